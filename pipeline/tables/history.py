"""Histories of curves or of one rate: a date per row with tenors across, or a row per date and tenor."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from ..common.arrays import Floats
from ..common.errors import InputError, located
from ..common.schema import Column, Matrix, Table, TableSpec
from ..common.settings import MAX_YEARS, FileRef
from .cells import as_text
from .checking import checked
from .dates import MONTHS, YEARS, readings
from .grid import Grid, heading_row, key, matches
from .inputs import Inputs
from .numbers import is_label
from .wording import listed

DATE = Column(name="date", kind="date", description="The day; a month or a year stands for its last day")
TENOR = Column(name="tenor", kind="years", minimum=0.001, maximum=MAX_YEARS, description="The maturity")
# Wider than today's curve may be: Greece's ten-year yield passed 29% in 2012.
RATE = Column(name="rate", kind="rate", minimum=-0.05, maximum=0.5, description="The rate on that date")
_CURVES = TableSpec(name="history", columns=(DATE, TENOR, RATE), unique=("date", "tenor"))
_ACROSS = Matrix(rows="date", columns="tenor", values="rate")
# Found without `columns`, the first before the others. The capitals are SDMX's, which central banks use.
_HEADINGS = {
    "date": ("date", "dato", "datum", "TIME_PERIOD", "period", "month"),
    "tenor": ("tenor", "maturity"),
    "rate": ("rate", "OBS_VALUE", "yield", "value"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """`table` is sorted by date and tenor. A single series has no tenor column."""

    table: Table
    assumed: tuple[str, ...]

    @property
    def file(self) -> str:
        return self.table.file

    @cached_property
    def dates(self) -> list[date]:
        return self.table.frame["date"].unique(maintain_order=True).to_list()

    @cached_property
    def tenors(self) -> Floats:
        """All that any date has."""
        return np.unique(self.table.numbers("tenor") if "tenor" in self.table.frame.columns else [])

    def on(self, day: date) -> Table:
        """That date's rows. No other date stands in for a missing one."""
        dates = self.table.frame["date"]
        first, last = dates.search_sorted(day, "left"), dates.search_sorted(day, "right")
        if first == last:
            near = [str(dates[row]) for row in (first - 1, first) if 0 <= row < len(dates)]
            which = f"dates are {' and '.join(near)}" if len(near) > 1 else f"date is {near[0]}"
            raise InputError(f"has no rates for {day}; the nearest {which}", file=self.file)
        rows = slice(first, last)
        return replace(self.table, frame=self.table.frame[rows], row_numbers=self.table.row_numbers[rows])


def read_history(inputs: Inputs, ref: FileRef, rate: Column = RATE) -> History:
    """Raises `InputError` with every problem in the file."""
    with located(file=ref.path):
        history = _history(_headed(inputs.grid(ref, _CURVES), ref), ref, rate)
    span = f"It has {len(history.dates):,} dates, from {history.dates[0]} to {history.dates[-1]}."
    inputs.record(ref.path, table="history", rows=len(history.table), assumed=(*history.assumed, span))
    return history


