"""Hedges run through real histories of rates. Nothing is published to set them beside."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from .eiopa_files import SWAPS
from .formats import number, percent, table
from .runs import reference_file, results, row

STRATEGIES = ("swaps-bonds", "swaps-cds", "swaptions-cds", "swaptions", "swaps")


def part() -> Iterator[str]:
    swaps = str(reference_file(SWAPS))
    aaa = {"path": str(reference_file("history/ecb_aaa_spot_month_end.csv")), "unit": "percent"}
    countries = {
        "path": str(reference_file("history/ecb_portal_10y_by_country_monthly.csv")),
        "unit": "percent",
    }
    periods: dict[str, dict[str, Any]] = {
        "Spain, 2011-2012": {
            "swap": aaa,
            "swap_quotes": "zero",
            "government": countries | {"columns": {"rate": "IRS.M.ES"}},
            "start": date(2010, 12, 31),
            "end": date(2012, 12, 31),
        },
        "Euro area, 2022": {
            "swap": swaps,
            "government": aaa,
            "government_quotes": "zero",
            "start": date(2021, 12, 31),
            "end": date(2022, 12, 31),
        },
    }
    heading, rows, unhedged = ["Strategy"], {name: [f"`{name}`"] for name in STRATEGIES}, ["Unhedged"]
    for period, histories in periods.items():
        backtest = histories | {"compounding": "continuous"}
        keys = {"part": "options", "tenors": [5, 10, 20], "scenarios": [], "backtest": backtest}
        hedges = {f"hedges.{name}": keys | {"strategy": name} for name in STRATEGIES}
        tables = results(Path(__file__).resolve().with_suffix(".toml"), {"curves.swap.file": swaps, **hedges})
        for name, cells in rows.items():
            found = row(tables["hedge_effectiveness"], hedge=name, test="backtest")
            cells += [number(found["worst_loss"] / 1e6, 1), percent(found["variance_reduction"])]
        heading += [f"{period}: worst loss", "Variance reduction"]
        unhedged += [number(found["unhedged_loss"] / 1e6, 1), ""]
    yield "### Backtests on real histories"
    yield """The profit sharing of the same contract, [hedged monthly](methods/backtest.md), in EUR million.
        The first three strategies use two curves. No published figure stands beside these. Neither period has
        real CDS quotes, and the model is made up."""
    yield table(heading, *rows.values(), unhedged)
    yield """For Spain, the ECB's AAA curve stands in for the swap curve, whose history starts in 2014.
        Spain's yield is the ECB's monthly mean at ten years, set against month-end curves, which adds noise
        to the spread. For 2022, the swap rates are backed out of EIOPA's curves, and the government curve is
        the ECB's AAA curve. Its spread is negative all year, so the CDS stays at its floor of zero and
        protects nothing."""
