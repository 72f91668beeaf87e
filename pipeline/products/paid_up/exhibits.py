"""The paid-up product's part of the report."""

import math

import numpy as np
import polars as pl

from ...common.arrays import floats
from ...common.exhibits import Axis, Band, BarChart, Exhibit, LineChart, Listing, Series, Shown
from ...common.results import Tables

_AGE_BAND = 10
# Each fan's title and axis.
_FANS = {
    "krf": ("The collective buffer (KRF)", "Share of the reserves"),
    "additional_reserve": ("The contracts' own buffers (TA)", "Share of the reserves"),
    "bonus_reserve": ("The bonus reserve", "Share of the reserves"),
    "equity_weight": ("The fund's equity weight", "Weight in the year"),
    "return": ("The fund's market return", "Return in the year"),
}
_OWNERS = {"policyholder_value": "Value to policyholders", "insurer_value": "Value to the insurer"}


def exhibits(tables: Tables) -> list[Exhibit]:
    cohorts, percentiles = tables["fund_cohorts"], tables["fund_percentiles"]
    fans = [(rows, *_FANS[item]) for (item,), rows in percentiles.group_by("item", maintain_order=True)]
    return [
        _grouping(cohorts),
        _cohort_values(cohorts),
        *(
            _fan(rows, title, axis)
            for rows, title, axis in fans
            if (rows["p05"] != 0).any() or (rows["p95"] != 0).any()
        ),
        _precision(tables["fund_precision"]),
    ]


def _grouping(cohorts: pl.DataFrame) -> Listing:
    bands = cohorts.sort("first_age", maintain_order=True).group_by(
        pl.col("first_age").alias("band") // _AGE_BAND, maintain_order=True
    )
    rows = [_band(part, _span(part["first_age"][0], max(part["last_age"]))) for _, part in bands]
    total = _band(cohorts, "All")
    share = abs(math.fsum(cohorts["reserve"]) / math.fsum(cohorts["policy_reserve"]) - 1)
    change = "by less than 0.0001%" if share < 1e-6 else f"by {share:.4%}"
    return Listing(
        title="From policies to cohorts",
        caption=f"Grouping by age and rate changes the reserve {change}. The workbook lists every cohort.",
        frame=pl.DataFrame([*rows, total]),
        columns=[
            Shown("ages", "Ages"),
            Shown("policies", "Policies", "integer"),
            Shown("cohorts", "Cohorts", "integer"),
            Shown("policy_reserve", "Reserve", "amount"),
            Shown("change", "Change by grouping", "money"),
            Shown("policyholder_value", "To policyholders", "amount"),
            Shown("insurer_value", "To the insurer", "amount"),
        ],
        strong=[len(rows)],
    )


def _span(first: int, last: int) -> str:
    return f"{first}–{last}" if last > first else str(first)


def _band(cohorts: pl.DataFrame, ages: str) -> dict[str, str | float]:
    return {
        "ages": ages,
        "policies": sum(cohorts["policies"]),
        "cohorts": cohorts.height,
        "change": math.fsum(cohorts["reserve"] - cohorts["policy_reserve"]),
        **{name: math.fsum(cohorts[name]) for name in ("policy_reserve", *_OWNERS)},
    }


def _cohort_values(cohorts: pl.DataFrame) -> BarChart:
    ages, index = np.unique(cohorts["first_age"].to_numpy(), return_inverse=True)
    values = floats(np.bincount(index, cohorts["insurer_value"].to_numpy()))
    largest = cohorts.row(int(np.abs(cohorts["insurer_value"].to_numpy()).argmax()), named=True)
    effect = "costs" if largest["insurer_value"] < 0 else "earns"
    return BarChart(
        title="Value to the insurer by cohort",
        caption=f"Cohorts of one age share a bar. “{largest['cohort']}” {effect} the insurer most.",
        x=Axis("Youngest age in the cohort", "year"),
        y=Axis("Value to the insurer", "amount"),
        categories=floats(ages),
        series={"": values},
    )


def _fan(rows: pl.DataFrame, title: str, axis: str) -> LineChart:
    years, shown = rows["year"].to_numpy(), rows.row(min(rows.height, 10) - 1, named=True)
    return LineChart(
        title=title,
        caption=(
            f"In year {shown['year']} the median is {shown['p50']:.1%}, and nine in ten risk-neutral paths "
            f"lie between {shown['p05']:.1%} and {shown['p95']:.1%}."
        ).replace(" -", " −"),
        x=Axis("Year", "year"),
        y=Axis(axis, "percent"),
        series=[Series(label="Median", x=years, y=rows["p50"].to_numpy())],
        bands=[
            Band(label=words, x=years, low=rows[low].to_numpy(), high=rows[high].to_numpy())
            for words, low, high in (("5% to 95%", "p05", "p95"), ("25% to 75%", "p25", "p75"))
        ],
    )


def _precision(rows: pl.DataFrame) -> Listing:
    needed, used = max(rows["paths_needed"]), rows["paths"][0]
    return Listing(
        title="Paths needed",
        caption=(
            f"Half-widths are of the 95% interval. The wanted precision takes about {needed:,} paths, so "
            f"this run's {used:,} are {'enough' if used >= needed else 'too few'}."
        ),
        frame=rows.with_columns(pl.col("figure").replace(_OWNERS)),
        columns=[
            Shown("figure", "Figure"),
            Shown("half_width", "Half-width now", "money"),
            Shown("wanted_half_width", "Wanted", "money"),
            Shown("paths_needed", "Paths needed", "integer"),
        ],
    )
