"""What an input table must hold, and a table that has been checked against that."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
import polars as pl

from .arrays import Bools, Floats, Ints
from .errors import Problem
from .settings import FileRef
from .shared import Shared

# More rows than this with the same fault are counted, not listed.
LISTED_ROWS = 10

# number, rate and years are read as Float64, date as Date, text as String.
# Only a rate is scaled by the file's `unit`; only years may be written as 10Y or 18M.
Kind = Literal["number", "rate", "years", "text", "date"]


@dataclass(frozen=True, kw_only=True)
class Column:
    """One column. An optional one may be absent or have empty cells: both read as `default`."""

    name: str
    kind: Kind
    description: str
    required: bool = True
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    whole: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """The wide form of a table: `rows` down the first column, `columns` across the headings."""

    rows: str
    columns: str
    values: str


@dataclass(frozen=True, kw_only=True)
class TableSpec:
    name: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    matrix: Matrix | None = None


@dataclass(frozen=True, kw_only=True)
class Table:
    """Exactly the columns of its spec, typed and in decimals, with each row's number in the file."""

    file: str
    frame: pl.DataFrame
    row_numbers: Ints
    shared: Shared = field(default_factory=Shared, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return self.frame.height

    def numbers(self, column: str) -> Floats:
        """Empty cells are NaN."""
        return self.frame[column].to_numpy().astype(np.float64, copy=False)

    def wholes(self, column: str) -> Ints:
        return self.numbers(column).astype(np.int64)

    def given(self, column: str) -> Bools:
        return self.frame[column].is_not_null().to_numpy()

    def problems(self, bad: Bools, column: str, cause: str) -> list[Problem]:
        """One problem per bad row. `cause` follows the cell's value: "is negative"."""
        rows = np.flatnonzero(bad)
        found = [
            Problem(
                file=self.file,
                place=f"row {self.row_numbers[row]}, column {column}",
                message=f"{_quoted(self.frame[column][int(row)])} {cause}",
            )
            for row in rows[:LISTED_ROWS]
        ]
        if len(rows) > LISTED_ROWS:
            more = f"{len(rows) - LISTED_ROWS:,} more rows where the value {cause}"
            found.append(Problem(file=self.file, place=f"column {column}", message=more))
        return found


class TableSource(Protocol):
    """Reads tables, so that the finance never opens a file."""

    def read(self, ref: FileRef, spec: TableSpec) -> Table:
        """Raises `InputError` with every problem in the file."""


def _quoted(value: object) -> str:
    if value is None:
        return "an empty cell"
    if isinstance(value, float):
        return f"{value:.12g}"
    return repr(value) if isinstance(value, str) else str(value)
