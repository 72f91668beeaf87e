"""Each hedge's fund over the years, under rising and unchanged rates."""

import polars as pl

from ...common.exhibits import Axis, Band, Exhibit, LineChart, Listing, Paragraph, Section, Series, Shown
from ..stored import StoredRun

_YEAR = Axis("Year", "year")


def section(run: StoredRun) -> Section | None:
    if "long_run" not in run.tables:
        return None
    names = run.tables["long_run"]["hedge"].unique(maintain_order=True)
    opening = Paragraph(
        "A fund of equity and bonds pays the guaranteed cash flows, and strikes its swaps anew each year. "
        "Its bonus potential is its assets less the reserve; none of it is paid out. It counts as insolvent "
        "once that has been negative at a year's end. Payments are moved to the nearest year ends, and the "
        "fund opens after those that fall on today, so its reserve may be below the best estimate."
    )
    return Section("The long run", [opening, _overview(run), *(_hedge(run, name) for name in names)])


def _overview(run: StoredRun) -> Listing:
    keys = ["hedge", "case", "year"]
    last = run.tables["long_run"].filter(pl.col("year") == pl.col("year").max().over("hedge"))
    return Listing(
        title="The funds at the horizon",
        caption=(
            "The run-off loss is what the reserve grows by, beyond interest, when the forward rates come "
            "true and the swaps return nothing. It is summed over the years; a negative loss is a gain."
        ),
        frame=last.join(run.tables["long_run_hedge"], on=keys, maintain_order="left"),
        columns=[
            Shown("hedge", "Hedge"),
            Shown("case", "Rates"),
            Shown("year", "Years", "year"),
            Shown("bonus_potential", "Mean bonus potential", "amount"),
            Shown("bonus_p5", "5th percentile", "amount"),
            Shown("insolvency", "Insolvency", "percent"),
            Shown("insolvency_std_error", "Standard error", "percent"),
            Shown("run_off_total", "Run-off loss", "amount"),
        ],
    )


def _hedge(run: StoredRun, name: str) -> Section:
    balances, returns = (_by_case(run.rows(table, hedge=name)) for table in ("long_run", "long_run_hedge"))
    exhibits: list[Exhibit] = [
        *_efficiency(run, name, returns["unchanged"].row(0, named=True)),
        _bonus(run, balances),
        _insolvency(run, balances),
        *_run_off(run, returns, balances["unchanged"]["reserve"][0]),
        Listing(
            title="The hedge's return against the change in the reserve",
            caption=(
                "Means, beyond interest at the one-year rate. A slope of 100% after tax means that the hedge "
                "offsets the year's surprises in full."
            ),
            frame=run.rows("long_run_hedge", hedge=name),
            columns=[
                Shown("case", "Rates"),
                Shown("year", "Year", "year"),
                Shown("reserve_change", "Change in the reserve", "amount"),
                Shown("hedge_return", "Hedge before tax", "amount"),
                Shown("hedge_return_after_tax", "Hedge after tax", "amount"),
                Shown("slope", "Slope before tax", "percent"),
                Shown("slope_after_tax", "Slope after tax", "percent"),
                Shown("run_off_loss", "Run-off loss", "amount"),
            ],
        ),
    ]
    return Section(name, exhibits)


def _by_case(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {str(case): part for (case,), part in rows.group_by("case", maintain_order=True)}


def _lines(cases: dict[str, pl.DataFrame], column: str, prefix: str = "") -> list[Series]:
    return [
        Series(
            label=f"{prefix}{case} rates".capitalize(), x=rows["year"].to_numpy(), y=rows[column].to_numpy()
        )
        for case, rows in cases.items()
    ]


def _efficiency(run: StoredRun, name: str, first: dict[str, float]) -> list[Exhibit]:
    if first["slope"] is None:
        return []
    points = run.rows("long_run_scenarios", hedge=name, case="unchanged")
    change, taxed = points["reserve_change"].to_numpy(), first["slope"] != first["slope_after_tax"]
    shown = (
        {"hedge_return": "Before tax", "hedge_return_after_tax": "After tax"}
        if taxed
        else {"hedge_return": "Hedge"}
    )
    caption = f"The hedge returns {run.say(first['slope'], 'percent')} of a surprise in the reserve"
    caption += f" before tax, and {run.say(first['slope_after_tax'], 'percent')} after it." if taxed else "."
    ends = [change.min(), change.max()]
    chart = LineChart(
        title="The first year's scenarios, under unchanged rates",
        caption=caption,
        x=Axis("Change in the reserve", "amount"),
        y=Axis("Return of the hedge", "amount"),
        series=[
            *(
                Series(label=text, x=change, y=points[key].to_numpy(), style="points")
                for key, text in shown.items()
            ),
            Series(label="A perfect match", x=ends, y=ends, style="dashed"),
        ],
    )
    return [chart]


def _bonus(run: StoredRun, cases: dict[str, pl.DataFrame]) -> LineChart:
    rows, rising, mean = cases["unchanged"], cases["rising"], cases["unchanged"]["bonus_potential"]
    return LineChart(
        title="Bonus potential",
        caption=(
            f"From {run.say(mean[0])}, the mean goes to {run.say(mean[-1])} "
            f"under unchanged rates and {run.say(rising['bonus_potential'][-1])} under rising ones. Under "
            f"unchanged rates one scenario in twenty ends below {run.say(rows['bonus_p5'][-1])}."
        ),
        x=_YEAR,
        y=Axis("Assets less the reserve", "amount"),
        series=_lines(cases, "bonus_potential", "mean, "),
        bands=[
            Band(
                label=f"{low}% to {100 - low}%, unchanged rates",
                x=rows["year"].to_numpy(),
                low=rows[f"bonus_p{low}"].to_numpy(),
                high=rows[f"bonus_p{100 - low}"].to_numpy(),
            )
            for low in (5, 25)
        ],
    )


def _insolvency(run: StoredRun, cases: dict[str, pl.DataFrame]) -> LineChart:
    chances = " and ".join(
        f"{run.say(rows['insolvency'][-1], 'percent')} under {case} rates "
        f"(standard error {run.say(rows['insolvency_std_error'][-1], 'percent')})"
        for case, rows in cases.items()
    )
    return LineChart(
        title="Chance of insolvency so far",
        caption=f"By year {cases['unchanged']['year'][-1]} it is {chances}.",
        x=_YEAR,
        y=Axis("Share of the scenarios", "percent"),
        series=_lines(cases, "insolvency"),
    )


def _run_off(run: StoredRun, cases: dict[str, pl.DataFrame], reserve: float) -> list[Exhibit]:
    if all((rows["run_off_total"].abs() < 1e-9 * reserve).all() for rows in cases.values()):
        return [Paragraph("This reserve runs off just as the swaps do, so nothing is lost that way.")]
    totals = {case: rows["run_off_total"][-1] for case, rows in cases.items()}
    outcomes = " and ".join(
        f"{'loses' if total > 0 else 'gains'} {run.say(abs(total))} "
        f"({run.say(abs(total) / reserve, 'percent')} of the opening reserve) under {case} rates"
        for case, total in totals.items()
    )
    chart = LineChart(
        title="Run-off loss so far",
        caption=f"The reserve does not run off as the swaps do: the fund {outcomes}.",
        x=_YEAR,
        y=Axis("Mean loss", "amount"),
        series=_lines(cases, "run_off_total"),
    )
    return [chart]
