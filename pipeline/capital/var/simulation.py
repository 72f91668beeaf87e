"""Each item of the balance sheet in every scenario of the coming year: nested, or by least squares."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...balance_sheet import BalanceSheet
from ...common.arrays import Floats, Ints, floats
from ...common.parallel import Mapper
from ...horizon import item_values, item_values_ahead, items
from ...models.outer import Outer, Points
from .measures import NOISE_SAMPLES
from .proxy import Proxy, fit
from .settings import RiskSettings

# Scenarios per task. Fixed, so that no result depends on who does the work.
_BLOCK = 64
_FITTING_GROUP = 16
# Fitting scenarios are spread wider than the real ones, so that the tail is inside them.
_WIDENING = 1.4
_NOISE_SCENARIOS = 6
OUTER_STREAM, _FITTING_STREAM, _NOISE_STREAM, HEDGE_STREAM = range(101, 105)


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

    A fit also has the `tested` scenarios, with their nested values [tested, item].
    """

    method: str
    today: Floats
    values: Floats
    discount: float
    inner_error: float = 0.0
    inner_paths: int = 0
    proxies: dict[str, Proxy] = field(default_factory=dict)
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

    @property
    def points(self) -> Points:
        return self.outer.draw(self.settings.outer, self.seed, OUTER_STREAM)

    @property
    def simulated(self) -> tuple[str, ...]:
        return tuple(name for name, book in self.sheet.books.items() if book.simulated_years)

    def nested(self) -> Outcome:
        names = tuple(items(self.sheet))
        values = np.vstack(self._run("nested scenarios", self._blocks(self.points, names, today=True)))
        outcome = Outcome(method="nested", today=values[0], values=values[1:], discount=self._discount)
        paths = self.settings.outer * self.settings.inner * bool(self.simulated)
        return replace(outcome, inner_error=self._inner_error(outcome.losses), inner_paths=paths)

    def least_squares(self, nested: Outcome | None = None) -> Outcome:
        """Books that need the model are fitted; the rest is exact, and taken from `nested` if that ran."""
        names, settings, points = items(self.sheet), self.settings, self.points
        fitted = [names.index(name) for name in self.simulated]
        exact = [place for place in range(len(names)) if place not in fitted]
        if nested:
            values = np.vstack([nested.today, nested.values])
        else:
            values = np.zeros((1 + len(points), len(names)))
            values[:, exact] = np.vstack(
                self._run("exact items", self._blocks(points, [names[i] for i in exact], today=True))
            )
        outcome = Outcome(method="lsmc", today=values[0], values=values[1:], discount=self._discount)
        if not fitted:
            return outcome

        proxies, (values[0, fitted], centre), paths = self._fit()
        for place, proxy, level in zip(fitted, proxies.values(), centre, strict=True):
            values[1:, place] = level + proxy(points.drivers)
        order, half = (
            np.argsort(-outcome.losses, kind="stable"),
            min(settings.validation_scenarios, len(points)) // 2,
        )
        tested = np.append(order[:half], order[np.linspace(half, len(order) - 1, half).astype(int)])
        full = outcome.values[tested]
        if nested:
            full = nested.values[tested]
        else:
            full[:, fitted] = np.vstack(
                self._run("testing the fit", self._blocks(points[tested.tolist()], self.simulated, size=half))
            )
        # The fit's error at the tail is uncertainty too.
        bias = self._discount * float((full - outcome.values[tested])[:half].sum(axis=1).mean())
        noise = nested.inner_error if nested else self._inner_error(outcome.losses)
        paths += len(tested) * settings.inner + (_NOISE_SCENARIOS + 1) * NOISE_SAMPLES * self._noise_paths
        return replace(
            outcome,
            inner_error=float(np.hypot(noise, bias)),
            inner_paths=paths,
            proxies=proxies,
            tested=tested,
            nested=full,
        )

    def _fit(self) -> tuple[dict[str, Proxy], Floats, int]:
        """Fits of the gap to the central scenario; the values today and there on all paths; the paths used.

        Each small group has inner paths of its own and takes its gaps on them, so most noise cancels.
        """
        settings, centre = self.settings, self.outer.centre()
        design = self.outer.draw(settings.fitting_scenarios, self.seed, _FITTING_STREAM, widening=_WIDENING)
        tasks = [Task(points=centre, names=self.simulated, paths=settings.inner, seed=self.seed, today=True)]
        for start in range(0, len(design), _FITTING_GROUP):
            group = design[start : start + _FITTING_GROUP]
            both = Points(
                drivers=np.vstack([centre.drivers, group.drivers]),
                wiggles=np.vstack([centre.wiggles, group.wiggles]),
            )
            tasks.append(
                Task(
                    points=both,
                    names=self.simulated,
                    paths=settings.fitting_paths,
                    seed=self._seed(_FITTING_STREAM, start),
                )
            )
        anchor, *groups = self._run("fitting scenarios", tasks)
        gaps, labels = (
            np.vstack([group[1:] - group[0] for group in groups]),
            np.arange(len(design)) // _FITTING_GROUP,
        )
        proxies = {
            name: fit(design.drivers, column, labels)
            for name, column in zip(self.simulated, gaps.T, strict=True)
        }
        return proxies, anchor, sum((len(task.points) + task.today) * task.paths for task in tasks)

    def _inner_error(self, losses: Floats) -> float:
        """Scenarios share their inner paths, so that noise does not average out: measure it in the tail."""
        if not self.simulated:
            return 0.0
        rank = min(int(self.settings.confidence * len(losses)), len(losses) - _NOISE_SCENARIOS // 2)
        near = self.points[
            np.argsort(losses, kind="stable")[
                rank - _NOISE_SCENARIOS // 2 : rank + _NOISE_SCENARIOS // 2
            ].tolist()
        ]
        paths = self._noise_paths
        seeds = (self._seed(_NOISE_STREAM, sample) for sample in range(NOISE_SAMPLES))
        samples = self._run(
            "inner noise",
            (Task(points=near, names=self.simulated, paths=paths, seed=s, today=True) for s in seeds),
        )
        found = floats(
            [sample[0].sum() - self._discount * sample[1:].sum(axis=1).mean() for sample in samples]
        )
        return float(found.std(ddof=1) * np.sqrt(paths / self.settings.inner))

    def _blocks(
        self, points: Points, names: Sequence[str], *, today: bool = False, size: int = _BLOCK
    ) -> list[Task]:
        return [
            Task(
                points=points[start : start + size],
                names=tuple(names),
                paths=self.settings.inner,
                seed=self.seed,
                today=today and not start,
            )
            for start in range(0, len(points), size)
        ]

    def _run(self, what: str, tasks: Iterable[Task]) -> list[Floats]:
        tasks, results = list(tasks), list[Floats]()
        self.working(what, 0, len(tasks))
        for result in self.mapper(partial(evaluate, self.sheet, self.outer), tasks):
            results.append(result)
            if len(results) < len(tasks):
                self.working(what, len(results), len(tasks))
        return results

    def _seed(self, stream: int, number: int) -> int:
        return int(np.random.SeedSequence([self.seed, stream, number]).generate_state(1, np.uint64)[0])

    @property
    def _noise_paths(self) -> int:
        return max(self.settings.inner // NOISE_SAMPLES, 50)

    @property
    def _discount(self) -> float:
        return float(self.sheet.market.swap.curve.discount(1.0))
