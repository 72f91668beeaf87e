"""The nested one-year VaR of the thesis's paid-up book, against valuations by the NumPy reference."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.capital.var.simulation import Study
from psp.pipeline.common.arrays import Floats
from psp.pipeline.common.errors import Problems
from psp.pipeline.common.parallel import ordered_map
from psp.pipeline.common.results import Results
from psp.pipeline.config.plan import read_plan
from psp.pipeline.models.estimation import Moments
from psp.pipeline.models.scenarios import pair_means
from psp.pipeline.products.paid_up.book import PaidUpBook
from psp.pipeline.products.paid_up.scenarios import controls
from psp.pipeline.stages.calibrate import build_simulation
from psp.pipeline.stages.load import load
from psp.pipeline.stages.risk import outer_model
from psp.pipeline.stages.value import value

from .harness import Row, Side, check_same, duration, measure_command, require

ROOT = Path(__file__).parents[1]
CONFIG = ROOT / "inputs/examples/espedokken_sortveit.toml"
OUTER, INNER, THREADS = 1_000, 5_000, 2
# The reference values only this many scenarios. The runs that show the scaling take fewer inner paths.
SAMPLED, SCALING_INNER = 3, 512


def study(outer: int, inner: int) -> Study:
    plan = read_plan(
        CONFIG, {"risk.outer": outer, "risk.inner": inner, "simulation.paths": inner}, Problems()
    )
    quarter = load(plan.config, plan.inputs, Results())
    sheet = value(quarter, build_simulation(quarter, Results(), {}), Results(), lambda name: None)
    assert plan.config.risk
    return Study(
        sheet=sheet,
        outer=outer_model(plan.config, sheet),
        settings=plan.config.risk,
        seed=plan.config.run.seed,
        mapper=partial(ordered_map, threads=THREADS),
        working=lambda what, done, total: None,
    )


class Reference:
    """Values the book after the first outer scenarios, on the inner paths of the nested run."""

    def __init__(self, nested: Study) -> None:
        (book,), simulation = nested.sheet.books.values(), nested.sheet.simulation
        assert isinstance(book, PaidUpBook) and simulation and simulation.equity
        self.plain, self.equity = require("tests.reference.paid_up"), simulation.equity
        self.years = nested.outer.years(nested.points[:SAMPLED])
        self.aged: list[Any] = book.aged(nested.sheet.market, self.years, simulation)
        self.cohorts, steps = self.aged[0].book.cohorts, book.settings.steps_per_year
        years = self.aged[0].book.simulated_years
        blocks = list(simulation.map(lambda paths: paths, years=years, steps_per_year=steps))
        self.controls = np.hstack(
            [pair_means(controls(paths, self.cohorts, steps, self.equity.volatility)) for paths in blocks]
        )
        self.ends = np.cumsum([paths.count for paths in blocks])
        self.blocks = blocks

    def timed(self, scenario: int, width: int) -> tuple[float, Floats]:
        """Seconds for the projection alone, in blocks of `width` paths, and the discretionary benefits."""
        book, end, seconds = self.aged[scenario].book, self.years[scenario].end, 0.0
        (prices,), (opening,) = asset_values(book.holdings, [end], None), book.openings([end])
        found: list[Floats] = []

        def project(block: Any) -> None:
            fund = self.plain.Fund(book.holdings, prices, end.discount, *block.bonds[0].shape)
            fund.weight[:] = opening.weight
            values, _ = self.plain.project(
                book.settings,
                self.cohorts,
                book.additional,
                fund,
                block,
                self.equity.dividend_yield,
                book.bonus,
            )
            found.append(values[0].sum(axis=0))

        inputs = (end.discount, self.equity.volatility, book.settings, book.holdings)
        for block in self.plain.regrouped(
            [self.plain.scenarios(paths, *inputs) for paths in self.blocks], width
        ):
            seconds += Side(run=partial(project, block)).seconds()
        return seconds, np.concatenate(found)

    def surplus(self, scenario: int, discretionary: Floats) -> float:
        """At the year's end, with its payments, and with psp's control variates."""
        aged, end, benefits = self.aged[scenario], self.years[scenario].end, self.cohorts.benefits.sum(axis=1)
        pairs = np.hstack([pair_means(block) for block in np.split(discretionary, self.ends[:-1])])
        options = Moments.beside(pairs[None], self.controls).controlled().values[0]
        guaranteed = benefits @ end.discount.discount(np.arange(len(benefits)))
        return float(
            asset_values(aged.holdings, [end], None).sum() + aged.drawn - aged.paid - guaranteed - options
        )


def measured(outer: int, inner: int) -> tuple[float, int, Floats]:
    """In a process of its own: the nested run's seconds, the peak bytes, and the first scenarios' surplus."""
    usage = measure_command([sys.executable, "-m", __name__, str(outer), str(inner)], folder=ROOT)
    seconds, *surplus = map(float, usage.output.split())
    return seconds, usage.peak_bytes, np.array(surplus)


def speed() -> Iterator[Row]:
    reference = Reference(study(OUTER, INNER))
    width = min((250, 500, 1000, 2500), key=lambda width: reference.timed(0, width)[0])
    print(f"  the reference's best block: {width} paths", flush=True)
    seconds, peak, ours = measured(OUTER, INNER)
    times, paths = zip(*(reference.timed(scenario, width) for scenario in range(SAMPLED)), strict=True)
    theirs, reserve = (
        np.array([reference.surplus(*each) for each in enumerate(paths)]),
        reference.cohorts.reserves[0].sum(),
    )
    check_same("each sampled surplus, per unit of reserve", ours / reserve, theirs / reserve, tolerance=1e-9)
    scaled, size = OUTER * min(times), f"nested, {OUTER:,} x {INNER:,}"
    yield Row(
        case=f"{size}, against the best of {SAMPLED} reference valuations x {OUTER:,}",
        ours=duration(seconds),
        theirs=duration(scaled),
        value=scaled / seconds,
        target=20,
    )
    yield Row(case=f"{size}, peak memory", ours="", value=peak / 1e9, unit="GB", target=2, at_most=True)


def scaling() -> Iterator[Row]:
    (seconds, peak, _), (longer, higher, _) = (measured(n * OUTER, SCALING_INNER) for n in (1, 10))
    case = f"nested, {10 * OUTER:,} against {OUTER:,} scenarios on {SCALING_INNER} paths"
    yield Row(
        case=f"{case}, time",
        ours=duration(longer),
        theirs=duration(seconds),
        value=longer / seconds,
        target=11,
        at_most=True,
    )
    yield Row(
        case=f"{case}, peak memory",
        ours=f"{higher / 1e9:.2f} GB",
        theirs=f"{peak / 1e9:.2f} GB",
        value=higher / peak,
        target=1.1,
        at_most=True,
    )


def run() -> Iterator[Row]:
    with threadpool_limits(1):
        yield from speed()
    yield from scaling()


def main(outer: int, inner: int) -> None:
    """Prints what `measured` reads."""
    with threadpool_limits(1):
        # Compiles the kernels, or loads them.
        study(10, 10).nested()
        nested, outcomes = study(outer, inner), []
        seconds = Side(run=lambda: outcomes.append(nested.nested())).seconds()
    print(seconds, *outcomes[0].values[:SAMPLED].sum(axis=1))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
