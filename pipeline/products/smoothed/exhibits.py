"""The smoothed product's part of the report."""

from typing import Any

import polars as pl

from ...common.exhibits import Axis, Exhibit, Figure, Figures, Format, LineChart, Listing, Series, Shown
from ...common.results import Tables, records
from .statistics import QUINTILES

_HEADLINE: dict[str, tuple[str, Format, str]] = {
    "participation": ("Participation", "percent", "Held under every shock"),
    "guarantee_reserve": ("Investment guarantee reserve", "amount", "The value of the assets' shortfall"),
    "return": ("Expected return", "percent", "Per year, real-world"),
    "volatility": ("Volatility", "percent", "Of the payments, per year"),
    "sharpe_ratio": ("Sharpe ratio", "number", "After the cost of that reserve"),
}
_RATIO = Axis("a / b (0 is a constant mix)")
_SWEPT: dict[str, tuple[str, Format]] = {
    "participation": ("Participation", "percent"),
    "guarantee_reserve": ("Guarantee reserve", "amount"),
    "mean": ("Mean payment", "amount"),
    "mean_down": ("Mean below the watermark", "amount"),
    "mean_up": ("Mean above the watermark", "amount"),
    "std_down": ("Deviation below the watermark", "amount"),
    "std_up": ("Deviation above the watermark", "amount"),
    "return": ("Return", "percent"),
    "volatility": ("Volatility", "percent"),
    "sharpe_ratio": ("Sharpe ratio", "number"),
}


def exhibits(tables: Tables) -> list[Exhibit]:
    found = tables["smoothing_statistics"].row(0, named=True)
    figures = [
        Figure(label=label, value=found[key], format=form, remark=remark)
        for key, (label, form, remark) in _HEADLINE.items()
        if found[key] is not None and (key != "participation" or found["guarantee_rate"] is not None)
    ]
    shown: list[Exhibit] = [Figures(figures), _outcomes(found)]
    if "smoothing_sweep" in tables and (sweep := tables["smoothing_sweep"]).height:
        shown.append(_sweep(sweep))
        if sweep["ratio"].n_unique() > 1:
            shown += [chart for key in _SWEPT if (chart := _swept(sweep, key))]
            for _, rows in sweep.group_by("guarantee_rate", "sum", maintain_order=True):
                if rows["std_coverage_q5"].null_count() == 0:
                    shown += [_quintiles(rows, "mean"), _quintiles(rows, "std")]
    return shown


def _outcomes(found: dict[str, Any]) -> Listing:
    ranges = {"": "All paths", "_down": "Below the watermark", "_up": "Above the watermark"}
    ranges |= {f"_q{number}": f"Quintile {number}" for number in QUINTILES}
    names = ("mean", "std", "mean_coverage", "std_coverage")
    rows = [(words, *(found.get(name + suffix) for name in names)) for suffix, words in ranges.items()]
    return Listing(
        title="Payments at maturity, by how the assets did",
        caption=(
            f"Real-world and undiscounted. The assets end below the watermark on {found['share_down']:.0%} "
            "of the paths; quintile 1 holds the worst."
        ),
        frame=records(rows, paths=str, **dict.fromkeys(names, float)),
        columns=[
            Shown("paths", "Paths"),
            Shown("mean", "Mean", "amount"),
            Shown("std", "Deviation", "amount"),
            Shown("mean_coverage", "Payments / assets", "percent"),
            Shown("std_coverage", "Its deviation", "percent"),
        ],
        strong=[0],
    )


def _sweep(sweep: pl.DataFrame) -> Listing:
    listed = ("participation", "guarantee_reserve", "mean", "return", "volatility", "sharpe_ratio")
    return Listing(
        title="The parametric rule over its two parameters",
        caption="The bond weight is a × assets / liability + b. All rows share the same paths.",
        frame=sweep,
        columns=[
            Shown("guarantee_rate", "Guarantee", "percent"),
            Shown("sum", "a + b", "number"),
            Shown("ratio", "a / b", "number"),
            *(Shown(key, *_SWEPT[key]) for key in listed),
        ],
    )


def _case(row: dict[str, Any]) -> str:
    return f"a + b = {row['sum']:g}, {'no guarantee' if row['guarantee_rate'] is None else 'guaranteed'}"


def _swept(sweep: pl.DataFrame, key: str) -> LineChart | None:
    known = sweep.drop_nulls([key, "guarantee_rate"] if key == "participation" else key)
    if known.is_empty():
        return None
    label, form = _SWEPT[key]
    least, best = (known.sort(key, maintain_order=True).row(end, named=True) for end in (0, -1))
    return LineChart(
        title=f"{label} by a / b",
        caption=(
            f"{label} is highest at a / b = {best['ratio']:g} with {_case(best)}, and lowest at "
            f"{least['ratio']:g} with {_case(least)}."
        ).replace(" -", " −"),
        x=_RATIO,
        y=Axis(label, form),
        series=[
            Series(
                label=_case(rows.row(0, named=True)),
                x=rows["ratio"].to_numpy(),
                y=rows[key].to_numpy(),
                style="dashed" if rate is None else "line-points",
            )
            for (rate, _), rows in known.group_by("guarantee_rate", "sum", maintain_order=True)
        ],
    )


def _quintiles(rows: pl.DataFrame, moment: str) -> LineChart:
    words, point = {
        "mean": ("Mean", "Above 100%, savers get more than their assets have grown to."),
        "std": ("Deviation", "The higher it is, the more the payment depends on the route the assets took."),
    }[moment]
    return LineChart(
        title=f"{words} of payments over assets by quintile: {_case(rows.row(0, named=True))}",
        caption=f"{point} Quintile 1 holds the worst paths.",
        x=_RATIO,
        y=Axis("Payments / assets", "percent"),
        series=[
            Series(
                label=f"Quintile {n}",
                x=rows["ratio"].to_numpy(),
                y=rows[f"{moment}_coverage_q{n}"].to_numpy(),
            )
            for n in QUINTILES
        ],
    )
