"""A config file and its overrides to a plan: the base run and its variants."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..common.errors import InputError, Problem, Problems, located
from ..tables.inputs import Inputs
from ..tables.stored_run import CONFIG, RunFolder
from .messages import STUDY_SECTIONS, problems_in
from .overrides import Overrides, Raw, applied, dotted, from_mapping, leaves, restored, shown
from .sections import Config
from .source import parse
from .structure import named_tables

MAX_VARIANTS = 2000
MAX_CONFIG_BYTES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Variant:
    """`key` is where the config defines it; `sweep` is empty for one that stands alone."""

    name: str
    key: str
    sweep: str
    overrides: Overrides
    config: Config


@dataclass(frozen=True, kw_only=True)
class Plan:
    path: Path
    source: bytes
    overrides: Overrides
    config: Config
    variants: tuple[Variant, ...]
    inputs: Inputs

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()


def read_plan(path: Path, overrides: Mapping[str, Any], problems: Problems) -> Plan:
    """Raises if the base config is wrong. Mistakes in variants are left in `problems`."""
    with located(file=str(path)):
        source = _read(path)
    return _plan(path, source, overrides, Inputs(path.parent), problems)


def stored_plan(folder: RunFolder, problems: Problems) -> Plan:
    """That of a published run, from the copies in its folder."""
    overrides = restored(folder.manifest["overrides"])
    return _plan(Path(folder.name, CONFIG), folder.read(CONFIG), overrides, folder.inputs(), problems)


def stored_config(folder: RunFolder) -> Raw:
    """A published run's resolved config, with the default of each key that was added since."""
    try:
        today = stored_plan(folder, Problems()).config.model_dump(mode="json")
    except InputError:
        # A config that this release would refuse still has its results.
        return folder.manifest["config"]
    return _completed(folder.manifest["config"], today)


def _completed(old: Any, today: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(today, dict)):
        return old
    kept = {key: _completed(value, today.get(key)) for key, value in old.items()}
    return kept | {key: value for key, value in today.items() if key not in old}


def stored_studies(folder: RunFolder) -> Raw:
    """A published run's variants and sweeps, which its resolved config leaves out."""
    raw = applied(parse(folder.read(CONFIG)), from_mapping(restored(folder.manifest["overrides"])))
    return {section: raw.get(section, {}) for section in STUDY_SECTIONS}


def _plan(
    path: Path, source: bytes, overrides: Mapping[str, Any], inputs: Inputs, problems: Problems
) -> Plan:
    file = str(path)
    with located(file=file):
        changes = from_mapping(overrides)
        raw = applied(parse(source), changes)
    studies = {section: raw.pop(section, {}) for section in STUDY_SECTIONS}

    config, mistakes = _checked(raw, file)
    overridden = [dotted(key) for key, _ in changes]
    for problem in mistakes:
        mine = any(f"{key}.".startswith(f"{problem.place.split('[')[0]}.") for key in overridden)
        problems.extend([replace(problem, file=f"{file} with --set") if mine else problem])

    variants = []
    with problems.collect(file=file):
        for name, key, sweep, changed in _variants(studies):
            with problems.collect(file=file, key=key):
                varied, found = _checked(applied(raw, changed), file)
                problems.extend(under(key, problem) for problem in found if problem not in mistakes)
                if varied:
                    variants.append(
                        Variant(name=name, key=key, sweep=sweep, overrides=changed, config=varied)
                    )
    if config is None:
        for ref, spec in named_tables(raw):
            with problems.collect():
                inputs.read(ref, spec)
        raise InputError(problems.found)
    return Plan(
        path=path, source=source, overrides=changes, config=config, variants=tuple(variants), inputs=inputs
    )


def under(key: str, problem: Problem) -> Problem:
    return replace(problem, place=f"{problem.place} (in {key})".lstrip())


def _checked(raw: Raw, file: str) -> tuple[Config | None, list[Problem]]:
    try:
        return Config.model_validate(raw), []
    except ValidationError as error:
        return None, list(problems_in(error, raw, file))


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            source = file.read(MAX_CONFIG_BYTES + 1)
    except FileNotFoundError:
        raise InputError("does not exist; `psp init DIR` writes an example") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(source) > MAX_CONFIG_BYTES:
        raise InputError(f"is larger than {MAX_CONFIG_BYTES:,} bytes, so it is no config")
    return source


def _variants(studies: dict[str, Any]) -> Iterator[tuple[str, str, str, Overrides]]:
    """Name, key, sweep and overrides of each variant."""
    problems = Problems()
    tables: dict[str, dict[str, Overrides]] = {section: {} for section in studies}
    for section, named in studies.items():
        for name, table in named.items() if isinstance(named, dict) else [("", None)]:
            if isinstance(table, dict) and table.keys() & set(STUDY_SECTIONS):
                problems.add("cannot hold variants or sweeps of its own", place=dotted((section, name)))
            elif isinstance(table, dict) and table:
                tables[section][name] = list(leaves(table))
            else:
                problems.add(
                    "must be a named table of config keys", place=dotted(filter(None, (section, name)))
                )
    for name, axes in list(tables["sweeps"].items()):
        for key, values in axes:
            if not isinstance(values, list) or not values or len(set(map(shown, values))) < len(values):
                cause = f"{shown(values)} must be a list of different values"
                problems.add(cause, place=dotted(("sweeps", name, *key)))
                tables["sweeps"].pop(name, None)
    count = len(tables["variants"]) + sum(math.prod(len(v) for _, v in a) for a in tables["sweeps"].values())
    if count > MAX_VARIANTS:
        raise InputError(
            f"make {count:,} variants; the limit is {MAX_VARIANTS:,}", place="variants and sweeps"
        )

    for name, changed in tables["variants"].items():
        yield name, dotted(("variants", name)), "", changed
    for name, axes in tables["sweeps"].items():
        for values in product(*(values for _, values in axes)):
            changed = [(key, value) for (key, _), value in zip(axes, values, strict=True)]
            label = ", ".join(f"{key[-1]} = {shown(value)}" for key, value in changed)
            yield f"{name}: {label}", dotted(("sweeps", name)), name, changed
    problems.raise_if_any()
