"""The annuity product's part of the report."""

import polars as pl

from ...common.exhibits import Axis, BarChart, Exhibit, LineChart, Listing, Series, Shown
from ...common.results import Tables

_KINDS = {"life": "Life annuities", "rolling": "Rolling guarantees", "all": "Together"}
_PERIOD = pl.format("{}-year guarantee", "guarantee_years").fill_null("Traditional").alias("period")
_CHARTED_YEARS = 80


def exhibits(tables: Tables) -> list[Exhibit]:
    shown = [
        _reserves(tables["annuity_reserves"]),
        _payments(tables["annuity_payments"]),
        _periods(tables["annuity_periods"]),
    ]
    if "annuity_tariff" in tables:
        shown += [
            _tariff(tables["annuity_tariff"]),
            *_career(tables["annuity_career"], tables["annuity_tariff"]),
        ]
    if "annuity_longevity" in tables:
        shown.append(_longevity(tables["annuity_longevity"], tables["annuity_reserves"]))
    return shown


def _measures(rows: pl.DataFrame) -> list[Shown]:
    return [
        Shown("reserve", "Reserve", "amount"),
        Shown("duration", "Duration", "number"),
        Shown("beyond_liquid", f"Beyond {rows['last_liquid_point'][0]:g} years", "percent"),
        Shown("beyond_30", "Beyond 30 years", "percent"),
        Shown("gap", "Gap to swap curve", "amount"),
    ]


def _reserves(rows: pl.DataFrame) -> Exhibit:
    return Listing(
        title="Reserves by kind of guarantee",
        caption="Durations are in years. The gap is the reserve on the swap curve less the reserve shown.",
        frame=rows.with_columns(pl.col("kind").replace(_KINDS)),
        columns=[
            Shown("kind", "Kind"),
            Shown("policies", "Policies", "integer"),
            Shown("pension", "Yearly pension", "amount"),
            *_measures(rows),
        ],
        strong=[rows.height - 1],
    )


def _payments(rows: pl.DataFrame) -> Exhibit:
    rows = rows.head(_CHARTED_YEARS)
    return BarChart(
        title="Payments by kind of guarantee",
        caption="A rolling guarantee counts as one payment, at its next increase.",
        x=Axis("Year", "year"),
        y=Axis("Expected payments", "amount"),
        categories=rows["year"].cast(pl.Float64).to_numpy(),
        series={_KINDS[kind]: rows[kind].to_numpy() for kind in ("life", "rolling") if rows[kind].sum()},
        stacked=True,
    )


def _periods(rows: pl.DataFrame) -> Exhibit:
    return Listing(
        title="Guarantee periods side by side",
        caption=(
            "As if every member's reserve bought a new guarantee today. The duration is "
            f"{rows['duration'][0]:.1f} years with the shortest period and {rows['duration'][-1]:.1f} with "
            "traditional annuities."
        ),
        frame=rows.with_columns(_PERIOD),
        columns=[Shown("period", "Guarantee"), *_measures(rows)],
    )


def _tariff(rows: pl.DataFrame) -> Exhibit:
    first = rows.row(0, named=True)
    return Listing(
        title=f"The yearly pension that a contribution of {first['contribution']:,g} buys",
        caption=(
            f"{first['guaranteed_share'] * 100:g}% of it buys the guarantee. A rolling one counts only "
            f"{first['guarantee_years']} years of interest at first, and is raised later."
        ),
        frame=rows.filter((pl.col("age") % 5 == 0) | (pl.col("age") == first["age"])),
        columns=[
            Shown("age", "Age", "year"),
            Shown("traditional", "Traditional", "number"),
            Shown("rolling", "Rolling, at first", "number"),
        ],
    )


def _career(rows: pl.DataFrame, tariff: pl.DataFrame) -> list[Exhibit]:
    def chart(rows: pl.DataFrame, column: str, title: str, caption: str, y: Axis) -> Exhibit:
        series = [
            Series(label=name, x=own["age"].to_numpy(), y=own[column].to_numpy())
            for (name,), own in rows.with_columns(_PERIOD).group_by("period", maintain_order=True)
        ]
        return LineChart(title=title, caption=caption, x=Axis("Age", "year"), y=y, series=series)

    return [
        chart(
            rows.filter(pl.col("age") <= tariff["age"][-1] + 1),
            "pension",
            "How a guarantee builds up over a working life",
            "If the forward rates come true, every guarantee period ends at the same pension.",
            Axis("Guaranteed yearly pension", "money"),
        ),
        chart(
            rows,
            "duration",
            "The duration of that member's reserve",
            "After the last increase every guarantee is a life annuity, so the lines meet.",
            Axis("Duration (years)"),
        ),
        chart(
            rows,
            "beyond_30",
            "The share of that reserve beyond 30 years",
            "Payments this far off are hard to hedge.",
            Axis("Share of the reserve", "percent"),
        ),
    ]


def _longevity(rows: pl.DataFrame, reserves: pl.DataFrame) -> Exhibit:
    book = reserves.row(-1, named=True)
    caption = "For a new guarantee, at flat continuous rates. While it rolls, the rate does not matter."
    if book["reserve"]:
        caption += f" The book's own reserve rises by {book['stressed_reserve'] / book['reserve'] - 1:.1%}."
    return Listing(
        title=f"The rise in the reserve if mortality falls by {rows['stress'][0] * 100:g}%",
        caption=caption,
        frame=rows.pivot("age", index="rate", values="increase"),
        columns=[
            Shown("rate", "Rate", "percent"),
            *(Shown(str(age), f"Age {age}", "percent") for age in rows["age"].unique(maintain_order=True)),
        ],
    )
