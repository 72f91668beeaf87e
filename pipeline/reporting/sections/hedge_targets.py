"""The hedges of a run, grouped by what they hedge and ranked; and the words for their tests."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from ...common.exhibits import Format
from ..formats import units_for
from ..stored import StoredRun
from .labels import own_name

_TESTS = {
    "grid": "Parallel shifts",
    "twists": "Twists",
    "unseen": "Random shifts",
    "backtest": "Backtest",
    "one-year, fitted": "One year, fitted scenarios",
    "one-year, unseen": "One year, other scenarios",
    "A": "Path A, rates rise",
    "B": "Path B, rates fall",
    "C": "Path C, the spread narrows",
    "D": "Path D, the spread jumps",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """`hedges` has a row for each, with its measures on the grid, the smallest worst loss first.

    `path_loss` and `path_unhedged` are the worst losses over its paths in time and its backtest, if any.
    """

    name: str
    hedges: pl.DataFrame

    @property
    def names(self) -> list[str]:
        return self.hedges["hedge"].to_list()

    def rows(self, run: StoredRun, table: str, **values: Any) -> pl.DataFrame:
        """Those of its hedges, in their order."""
        return pl.concat([run.rows(table, hedge=name, **values) for name in self.names])


def targets(run: StoredRun) -> list[Target]:
    hedges = run.tables["hedges"]
    frame = hedges.with_columns(
        target=pl.Series([_target_name(run.config["hedges"][name]) for name in hedges["hedge"]]),
        book=pl.col("target"),
    ).join(run.rows("hedge_effectiveness", test="grid"), on="hedge", maintain_order="left")
    timed = set(run.tables["hedge_paths"]["test"]) if "hedge_paths" in run.tables else set()
    over_time = (
        run.tables["hedge_effectiveness"]
        .filter(pl.col("test").is_in(timed))
        .group_by("hedge")
        .agg(path_loss=pl.max("worst_loss"), path_unhedged=pl.max("unhedged_loss"))
    )
    frame = frame.join(over_time, on="hedge", how="left", maintain_order="left")
    return [
        Target(name=name, hedges=rows.sort("worst_loss", maintain_order=True))
        for (name, _), rows in frame.group_by("target", "book", maintain_order=True)
    ]


def riskier_books(run: StoredRun) -> pl.DataFrame:
    """The proposed hedges of single books that raise the whole balance sheet's value at risk."""
    return run.tables["hedges"].filter(
        pl.col("strategy") != "held",
        pl.col("target").is_not_null(),
        pl.col("value_at_risk_change") > 1e-9 * run.magnitude,
    )


def _target_name(settings: dict[str, Any]) -> str:
    """Names every setting that changes the unhedged position, since only like can be ranked with like."""
    parts = {
        "profit sharing only": settings["part"] == "options",
        "on the swap curve": settings["curve"] == "swap",
        "before the derivatives held": settings["strategy"] == "held",
    }
    whole = "Whole balance sheet" if settings["book"] is None else own_name(settings["book"])
    return ", ".join([whole, *(words for words, applies in parts.items() if applies)])


def trial_name(test: str) -> str:
    return _TESTS.get(test) or f"Path “{own_name(test)}”"


def column_format(run: StoredRun, smallest: float) -> Format:
    """For a table: the report's scale, with one more decimal if the smallest figure needs that to show."""
    if format_for(run, smallest) == "amount":
        return "amount"
    return "amount_fine" if format_for(run, 100 * smallest) == "amount" else "money"


def format_for(run: StoredRun, size: float) -> Format:
    """The report's scale if `size` shows two digits in it, and else whole currency units."""
    units = units_for(run.config["run"]["currency"], run.magnitude)
    return "amount" if abs(size) / units.divisor * 10**units.decimals >= 10 else "money"
