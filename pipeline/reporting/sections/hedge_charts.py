"""The mismatch that the hedges of one target leave: over the grid of shifts, and over time."""

import numpy as np
import polars as pl

from ...common.arrays import BASIS_POINT, Floats
from ...common.exhibits import Axis, HeatMap, LineChart, Mark, Series
from ..formats import fixed
from ..stored import StoredRun
from .hedge_targets import Target, format_for, trial_name
from .labels import own_name

# A shorter history is drawn in months, since its axis would show fractions of years.
_CALENDAR_YEARS = 5


def heat_maps(run: StoredRun, target: Target) -> list[HeatMap]:
    """In the order of the ranking, on one colour scale."""
    grids = target.rows(run, "hedge_shifts", test="grid")
    reach = float(np.abs(grids["mismatch"].to_numpy()).max())
    return [_heat_map(run, name, grids.filter(hedge=name), reach) for name in target.names]


def _heat_map(run: StoredRun, name: str, grid: pl.DataFrame, reach: float) -> HeatMap:
    grid = grid.sort("government_shift", "swap_shift", descending=[True, False])
    columns, rows = (
        [_points(shift) for shift in grid[curve].unique(maintain_order=True)]
        for curve in ("swap_shift", "government_shift")
    )
    values = grid["mismatch"].to_numpy().reshape(len(rows), len(columns))
    row, column = divmod(int(values.argmin()), len(columns))
    loss, point, marks = -float(values.min()), "No shift gives a loss.", []
    if loss > 1e-12 * run.magnitude:
        where = f"the swap curve moves by {columns[column]} bp"
        if np.ptp(values, axis=0).max() <= 1e-9 * reach:
            where += "; the government curve makes no difference"
        else:
            where += f" and the government curve by {rows[row]} bp"
            marks = [Mark(label="Worst loss", x=column, y=row)]
        point = f"The worst loss is {run.say(loss, format_for(run, loss))}, when {where}."
    return HeatMap(
        title=f"Mismatch over {values.size} shifts: {own_name(name)}",
        caption=point,
        x=Axis("Shift of the swap curve", "bp"),
        y=Axis("Shift of the government curve", "bp"),
        columns=columns,
        rows=rows,
        values=values,
        scale=Axis("Mismatch; red is a loss", format_for(run, reach)),
        diverging=True,
        span=[reach],
        marks=marks,
    )


def _points(shift: float) -> str:
    return "+" * (shift > 0) + fixed(shift / BASIS_POINT, 0)


def path_charts(run: StoredRun, target: Target) -> dict[str, LineChart]:
    """By test, the one with the largest loss first."""
    if "hedge_paths" not in run.tables:
        return {}
    paths, measures = target.rows(run, "hedge_paths"), target.rows(run, "hedge_effectiveness")
    tests = measures.filter(pl.col("test").is_in(set(paths["test"])))
    return {
        test: _path_chart(run, test, paths.filter(test=test), measures.filter(test=test))
        for test in tests.sort("worst_loss", descending=True, maintain_order=True)["test"].unique(
            maintain_order=True
        )
    }


def _path_chart(run: StoredRun, test: str, paths: pl.DataFrame, measures: pl.DataFrame) -> LineChart:
    axis, times = _time_axis(paths)
    each = paths.with_columns(x=times).partition_by("hedge", maintain_order=True)
    series = [
        Series(
            label=own_name(rows["hedge"][0]),
            x=rows["x"].to_numpy(),
            y=rows["mismatch"].to_numpy(),
            events=(rows["trades"] > 0).arg_true().to_list(),
        )
        for rows in each
    ]
    if len(each) == 1:
        # Beside several hedges it would squeeze their lines together.
        unhedged = -each[0]["liability_change"].to_numpy().cumsum()
        series.append(Series(label="Unhedged", x=series[0].x, y=unhedged, style="dashed"))
    reach = max(float(np.abs(line.y).max()) for line in series)
    ranked = measures.sort("worst_loss", maintain_order=True).to_dicts()
    losses = [
        f"“{own_name(row['hedge'])}” "
        + (f"loses at most {_say(run, row['worst_loss'])}" if row["worst_loss"] else "is never at a loss")
        for row in (ranked[:1] + ranked[1:][-1:])
    ]
    point = losses[0] if len(losses) == 1 else f"Best here, {losses[0]}; worst, {losses[1]}"
    # Each hedge has its own files, so paths of one name need not be the same.
    if np.ptp(measures["unhedged_loss"].to_numpy()) > 1e-9 * run.magnitude:
        unhedged_words = "These hedges do not all follow the same markets."
    elif loss := ranked[0]["unhedged_loss"]:
        unhedged_words = f"Unhedged, the worst loss is {_say(run, loss)}."
    else:
        unhedged_words = "Unhedged, there is no loss."
    dates = paths["date"].drop_nulls().sort().to_list()
    return LineChart(
        title=trial_name(test) + (f", {dates[0]} to {dates[-1]}" if dates else ""),
        caption=f"{point}. {unhedged_words}",
        x=axis,
        y=Axis("Mismatch since the start", format_for(run, reach)),
        series=series,
        event="Trades" if any(line.events for line in series) else "",
    )


def _say(run: StoredRun, amount: float) -> str:
    return run.say(amount, format_for(run, amount))


def _time_axis(paths: pl.DataFrame) -> tuple[Axis, Floats]:
    if paths["date"].has_nulls():
        years = paths["time"].to_numpy()
        return (
            (Axis("Years from today"), years) if years.max() > 3 else (Axis("Months from today"), 12 * years)
        )
    days = paths["date"].to_numpy()
    years = (days - days.min()).astype(float) / 365.25
    if years.max() < _CALENDAR_YEARS:
        return Axis(f"Months from {days.min()}"), 12 * years
    return Axis("Year", "year"), 1970 + days.astype(float) / 365.25
