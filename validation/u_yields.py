"""The u-yields that the Verbond van Verzekeraars published, from its part-yields."""

from collections.abc import Iterator

import polars as pl

from .formats import marked, number, table
from .runs import reference_file, results


def part() -> Iterator[str]:
    file = reference_file("history/u_rendement_published_points.csv")
    part_yields = {
        "path": str(file),
        "unit": "percent",
        "columns": {"date": "period", "rate": "percent"},
        "where": {"kind": "deel_u"},
    }
    overrides = {
        "run.valuation_date": "2025-12-31",
        "hedges": None,
        "books.contract.part_yields": part_yields,
    }
    ours = results("van_gulick_hedges.toml", overrides)["u_yields"]
    published = dict(pl.read_csv(file).filter(kind="monthly_u").select("period", "percent").rows())
    months = [f"{month:%Y-%m}" for month in ours["month"]]
    pairs = [(published[month], 100 * rate) for month, rate in zip(months, ours["u_yield"], strict=True)]
    yield table(
        ["u-yield, %", *months],
        ["Verbond van Verzekeraars", *(number(theirs) for theirs, _ in pairs)],
        [
            "psp, from its part-yields",
            *(marked(number(rate), abs(rate - theirs) < 1e-9) for theirs, rate in pairs),
        ],
    )