def read_curve(inputs: Inputs, ref: FileRef, spec: TableSpec, day: date) -> Table:
    """A table of `spec`'s tenor and rate: the file itself or, if it is a history, its curve of `day`."""
    with located(file=ref.path):
        grid = inputs.grid(ref, spec)
        body = _headed(grid, ref)
        if "date" not in ref.columns and _date_column(body, ref) is None:
            return inputs.read(ref, spec)
        # Beside tenors that do not repeat, several dates are the maturities, and not a history.
        plain = _meets(grid, ref, spec)
        try:
            history = _history(body, ref, RATE)
        except InputError:
            if not plain:
                raise
            return inputs.read(ref, spec)
    if plain and len(history.dates) > 1:
        return inputs.read(ref, spec)
    if not len(history.tenors):
        raise InputError("has one rate per date, but a curve needs tenors", file=ref.path)

    heading = ref.columns.get("date") or _heading(body, _date_column(body, ref))
    chosen = matches(ref.where, ("date", heading)) and len(history.dates) == 1
    picked = history.dates[0] if chosen else day
    try:
        table = history.on(picked)
    except InputError as error:
        hint = '; to use another date, set where = { date = "..." }, spelt as in the file'
        raise InputError(replace(each, message=each.message + hint) for each in error.problems) from None
    (bounds,) = (column for column in spec.columns if column.name == "rate")
    if bounds.maximum is not None:
        cause = f"is above the maximum of {bounds.maximum:g}"
        if problems := table.problems(table.numbers("rate") > bounds.maximum, "rate", cause):
            raise InputError(problems)
    why = "as `where` says" if chosen else "the valuation date"
    notes = [*history.assumed, f"The curve of {picked}, {why}, was picked from the history."]
    if len(absent := np.setdiff1d(history.tenors, table.numbers("tenor"))):
        notes.append(f"It lacks these tenors, which other dates have: {', '.join(f'{t:g}' for t in absent)}.")
    inputs.record(ref.path, table=spec.name, rows=len(table), assumed=tuple(notes))
    return table


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def _meets(grid: Grid, ref: FileRef, spec: TableSpec) -> bool:
    with suppress(InputError):
        checked(grid, ref, spec)
        return True
    return False


def _headed(grid: Grid, ref: FileRef) -> Grid:
    """Under the widest of the rows with the most known headings, so that a title "Date:" is passed over."""
    known = [*(name for names in _HEADINGS.values() for name in names), *ref.columns.values(), *ref.where]
    widths = [sum(map(bool, row)) for row in grid.top()]
    scores = [
        (matches(row, known) * (width > 1), width) for row, width in zip(grid.top(), widths, strict=True)
    ]
    return grid.under(scores.index(max(scores)) if max(scores)[0] else heading_row(grid))


def _heading(body: Grid, index: int | None) -> str:
    return "" if index is None else (body.headings or ())[index]


def _column(body: Grid, ref: FileRef, name: str) -> int | None:
    headings = body.headings or ()
    if name in ref.columns:
        spelt = ref.columns[name]
        same = [i for i, own in enumerate(headings) if own == spelt]
        same = same or [i for i, own in enumerate(headings) if key(own) == key(spelt)]
        # A part is enough, since the ECB's headings are whole sentences. But 1Y is no part of 11Y.
        part = re.compile(rf"(?<![^\W_]){re.escape(spelt)}(?![^\W_])", re.IGNORECASE)
        found = same or [i for i, own in enumerate(headings) if part.search(own) and not is_label(own)]
        if len(found) > 1 and not same:
            raise InputError(f"{spelt!r} is part of several headings: {listed(headings[i] for i in found)}")
        return found[0] if found else None
    taken = {key(spelt) for spelt in ref.columns.values()}
    free = [key(own) if key(own) not in taken else "" for own in headings]
    return next((free.index(key(usual)) for usual in _HEADINGS[name] if key(usual) in free), None)


def _date_column(body: Grid, ref: FileRef) -> int | None:
    """By its heading, or else the first column if that starts with a date."""
    found = _column(body, ref, "date")
    if found is None and "date" not in ref.columns and len(body):
        first = as_text(body.columns[0].head(1))[0] or ""
        return 0 if readings(_period_end(first) or first) else None
    return found


