"""How two sets of values, or of result tables, differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..common.results import Tables

# Numbers that say which row this is, and are no result.
_COORDINATES = ("year", "tenor", "expiry")
# Text for the reader, which names no row and which another release may reword.
_PROSE = ("description", "article", "row_label", "column_label")
# Rounding noise has no relative size: a value that should be zero is 1e-17 here and -3e-17 there.
_FLOOR = 1e-3
# A whole column may be such noise: below a cent, and below this share of its table's largest number.
_CENT, _NOISE = 0.01, 1e-14


@dataclass(frozen=True, kw_only=True)
class Change:
    """None stands for a value that one side lacks."""

    name: str
    first: Any
    second: Any


@dataclass(frozen=True, kw_only=True)
class ColumnChange:
    """`cells` differ. The largest difference, or for text the first, is in the row `where`.

    `relative` is the least tolerance that admits every cell, and None where the cells are no numbers.
    """

    column: str
    cells: int
    where: dict[str, Any]
    first: Any
    second: Any
    relative: float | None


@dataclass(frozen=True, kw_only=True)
class Unmatched:
    """What one side has and the other lacks. `example` is the first such row."""

    table: bool = False
    columns: tuple[str, ...] = ()
    rows: int = 0
    example: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return bool(self.table or self.columns or self.rows)


@dataclass(frozen=True, kw_only=True)
class TableChange:
    """With nothing else to show, the tables differ in the order of rows or columns, or a zero's sign."""

    table: str
    columns: tuple[ColumnChange, ...] = ()
    only_first: Unmatched = Unmatched()
    only_second: Unmatched = Unmatched()


def changes(first: Mapping[str, Any], second: Mapping[str, Any]) -> tuple[Change, ...]:
    pairs = (
        Change(name=name, first=first.get(name), second=second.get(name)) for name in {**first, **second}
    )
    return tuple(pair for pair in pairs if pair.first != pair.second)


def headline(summary: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in summary.items() if name not in ("format", "folder")}


def is_prose(table: str, column: str) -> bool:
    return column in _PROSE or (table, column) == ("stresses", "shock")


def relative_gap(first: Any, second: Any) -> float:
    """The largest difference between numbers or columns, over the pair's size plus a floor."""
    size = np.maximum(np.abs(first), np.abs(second))
    return float(np.max(np.abs(second - first) / (size + _FLOOR * max(1.0, np.max(size)))))


def table_changes(first: Tables, second: Tables) -> tuple[TableChange, ...]:
    """One for each table that is not the same bit for bit."""
    found = []
    for name in sorted(first | second):
        if name not in second:
            found.append(TableChange(table=name, only_first=Unmatched(table=True)))
        elif name not in first:
            found.append(TableChange(table=name, only_second=Unmatched(table=True)))
        elif not _identical(first[name], second[name]):
            found.append(_table_change(name, first[name], second[name]))
    return tuple(found)


def _identical(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    return (
        first.schema == second.schema
        and first.equals(second)
        and all(
            column.drop_nulls().to_numpy().tobytes() == second[column.name].drop_nulls().to_numpy().tobytes()
            for column in first
            if column.dtype.is_float()
        )
    )


def _table_change(name: str, first: pl.DataFrame, second: pl.DataFrame) -> TableChange:
    shared = [column for column, kind in first.schema.items() if second.schema.get(column) == kind]
    labels = [column for column in shared if _is_label(first[column]) and not is_prose(name, column)]
    pairs = _numbered(first, labels, "first").join(
        _numbered(second, labels, "second"),
        on=[*(f"label {column}" for column in labels), "turn"],
        nulls_equal=True,
        maintain_order="left",
    )
    rows = pairs["first"], pairs["second"]

    def where(frame: pl.DataFrame, row: int) -> dict[str, Any]:
        named = {column: frame[column][row] for column in labels}
        alike = frame.filter(pl.lit(True), *(pl.col(c).eq_missing(value) for c, value in named.items()))
        return named if named and alike.height == 1 else named | {"row": row + 1}

    def unmatched(frame: pl.DataFrame, matched: pl.Series) -> Unmatched:
        alone = np.setdiff1d(np.arange(frame.height), matched.to_numpy())
        return Unmatched(
            columns=tuple(column for column in frame.columns if column not in shared),
            rows=len(alone),
            example=where(frame, int(alone[0])) if len(alone) else None,
        )

    largest = max(
        (float(np.abs(c.fill_null(0).to_numpy()).max(initial=0)) for c in first if c.dtype.is_float()),
        default=0,
    )
    columns = []
    for column in shared:
        old, new = first[column].gather(rows[0]), second[column].gather(rows[1])
        unequal = old.ne_missing(new).arg_true()
        if unequal.is_empty():
            continue
        at, relative = int(unequal[0]), None
        if old.dtype.is_float() and old.is_null().equals(new.is_null()):
            before, after = old.fill_null(0).to_numpy(), new.fill_null(0).to_numpy()
            at, relative = int(np.argmax(np.abs(after - before))), relative_gap(before, after)
            if np.abs([before, after]).max() < min(_CENT, _NOISE * largest):
                relative = 0.0
        columns.append(
            ColumnChange(
                column=column,
                cells=len(unequal),
                where=where(first, rows[0][at]),
                first=old[at],
                second=new[at],
                relative=relative,
            )
        )
    return TableChange(
        table=name,
        columns=tuple(columns),
        only_first=unmatched(first, rows[0]),
        only_second=unmatched(second, rows[1]),
    )


def _is_label(column: pl.Series) -> bool:
    if column.dtype.is_float():
        return column.name in _COORDINATES
    return column.name != "run_id" and (column.dtype == pl.String or column.dtype.is_integer())


def _numbered(frame: pl.DataFrame, labels: list[str], side: str) -> pl.DataFrame:
    """Rows are paired by their labels, and those with the same labels in turn."""
    count = pl.int_range(pl.len())
    return frame.select(
        *(pl.col(column).alias(f"label {column}") for column in labels),
        (count.over(labels) if labels else count).alias("turn"),
        count.alias(side),
    )
