"""Each item of the balance sheet in every scenario of the coming year, by nested valuation."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ...balance_sheet import BalanceSheet
from ...common.arrays import Floats, Ints, floats
from ...common.parallel import Mapper
from ...horizon import item_values, item_values_ahead, items
from ...models.outer import Outer, Points
from .proxy import Proxy
from .settings import RiskSettings

# Scenarios per task. Fixed, so that no result depends on who does the work.
_BLOCK = 64
# The inner standard error is estimated from this many independent samples, on a few scenarios.
NOISE_SAMPLES = 8
_NOISE_SCENARIOS = 6
OUTER_STREAM, FITTING_STREAM, _NOISE_STREAM = range(101, 104)
# The first of many.
REDRAW_STREAM = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """Values `names` on `points`; with `today`, a first row holds their values today on the same paths."""

    points: Points
    names: tuple[str, ...]
    paths: int
    seed: int
    today: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """`values` is [scenario, item], at the year's end and with its payments. Paths count per scenario.

    A fit also has the `tested` scenarios, with their nested values [tested, item], and names the
    simulated books that it left `unfitted`.
    """

    method: str
    today: Floats
    values: Floats
    discount: float
    inner_error: float = 0.0
    inner_paths: int = 0
    proxies: dict[str, Proxy] = field(default_factory=dict)
    unfitted: tuple[str, ...] = ()
    tested: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    nested: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def item_losses(self) -> Floats:
        return self.today - self.discount * self.values

    @property
    def losses(self) -> Floats:
        return self.item_losses.sum(axis=1)


def evaluate(sheet: BalanceSheet, outer: Outer, task: Task) -> Floats:
    assert sheet.simulation is not None, "checked when the config was loaded"
    # Tasks run side by side, so each takes one thread.
    sheet = replace(
        sheet,
        simulation=replace(sheet.simulation, paths=task.paths + task.paths % 2, seed=task.seed, threads=1),
    )
    ahead = item_values_ahead(sheet, task.names, outer.years(task.points))
    return np.vstack([item_values(sheet, task.names, [sheet.market]), ahead]) if task.today else ahead


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """`working` hears what is being done, and how many of how many tasks are finished."""

    sheet: BalanceSheet
    outer: Outer
    settings: RiskSettings
    seed: int
    mapper: Mapper
    working: Callable[[str, int, int], None]

    @cached_property
    def points(self) -> Points:
        return self.outer.draw(self.settings.outer, self.seed, OUTER_STREAM)

    @property
    def simulated(self) -> tuple[str, ...]:
        return tuple(name for name, book in self.sheet.books.items() if book.simulated_years)

    @property
    def discount(self) -> float:
        return float(self.sheet.market.swap.curve.discount(1.0))

    @property
    def noise_paths(self) -> int:
        """All that `inner_error` uses."""
        return (_NOISE_SCENARIOS + 1) * NOISE_SAMPLES * self._sample_paths

    def nested(self) -> Outcome:
        values = self.values("nested scenarios", self.points, items(self.sheet), today=True)
        outcome = Outcome(method="nested", today=values[0], values=values[1:], discount=self.discount)
        paths = self.settings.outer * self.settings.inner * bool(self.simulated)
        return replace(outcome, inner_error=self.inner_error(outcome.losses), inner_paths=paths)

    def inner_error(self, losses: Floats) -> float:
        """Scenarios share their inner paths, so that noise does not average out: measure it in the tail."""
        if not self.simulated:
            return 0.0
        half, paths = _NOISE_SCENARIOS // 2, self._sample_paths
        rank = min(int(self.settings.confidence * len(losses)), len(losses) - half)
        near = self.points[np.argsort(losses, kind="stable")[rank - half : rank + half].tolist()]
        seeds = (self.own_seed(_NOISE_STREAM, sample) for sample in range(NOISE_SAMPLES))
        tasks = (Task(points=near, names=self.simulated, paths=paths, seed=s, today=True) for s in seeds)
        samples = self.run("inner noise", tasks)
        found = floats([each[0].sum() - self.discount * each[1:].sum(axis=1).mean() for each in samples])
        return float(found.std(ddof=1) * np.sqrt(paths / self.settings.inner))

    def values(
        self, what: str, points: Points, names: Sequence[str], *, today: bool = False, block: int = _BLOCK
    ) -> Floats:
        """[scenario, name] on all the inner paths; with `today`, after a row of today's values."""
        tasks = (
            Task(
                points=points[start : start + block],
                names=tuple(names),
                paths=self.settings.inner,
                seed=self.seed,
                today=today and not start,
            )
            for start in range(0, len(points), block)
        )
        return np.vstack(self.run(what, tasks))

    def run(self, what: str, tasks: Iterable[Task]) -> list[Floats]:
        tasks, results = list(tasks), list[Floats]()
        self.working(what, 0, len(tasks))
        for result in self.mapper(partial(evaluate, self.sheet, self.outer), tasks):
            results.append(result)
            if len(results) < len(tasks):
                self.working(what, len(results), len(tasks))
        return results

    def own_seed(self, stream: int, number: int) -> int:
        return int(np.random.SeedSequence([self.seed, stream, number]).generate_state(1, np.uint64)[0])

    @property
    def _sample_paths(self) -> int:
        return max(self.settings.inner // NOISE_SAMPLES, 50)
