"""A column's cells, with the means to say where a bad one stands."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ..common.arrays import Bools, Ints
from ..common.errors import Problem
from ..common.schema import LISTED_ROWS
from .grid import Grid
from .wording import quoted
from .workbook import MERGED, UNCALCULATED

# #N/A, #DIV/0!, #NAME? and their translations, and Bloomberg's "#N/A N/A".
SPREADSHEET_ERROR = r"^#(?:N/[ABDV]\b.*|NV|I/T|SAKNAS|[\p{Lu}/0_]+[!?]|##+)$"


@dataclass(frozen=True, kw_only=True)
class Cells:
    """Collects what is wrong with the cells, and what was assumed, while they are read."""

    raw: pl.Series
    row_numbers: Ints
    # The file's heading; one for each cell where they come from across a matrix.
    heading: str | pl.Series
    stored: Bools
    refused: Bools
    problems: list[Problem] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    @property
    def heading_words(self) -> str:
        """In lower case; empty for the cells of a matrix."""
        return self.heading.lower().replace("_", " ") if isinstance(self.heading, str) else ""

    def place(self, index: int) -> str:
        heading = self.heading if isinstance(self.heading, str) else self.heading[index]
        return f"row {self.row_numbers[index]}, column {heading}"

    def refuse(self, bad: Bools | pl.Series, cause: str) -> None:
        """`cause` follows the cell's value. A cell is refused once, for its first fault."""
        rows = np.flatnonzero((flags(bad) if isinstance(bad, pl.Series) else bad) & ~self.refused)
        self.refused[rows] = True
        for row in map(int, rows[:LISTED_ROWS]):
            self.problems.append(Problem(place=self.place(row), message=f"{quoted(self.raw[row])} {cause}"))
        if len(rows) > LISTED_ROWS:
            self.problems.append(
                Problem(
                    place=f"column {self.heading}" if isinstance(self.heading, str) else "",
                    message=f"{len(rows) - LISTED_ROWS:,} more rows where the value {cause}",
                )
            )

    def refuse_spreadsheet_errors(self) -> None:
        if self.raw.dtype != pl.String or not self.raw.str.starts_with("#").any():
            return
        self.refuse(self.raw == UNCALCULATED, "is a formula with no result; calculate and save the workbook")
        self.refuse(self.raw == MERGED, "is merged with the cell above; give each row its own value")
        self.refuse(
            self.raw.str.contains(SPREADSHEET_ERROR),
            "is a spreadsheet error, not a value; repair its formula",
        )


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The cells of each column of a spec that was found."""

    cells: dict[str, Cells]
    row_numbers: Ints
    assumed: tuple[str, ...]


def column_cells(body: Grid, index: int) -> Cells:
    heading = (body.headings or ())[index] or str(index + 1)
    return cells_of(
        body.columns[index], body.row_numbers, heading, body.stored[index] if body.stored else None
    )


def cells_of(raw: pl.Series, row_numbers: Ints, heading: str | pl.Series, stored: Bools | None) -> Cells:
    none = np.zeros(len(raw), dtype=bool)
    stored = none.copy() if stored is None else stored
    return Cells(raw=raw, row_numbers=row_numbers, heading=heading, stored=stored, refused=none)


def flags(condition: pl.Series) -> Bools:
    return condition.fill_null(False).to_numpy()


def as_text(raw: pl.Series) -> pl.Series:
    """Typed cells as a user would write them: 7 for 7.0, and no time on a date."""
    if raw.dtype.is_nested() or raw.dtype in (pl.Binary, pl.Duration):
        return pl.Series([None if value is None else str(value) for value in raw.to_list()], dtype=pl.String)
    text = raw.cast(pl.String)
    if raw.dtype.is_float():
        return text.str.strip_suffix(".0")
    if raw.dtype == pl.Datetime:
        return text.str.replace(r" 00:00:00(\.0+)?([+-]\d\d:\d\d)?$", "")
    return text
