"""A day's curve, from a file of that one curve or from a history."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from ..common.errors import InputError, located
from ..common.schema import Table, TableSpec
from ..common.settings import FileRef
from .cells import as_text
from .checking import checked
from .grid import Grid, matches
from .history import History, date_column, headed, history_in, only_day
from .inputs import Inputs

# A curve that lies mostly above this is likelier to be a low one in percent.
_HIGH_CURVE = 0.1
_OTHER_DATE = '; to use another date, set where = { date = "YYYY-MM-DD" }'


def read_curve(inputs: Inputs, ref: FileRef, spec: TableSpec, day: date) -> Table:
    """A table of `spec`'s tenor and rate: the file itself or, if it is a history, its curve of `day`."""
    with located(file=ref.path):
        grid = inputs.grid(ref, spec)
        body = headed(grid, ref)
        history = _history(grid, body, ref, spec, day)
        table = _picked(inputs, history, body, ref, spec, day) if history else inputs.read(ref, spec)
        _refuse_unstated_percent(table, body, ref)
    return table


def _history(grid: Grid, body: Grid, ref: FileRef, spec: TableSpec, day: date) -> History | None:
    when = date_column(body, ref)
    if when is None and "date" not in ref.columns:
        return None
    # Beside tenors that do not repeat, several dates are the maturities, and not a history.
    plain = _meets(grid, ref, spec)
    try:
        history = history_in(body, ref)
    except InputError:
        if plain:
            return None
        # A download has #N/A on holidays, which are no concern of this run.
        rows = None if when is None or _names_date(body, ref) else only_day(body, when, day)
        if rows is None:
            raise
        return history_in(rows.noting("Other dates have faults, and were not used."), ref)
    return None if plain and len(history.dates) > 1 else history


def _meets(grid: Grid, ref: FileRef, spec: TableSpec) -> bool:
    with suppress(InputError):
        checked(grid, ref, spec)
        return True
    return False


def _names_date(body: Grid, ref: FileRef) -> bool:
    when = date_column(body, ref)
    heading = "" if when is None else (body.headings or ())[when]
    return bool(matches(ref.where, ("date", ref.columns.get("date", heading))))


def _picked(inputs: Inputs, history: History, body: Grid, ref: FileRef, spec: TableSpec, day: date) -> Table:
    if not len(history.tenors):
        raise InputError("has one rate per date, but a curve needs tenors")
    chosen = _names_date(body, ref) and len(history.dates) == 1
    picked = history.dates[0] if chosen else day
    try:
        table = history.on(picked)
    except InputError as error:
        raise InputError(replace(p, message=p.message + _OTHER_DATE) for p in error.problems) from None
    (most,) = (column.maximum for column in spec.columns if column.name == "rate")
    if most is not None and (high := table.numbers("rate") > most).any():
        raise InputError(table.problems(high, "rate", f"is above the maximum of {most:g}"))

    why = "as `where` says" if chosen else "the valuation date"
    notes = [*history.assumed, f"The curve of {picked}, {why}, was picked from the history."]
    if len(absent := np.setdiff1d(history.tenors, table.numbers("tenor"))):
        notes.append(f"It lacks these tenors, which other dates have: {', '.join(f'{t:g}' for t in absent)}.")
    inputs.record(ref.path, table=spec.name, rows=len(table), assumed=tuple(notes))
    return table


def _refuse_unstated_percent(table: Table, body: Grid, ref: FileRef) -> None:
    rates = table.numbers("rate")
    if "unit" in ref.model_fields_set or np.median(rates) <= _HIGH_CURVE:
        return
    if any(as_text(column).str.contains(r"(?i)\d ?(%|pct|bps?)$").any() for column in body.columns):
        return
    cause = (
        f'is above {_HIGH_CURVE:.0%}, as most of the curve is; set unit = "percent", or else unit = "decimal"'
    )
    raise InputError(table.problems(rates > _HIGH_CURVE, "rate", cause)[:1])
