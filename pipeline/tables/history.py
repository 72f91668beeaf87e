"""Histories of curves or of one rate: a date per row with tenors across, or a row per date and tenor."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from ..common.arrays import Floats
from ..common.errors import InputError, located
from ..common.schema import Column, Matrix, Table, TableSpec
from ..common.settings import MAX_YEARS, FileRef
from .cells import as_text, column_cells, flags
from .checking import checked
from .dates import period_end, read_dates, readings, with_century
from .grid import Grid, find_columns, heading_row, key, matches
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
        history = history_in(headed(inputs.grid(ref, _CURVES), ref), ref, rate)
    span = f"It has {len(history.dates):,} dates, from {history.dates[0]} to {history.dates[-1]}."
    inputs.record(ref.path, table="history", rows=len(history.table), assumed=(*history.assumed, span))
    return history


def headed(grid: Grid, ref: FileRef) -> Grid:
    """Under the widest of the rows with the most known headings, so that a title "Date:" is passed over."""
    known = [*(name for names in _HEADINGS.values() for name in names), *ref.columns.values(), *ref.where]
    widths = [sum(map(bool, row)) for row in grid.top()]
    scores = [
        (matches(row, known) * (width > 1), width) for row, width in zip(grid.top(), widths, strict=True)
    ]
    return grid.under(scores.index(max(scores)) if max(scores)[0] else heading_row(grid))


def _column(body: Grid, ref: FileRef, name: str) -> int | None:
    headings = body.headings or ()
    if name in ref.columns:
        spelt = ref.columns[name]
        same = find_columns(body, spelt, as_spelt=True)
        # A part is enough, since the ECB's headings are whole sentences. But 1Y is no part of 11Y.
        part = re.compile(rf"(?<![^\W_]){re.escape(spelt)}(?![^\W_])", re.IGNORECASE)
        found = same or [i for i, own in enumerate(headings) if part.search(own) and not is_label(own)]
        if len(found) > 1 and not same:
            raise InputError(f"{spelt!r} is part of several headings: {listed(headings[i] for i in found)}")
        return found[0] if found else None
    taken = {key(spelt) for spelt in ref.columns.values()}
    free = [key(own) if key(own) not in taken else "" for own in headings]
    return next((free.index(key(usual)) for usual in _HEADINGS[name] if key(usual) in free), None)


def date_column(body: Grid, ref: FileRef) -> int | None:
    """By its heading, or else the first column if that starts with a date."""
    found = _column(body, ref, "date")
    if found is None and "date" not in ref.columns and len(body):
        first = as_text(body.columns[0].head(1))[0] or ""
        return 0 if period_end(first) or with_century(first) or readings(first) else None
    return found


def history_in(body: Grid, ref: FileRef, rate: Column = RATE) -> History:
    """`body` is what `headed` gives."""
    when, tenor, value = date_column(body, ref), _column(body, ref, "tenor"), _column(body, ref, "rate")
    if when is not None:
        body = _dated(body, when)
        if "date" in ref.where:
            body, ref = _with_chosen_date(body, ref, when)
    headings = body.headings or ()
    wide = tenor is None and not {"tenor", "rate"} & set(ref.columns) and any(map(is_label, headings))
    if value is None and not wide and "rate" not in ref.columns:
        value = _only_series(body, ref, (when, tenor))
    places = {"date": when, "tenor": tenor, "rate": None if wide else value}
    columns = ref.columns | {name: headings[index] for name, index in places.items() if index is not None}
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


def only_day(body: Grid, when: int, day: date) -> Grid | None:
    """That day's rows; None if there are none, or if a date that cannot be read might be one of them."""
    body, readable = _in_iso(_dated(body, when), when)
    kept = flags(body.columns[when] == str(day))
    return body.keep(kept) if readable and kept.any() else None


def _dated(body: Grid, index: int) -> Grid:
    """With a heading over the dates, and with months and years as their last days: a mean is known then."""
    headings = list(body.headings or ())
    headings[index] = headings[index] or "date"
    body = replace(body, headings=tuple(headings))
    for completed, note in (
        (period_end, f"Months and years in column {headings[index]} were read as their last days."),
        (with_century, f"Two-digit years in column {headings[index]} were read as 1970 to 2069."),
    ):
        text = as_text(body.columns[index])
        if full := {each: day for each in text.drop_nulls().unique().to_list() if (day := completed(each))}:
            body = body.with_column(index, text.replace(full)).noting(note)
    return body


def _in_iso(body: Grid, index: int) -> tuple[Grid, bool]:
    """With every date that can be read as YYYY-MM-DD, and whether all could."""
    cells = column_cells(body, index)
    dates = read_dates(cells)
    written = dates.cast(pl.String).fill_null(as_text(cells.raw))
    return body.with_column(index, written).noting(*cells.assumed), not dates.null_count()


def _with_chosen_date(body: Grid, ref: FileRef, when: int) -> tuple[Grid, FileRef]:
    """`where` may spell its date as the file does, or as YYYY-MM-DD."""
    wanted = ref.where["date"]
    wanted = period_end(wanted) or with_century(wanted) or wanted
    if re.fullmatch(r"\d{4}-\d\d-\d\d", wanted):
        body, _ = _in_iso(body, when)
    return body, ref.model_copy(update={"where": ref.where | {"date": wanted}})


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
