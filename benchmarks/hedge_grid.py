"""The hedge grid's 81 markets valued in one batch, against one at a time, on the replication method."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from psp.pipeline.common.arrays import Floats
from psp.pipeline.hedging.shifts import Shifter, grid

from .harness import Row, Side, check_same, race, require

MODEL = {"mean_reversion": [0.03, 0.5], "volatility": [0.008, 0.005], "correlation": -0.5}


def contracts(count: int) -> dict[str, list[Any]]:
    """The first is Van Gulick's. The others are made up, each with its own term and guaranteed rate."""
    rng = np.random.default_rng(1)
    return {
        "group": [f"c{number}" for number in range(count)],
        "year": [30, *rng.integers(10, 41, count - 1).tolist()],
        "cash_flow": [1e8] * count,
        "guaranteed_rate": [0.025, *rng.uniform(0.0, 0.04, count - 1).tolist()],
    }


def run() -> Iterator[Row]:
    builders = require("tests.builders")
    base, simulation = (
        builders.market().with_government_spread(0.002),
        builders.simulation(builders.model(**MODEL)),
    )
    markets = Shifter(base).markets(grid())

    def together(sheet: Any) -> Floats:
        return np.asarray(sheet.value(markets).best_estimate)

    def apart(sheet: Any) -> Floats:
        return np.concatenate([sheet.value([market]).best_estimate for market in markets])

    with threadpool_limits(1):
        for case, count in (("one contract", 1), ("100 contracts", 100)):
            book = builders.book(
                "layered", contracts(count), reference_curve="government", method="replication", grid_rates=[]
            )
            sheet = builders.balance_sheet(base, books={"layered": book}, scenarios=simulation)
            check_same(
                f"{case}, batch over single",
                together(sheet) / apart(sheet),
                np.ones(len(markets)),
                tolerance=1e-12,
            )
            ours, theirs = (Side(run=partial(side, sheet)) for side in (together, apart))
            yield race(f"hedge grid, {case}", ours, theirs, target=3, rounds=7, warm=True)
