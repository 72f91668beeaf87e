"""A made-up book of 10,000 layered contracts on 5,000 paths, against the NumPy reference of the tests."""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from psp.pipeline.common.arrays import Floats
from psp.pipeline.models.scenarios import Paths

from .harness import Row, Side, check_same, duration, measure_command, require

CONTRACTS, PATHS, LONGEST = 10_000, 5_000, 40
# The reference's blocks, as contracts by paths, from which the fastest is taken.
BLOCKS = [(2, 1000), (4, 1000), (8, 1000), (16, 1000), (1, 5000), (2, 5000), (4, 5000), (16, 5000)]
MODEL = {"mean_reversion": [0.03, 0.5], "volatility": [0.008, 0.005], "correlation": -0.5}
CONFIG = """
[run]
name = "layered"
valuation_date = 2025-12-31
[curves.swap]
file = "curve.parquet"
[model]
{model}
[simulation]
paths = {paths}
[books.layered]
product = "layered"
file = "benefits.parquet"
"""


def benefits() -> pl.DataFrame:
    """Each contract has its own guaranteed rate, and its own amounts from its own first to last year."""
    rng, years = np.random.default_rng(1), np.arange(LONGEST + 1)
    last = rng.integers(10, LONGEST + 1, CONTRACTS)
    contract, year = np.nonzero((years >= rng.integers(1, last + 1)[:, None]) & (years <= last[:, None]))
    return pl.DataFrame(
        {
            "group": [f"c{number:05}" for number in contract],
            "year": year,
            "cash_flow": rng.uniform(1e3, 1e5, len(year)),
            "guaranteed_rate": rng.uniform(0.0, 0.04, CONTRACTS)[contract],
        }
    )


class Contest:
    """The reference is handed psp's paths, and neither draws them nor computes a control variate."""

    def __init__(self, rows: pl.DataFrame) -> None:
        builders, self.reference = require("tests.builders"), require("tests.reference.layered")
        self.book = builders.book("layered", rows.to_dict(as_series=False))
        self.market, self.quotes = builders.market(), builders.quotes()
        self.simulation = builders.simulation(builders.model(**MODEL), paths=PATHS, threads=os.cpu_count())
        self.curves = self.book.curves(self.market)
        blocks = self.simulation.map(self._outputs, years=LONGEST)
        self.rates, self.deflators = np.concatenate(list(blocks), axis=2)
        self.ends = LONGEST - (self.book.contracts.benefits[:, ::-1] > 0).argmax(axis=1)

    def _outputs(self, paths: Paths) -> tuple[Floats, Floats]:
        rates = paths.par_rates(self.curves.reference, self.book.settings.reference_tenor)
        return rates, paths.deflators(self.curves.discount)

    def ours(self, threads: int) -> object:
        """On a copy of the book, which remembers nothing of an earlier round."""
        fresh = replace(self.book, contracts=replace(self.book.contracts))
        return fresh.value([self.market], replace(self.simulation, threads=threads))

    def theirs(self, block: tuple[int, int], count: int = CONTRACTS) -> Floats:
        """The first `count` contracts' values. Those of like term share a block, which stops when they do."""
        (size, width), contracts = block, self.book.contracts
        order, values = np.argsort(self.ends[:count]), np.zeros(count)
        for start in range(0, count, size):
            rows = order[start : start + size]
            times = self.ends[rows].max() + 1
            inputs: dict[str, Any] = {
                "guaranteed": contracts.rates[rows],
                "benefits": contracts.benefits[rows, :times],
                "premiums": contracts.premiums[rows, :times],
                "layers": contracts.layers[rows],
                "yields": contracts.yields[rows],
                "uninvested": contracts.uninvested[rows],
                "turnover": contracts.terms.turnover,
            }
            for first in range(0, PATHS, width):
                paths = np.s_[:times, first : first + width]
                values[rows] += self.reference.simulate(self.rates[paths], self.deflators[paths], **inputs)[2]
        return values / PATHS


def peak_memory(rows: pl.DataFrame, quotes: Any) -> Row:
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows.write_parquet(folder / "benefits.parquet")
        pl.DataFrame({"tenor": quotes.tenors, "rate": quotes.rates}).write_parquet(folder / "curve.parquet")
        model = "\n".join(f"{key} = {value}" for key, value in MODEL.items())
        (folder / "run.toml").write_text(CONFIG.format(model=model, paths=PATHS))
        command = Path(sys.executable).with_name("psp")
        usage = measure_command([command, "run", "--config", folder / "run.toml", "--quiet"])
    return Row(
        case="layered, peak memory of psp run",
        ours=duration(usage.seconds),
        value=usage.peak_bytes / 1e9,
        unit="GB",
        target=1,
        at_most=True,
    )


def run() -> Iterator[Row]:
    rows = benefits()
    contest = Contest(rows)
    # As in a run. The reference's products are too small to gain from more.
    with threadpool_limits(1):
        trials = {block: Side(run=partial(contest.theirs, block, 128)) for block in BLOCKS}
        block = min(BLOCKS, key=lambda block: min(trials[block].seconds() for _ in range(2)))
        print(f"  the reference's best block: {block[0]} contracts by {block[1]} paths", flush=True)
        start = time.perf_counter()
        expected = contest.theirs(block)
        theirs = time.perf_counter() - start

        (found,) = contest.book.simulate([contest.curves], contest.simulation).by_contract
        check_same("each contract over the reference", found / expected, np.ones(CONTRACTS), tolerance=1e-9)
        for case, threads, target in (("all cores", contest.simulation.threads, 15), ("one thread", 1, None)):
            ours = min(Side(run=partial(contest.ours, threads)).seconds() for _ in range(3))
            yield Row(
                case=f"layered, psp on {case}",
                ours=duration(ours),
                theirs=duration(theirs),
                value=theirs / ours,
                target=target,
            )
    yield peak_memory(rows, contest.quotes)
