"""A made-up paid-up book of 54 cohorts on 5,000 paths, against the NumPy reference of the tests."""

import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.common.arrays import Floats
from psp.pipeline.common.parallel import ordered_map
from psp.pipeline.products.paid_up.kernel import project
from psp.pipeline.products.paid_up.state import LANES, Details, Noise, Work

from .harness import Row, Side, check_same, duration, measure_command, race, require

PATHS, POLICIES, MARKETS = 5_000, 1_000_000, 40
CONFIG = f"""
[run]
name = "paid-up"
valuation_date = 2025-12-31
[curves.swap]
file = "curve.csv"
[model]
mean_reversion = 0.0304
volatility = 0.0085
[equity]
volatility = 0.25
dividend_yield = 0.02
[simulation]
paths = {PATHS}
[mortality.k2013]
law = "k2013"
[books.paid-up]
product = "paid-up"
file = "policies.csv"
"""
# With an empty cache, the first appraisal compiles all that a book needs; the second compiles nothing.
_FIRST_USE = """
import os, sys, time
os.environ["NUMBA_CACHE_DIR"] = sys.argv[1]
from tests.products.paid_up_books import MARKET, load, scenarios
book = load()
for _ in range(2):
    start = time.perf_counter()
    book.appraise(MARKET, scenarios(paths=20))
    print(time.perf_counter() - start)
"""


class Contest:
    """Both sides get the same scenarios ready-made, and return each path's three deflated sums."""

    def __init__(self) -> None:
        books, self.reference = require("tests.products.paid_up_books"), require("tests.reference.paid_up")
        self.market, self.simulation = books.MARKET, books.scenarios(paths=PATHS, threads=os.cpu_count())
        self.book = books.load(books.THESIS_SIZE).appraise(self.market, self.simulation).settled
        self.layout = self.book.layout(self.simulation)
        self.forwards = self.layout.forwards(self.market.discount)
        self.policy, (self.opening,) = self.book.policy(self.simulation), self.book.openings([self.market])
        (self.prices,) = asset_values(self.book.holdings, [self.market], None)
        self.blocks = list(self.simulation.map(lambda paths: paths, years=self.layout.years))
        volatility = self.simulation.equity_volatility
        self.noise = [noise for paths in self.blocks for noise in self.layout.noise(paths, volatility)]

    def ours(self, threads: int) -> Floats:
        def share(passes: list[Noise]) -> Floats:
            cohorts, totals, nothing = self.book.cohorts, np.empty((len(passes), 3, LANES)), Details.zeros()
            work = Work.of(self.policy, cohorts)
            for noise, sums in zip(passes, totals, strict=True):
                project(self.policy, cohorts, self.opening, self.forwards, noise, work, sums, nothing)
            return np.hstack(list(totals))

        size = -(-len(self.noise) // threads)
        shares = [self.noise[start : start + size] for start in range(0, len(self.noise), size)]
        return np.hstack(list(ordered_map(share, shares, threads)))[:, :PATHS]

    def scenarios(self, width: int) -> list[Any]:
        """The reference's, in blocks of `width` paths."""
        inputs = (
            self.market.discount,
            self.simulation.equity_volatility,
            self.book.settings,
            self.book.holdings,
        )
        blocks = [self.reference.scenarios(paths, *inputs) for paths in self.blocks]
        return self.reference.regrouped(blocks, width)

    def theirs(self, blocks: list[Any]) -> Floats:
        book, sums, dividend_yield = self.book, [], self.simulation.equity.dividend_yield
        for block in blocks:
            fund = self.reference.Fund(
                book.holdings, self.prices, self.market.discount, *block.bonds[0].shape
            )
            values, left = self.reference.project(
                book.settings, book.cohorts, book.additional, fund, block, dividend_yield
            )
            sums.append(np.vstack([values.sum(axis=1), left]))
        return np.hstack(sums)


def speed() -> Iterator[Row]:
    contest = Contest()
    trials = {
        width: partial(contest.theirs, contest.scenarios(width)) for width in (250, 500, 1000, 2500, PATHS)
    }
    width = min(trials, key=lambda width: Side(run=trials[width]).seconds())
    print(f"  the reference's best block: {width} paths", flush=True)
    theirs, reserve = Side(run=trials[width]), contest.book.cohorts.reserves[0].sum()
    cores = contest.simulation.threads
    check_same(
        "each path, per unit of reserve",
        contest.ours(cores) / reserve,
        trials[width]() / reserve,
        tolerance=1e-9,
    )

    def value(count: int) -> Side:
        markets = [replace(contest.market, equity_level=1 - 0.01 * number) for number in range(count)]
        return Side(run=partial(contest.book.value, markets, contest.simulation))

    for case, ours, target in (
        ("kernel on all cores", Side(run=partial(contest.ours, cores)), 25),
        ("kernel on one thread", Side(run=partial(contest.ours, 1)), None),
        ("all of value, with its scenarios", value(1), None),
    ):
        yield race(f"paid-up, {case}", ours, theirs, target=target, rounds=5, warm=True)
    seconds = min(value(MARKETS).seconds() for _ in range(3))
    yield Row(
        case=f"paid-up, each of {MARKETS} markets",
        ours=duration(seconds),
        value=1e3 * seconds / MARKETS,
        unit="ms",
    )


def compilation(folder: Path) -> Row:
    usage = measure_command(
        [sys.executable, "-c", _FIRST_USE, folder / "cache"], folder=Path(__file__).parents[1]
    )
    first, second = map(float, usage.output.split())
    return Row(
        case="paid-up, first compilation",
        ours=duration(first),
        value=first - second,
        unit="s",
        target=20,
        at_most=True,
    )


def peak_memory(folder: Path) -> Row:
    rng = np.random.default_rng(1)
    policies = {
        "policy": np.arange(POLICIES),
        "age": rng.uniform(37, 90, POLICIES).round(3),
        "sex": rng.choice(["M", "F"], POLICIES),
        "pension": rng.uniform(500, 5000, POLICIES).round(),
        "guaranteed_rate": rng.uniform(0.026, 0.038, POLICIES).round(4),
    }
    pl.DataFrame(policies).write_csv(folder / "policies.csv")
    (folder / "curve.csv").write_text("tenor,rate\n1,0.014\n5,0.017\n10,0.02\n20,0.025\n30,0.029\n")
    (folder / "run.toml").write_text(CONFIG)
    command = Path(sys.executable).with_name("psp")
    usage = measure_command([command, "run", "--config", folder / "run.toml", "--quiet"])
    return Row(
        case="paid-up, peak memory of psp run on a million policies",
        ours=duration(usage.seconds),
        value=usage.peak_bytes / 1e9,
        unit="GB",
        target=2,
        at_most=True,
    )


def run() -> Iterator[Row]:
    # As in a run. The reference's products are too small to gain from more.
    with threadpool_limits(1):
        yield from speed()
    with TemporaryDirectory() as name:
        yield compilation(Path(name))
        yield peak_memory(Path(name))