def _history(body: Grid, ref: FileRef, rate: Column) -> History:
    when, tenor, value = _date_column(body, ref), _column(body, ref, "tenor"), _column(body, ref, "rate")
    if when is not None:
        body = _dated(body, when)
    headings = body.headings or ()
    wide = tenor is None and not {"tenor", "rate"} & set(ref.columns) and any(map(is_label, headings))
    if value is None and not wide and "rate" not in ref.columns:
        value = _only_series(body, ref, (when, tenor))
    places = {"date": when, "tenor": tenor, "rate": None if wide else value}
    columns = ref.columns | {name: headings[index] for name, index in places.items() if index is not None}
    if when is not None and "date" in ref.where:
        ref = ref.model_copy(
            update={"where": ref.where | {"date": _period_end(ref.where["date"]) or ref.where["date"]}}
        )
    # TENOR beside Tenor is one thing twice only if the config says so.
    if "tenor" not in ref.columns and key(columns.get("tenor", "")) == "tenor":
        del columns["tenor"]
    ref = ref.model_copy(update={"columns": columns})

    if wide:
        if when is None:
            raise InputError(f"has no column {columns.get('date', 'date')!r}; say which it is in `columns`")
        body = _tenors_only(body, ref, when)
        spec = replace(_CURVES, columns=(DATE, TENOR, rate), matrix=_ACROSS)
    else:
        body = _quoted_rows(body, value)
        spec = replace(_CURVES, columns=(DATE, TENOR, rate))
        if tenor is None and "tenor" not in columns:
            spec = replace(spec, columns=(DATE, rate), unique=("date",))
    table, assumed = checked(body, ref, spec)
    order = table.frame.select(pl.arg_sort_by(spec.unique)).to_series()
    table = replace(table, frame=table.frame[order], row_numbers=table.row_numbers[order.to_numpy()])
    return History(table=table, assumed=assumed)


def _only_series(body: Grid, ref: FileRef, used: Sequence[int | None]) -> int | None:
    """The one column left for the rates, if there is just one."""
    others = [*_HEADINGS["date"], *_HEADINGS["tenor"], *ref.where]
    left = [i for i, own in enumerate(body.headings or ()) if own and not matches([own], others)]
    left = [index for index in left if index not in used]
    return left[0] if len(left) == 1 else None


def _period_end(text: str) -> str | None:
    """The last day of 2012-07, 2012M07, 2012Jul, Jul 2012 or 2012."""
    text = text.strip().lower()
    if found := re.fullmatch(r"(\d{4})(?:[-/m](\d\d)|[- ]?([a-zä]{3,}))?", text):
        year, month = int(found[1]), MONTHS.get(found[3], 0) if found[3] else int(found[2] or 12)
    elif found := re.fullmatch(r"([a-zä]+)[-. ]*(\d{4})", text):
        year, month = int(found[2]), MONTHS.get(found[1], 0)
    else:
        return None
    return str(month_end(year, month)) if year in YEARS and 1 <= month <= 12 else None


def _dated(body: Grid, index: int) -> Grid:
    """With a heading over the dates, and with months and years as their last days: a mean is known then."""
    headings, columns = list(body.headings or ()), list(body.columns)
    headings[index] = headings[index] or "date"
    text = as_text(columns[index])
    if ends := {each: end for each in text.drop_nulls().unique().to_list() if (end := _period_end(each))}:
        columns[index] = text.replace(ends)
        body = body.noting(f"Months and years in column {headings[index]} were read as their last days.")
    return replace(body, headings=tuple(headings), columns=tuple(columns))


def _tenors_only(body: Grid, ref: FileRef, when: int) -> Grid:
    """Without the columns beside the curve. One that starts with a digit is meant as a tenor, and stays."""
    headings = body.headings or ()
    needed = [ref.columns.get(name, name) for name in ref.where]
    kept = [
        index
        for index, own in enumerate(headings)
        if index == when or not own or own[0].isdigit() or is_label(own) or matches([own], needed)
    ]
    if others := [own for index, own in enumerate(headings) if index not in kept]:
        body = body.noting(f"These columns were ignored: {listed(others)}.")
    return replace(
        body,
        headings=tuple(headings[index] for index in kept),
        columns=tuple(body.columns[index] for index in kept),
        stored=body.stored and tuple(body.stored[index] for index in kept),
    )


def _quoted_rows(body: Grid, value: int | None) -> Grid:
    """A series may start later than its file. What is missing within a backtest is a gap there."""
    if value is None or not (empty := body.columns[value].null_count()):
        return body
    body = body.keep(body.columns[value].is_not_null().to_numpy())
    return body.noting(f"Rows with no rate ({empty:,}) were left out.")
