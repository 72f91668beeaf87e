"""Reuses a stage's results where its settings, its inputs and the code are those of an earlier run."""

import hashlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ..common.results import Results
from ..config.fingerprint import contents
from ..config.overrides import Key
from ..config.sections import Config
from ..products import PRODUCTS
from ..tables.cache import Cache
from ..tables.inputs import Inputs
from .environment import environment
from .progress import Progress

_NO_BEARING: tuple[Key, ...] = (
    *(("run", key) for key in ("name", "output", "remarks", "previous")),
    ("limits",),
    ("compute",),
    ("report",),
)
# The sections that a stage does not read. Listed this way round, a new key counts until it is listed.
_UNREAD = {
    "calibrate": ("capital", "risk", "hedges"),
    "value": ("capital", "risk", "hedges"),
    "capital": ("risk", "hedges"),
    "risk": ("capital", "hedges"),
    "change": ("risk", "hedges"),
    "variant without hedges": ("hedges",),
}


@dataclass(kw_only=True)
class Reuse:
    """With `fresh`, results are stored and never read. `reused` names what was taken over."""

    cache: Cache
    inputs: Inputs
    fresh: bool
    progress: Progress
    reused: list[str] = field(default_factory=list)

    def stage(self, name: str, config: Config, work: Callable[[], Results], *more: object) -> Results:
        """`more` is whatever else the results depend on."""
        key = self.key(name, config, *more)
        if found := self.get(key):
            self.tell(name)
            return found
        self.cache.put(key, found := work())
        return found

    def tell(self, stage: str, part: str = "", done: int = 0, total: int = 1) -> None:
        self.reused.append(f"{stage}: {part}" if part else stage)
        self.progress.step(stage, f"{part} reused from an earlier run".lstrip(), done, total, instant=True)

    def key(self, stage: str, config: Config, *more: object) -> str:
        without = (*_NO_BEARING, *((section,) for section in _UNREAD.get(stage, ())))
        described = (_code(), stage, contents(config, self.inputs, without=without), more)
        return hashlib.sha256(ascii(described).encode()).hexdigest()

    def get(self, key: str) -> Results | None:
        return None if self.fresh else self.cache.get(key)


def _code() -> tuple[object, ...]:
    # A product may come from outside the package.
    files = (inspect.getsourcefile(product.load) for product in PRODUCTS.values())
    return _environment(), *(_source(Path(file)) for file in files if file)


# The manifest's own account, so that what is reused is what `psp verify --rerun` expects bit for bit.
_environment = cache(environment)


@cache
def _source(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
