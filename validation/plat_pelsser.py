"""Plat and Pelsser (2009), Tables 1 and 3."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from .formats import marked, number, percent, table
from .plain_compounding import simulate
from .runs import EXAMPLES, results, row, scratch

# The base, and then the example's variants in their order.
CASES = [
    "Base",
    "Rates +1.5%",
    "−1.5%",
    "Vols +0.15%",
    "−0.15%",
    "Reversion +1.5%",
    "−1.5%",
    "Strike +1%",
    "−1%",
]
# The analytical column.
TABLE_1 = [103.32, 207.41, 37.10, 131.36, 76.08, 93.16, 116.26, 35.82, 238.18]
# The same cases at 20 years, then the base at 15 and 25.
TABLE_3_SIMULATED = [117.47, 234.12, 39.57, 140.19, 96.19, 110.83, 125.80, 32.21, 282.00, 80.78, 154.10]
TABLE_3_ANALYTIC = [115.37, 228.08, 38.95, 136.24, 94.83, 109.01, 122.81, 32.03, 276.14, 80.69, 147.38]
LIMIT = 0.01


def _beside(source: str, paper: list[float], method: str, ours: list[float]) -> list[list[str]]:
    gaps = np.divide(ours, paper) - 1
    return [
        [source, *map(number, paper)],
        [f"psp, `{method}`", *map(number, ours)],
        ["Gap", *(marked(percent(gap, 1, signed=True), abs(gap) <= LIMIT) for gap in gaps)],
    ]


def _traced(simulated: list[float], independent: list[float]) -> Iterator[str]:
    sizes = {"rates": 0.015, "vols": 0.0015, "reversion": 0.015, "strike": 0.01}
    shifts: list[dict[str, Any]] = [{name: sign * size} for name, size in sizes.items() for sign in (1, -1)]
    plain = [simulate(**case) for case in ({}, *shifts, {"maturity": 15}, {"maturity": 25})]
    errors = [abs(each.value - ours) / each.std_error for each, ours in zip(plain, simulated, strict=True)]
    gaps = [abs(ours / each.independent - 1) for each, ours in zip(plain, independent, strict=True)]
    yield f"""A [plain simulation](../validation/plain_compounding.py) that shares no code with psp gives our
        values and not the paper's. It is within {number(max(errors), 1)} of its standard errors of
        `monte-carlo`, and (6.2) on its yearly means is within {percent(max(gaps), 1)} of `independent`."""
    yield table(
        ["Compounding, 20 years", *CASES, "15 years", "25 years"],
        ["Plain simulation", *(number(each.value) for each in plain)],
        ["Effect of past fixings 1 bp higher", *(number(each.per_bp) for each in plain)],
        ["Its value less (6.2)", *(number(each.value - each.independent) for each in plain)],
        [
            "Table 3, Monte Carlo less analytical",
            *map(number, np.subtract(TABLE_3_SIMULATED, TABLE_3_ANALYTIC)),
        ],
    )
    rows = zip([*CASES, "", ""], TABLE_3_SIMULATED, simulated, plain, strict=True)
    worth = [abs(paper - ours) / each.per_bp for case, paper, ours, each in rows if case != "Strike +1%"]
    yield f"""Every Monte Carlo gap but one is worth at most {number(max(worth), 1)} bp of the past fixings,
        which the paper omits. **The gap at a strike of +1% is not explained**: they hardly move it."""
    yield """**The analytical column of Table 3 is not reproduced.** (6.2) leaves out the covariance between
        years. The paper's two columns differ by far less than that is worth, so its analytical one does not
        seem to be (6.2) as printed. What it is instead has not been traced, nor have the 15-year averages of
        its Tables 2 and 4."""


def part() -> Iterator[str]:
    savings = pl.read_csv(EXAMPLES / "plat_pelsser/savings.csv").head(1)
    overrides: dict[str, Any] = {"simulation.paths": 100_000}
    with scratch() as folder:
        for book, maturity in (("savings", 20), ("at_15", 15), ("at_25", 25), ("at_40", 40)):
            savings.with_columns(group=pl.lit(book), maturity=maturity).write_csv(folder / f"{book}.csv")
            overrides[f"books.{book}"] = {
                "product": "swap-rate-compound",
                "file": {"path": str(folder / f"{book}.csv"), "unit": "percent"},
                "fixings": {"path": "plat_pelsser/fitted_fixings.csv", "unit": "percent"},
                "margin": 0.005,
            }
        tables = results("plat_pelsser.toml", overrides)

    def base(book: str, method: str) -> float:
        return row(tables["valuation"], book=book, method=method)["options"]

    def cases(book: str, method: str) -> list[float]:
        return [base(book, method), *tables["variant_valuation"].filter(book=book, method=method)["options"]]

    def compounding(method: str) -> list[float]:
        return [*cases("savings", method), base("at_15", method), base("at_25", method)]

    def error(book: str) -> str:
        return percent(base(book, "analytic") / base(book, "monte-carlo") - 1, 2, signed=True)

    yield "## Plat and Pelsser (2009)"
    yield f"""`plat_pelsser.toml`, on {overrides["simulation.paths"]:,} paths. The paper omits its past
        fixings. Ours were **fitted** to its Table 1, so the base case is no independent evidence. A value is
        met within {percent(LIMIT)}."""
    yield table(
        ["Direct payment", *CASES],
        *_beside("Table 1, analytical", TABLE_1, "analytic", cases("pensions", "analytic")),
    )
    yield table(
        ["Compounding, 20 years", *CASES, "15 years", "25 years"],
        *_beside("Table 3, Monte Carlo", TABLE_3_SIMULATED, "monte-carlo", compounding("monte-carlo")),
        *_beside("Table 3, analytical", TABLE_3_ANALYTIC, "independent", compounding("independent")),
        ["psp, `analytic`", *map(number, compounding("analytic"))],
    )
    residuals = (
        tables["calibration"]["model_volatility"] - tables["calibration"]["market_volatility"]
    ).to_numpy()
    yield from _traced(compounding("monte-carlo"), compounding("independent"))
    yield f"""The balance sheet prefers [`analytic`](methods/swap-rate.md), which adds the covariance between
        years. Against our Monte Carlo it errs by {error("pensions")} for direct payment, and for compounding
        by {error("at_15")}, {error("savings")}, {error("at_25")} and {error("at_40")} at 15, 20, 25 and 40
        years. The paper's parameters fit its swaptions with a root mean square error of
        {number(1e4 * np.sqrt(np.mean(residuals**2)))} bp in normal volatility."""
