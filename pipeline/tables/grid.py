"""A file's cells before any meaning is given to them, and the search for their headings."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..common.arrays import Bools, Ints
from . import limits


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Columns by position. Cells are trimmed text or null; only Parquet's keep their own types."""

    columns: tuple[pl.Series, ...]
    row_numbers: Ints
    # None until a row has been taken as the headings. Parquet has them from the start.
    headings: tuple[str, ...] | None = None
    # Per column, the cells that a workbook holds as numbers, whose point is surely a decimal point.
    stored: tuple[Bools, ...] | None = None
    delimiter: str | None = None
    assumed: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def top(self) -> list[tuple[str, ...]]:
        """The rows that could be the headings."""
        if self.headings is not None:
            return [self.headings]
        heads = [column.head(limits.TITLE_ROWS).fill_null("").to_list() for column in self.columns]
        return list(zip(*heads, strict=True))

    def keep(self, rows: Bools) -> "Grid":
        if rows.all():
            return self
        mask = pl.Series(rows)
        return replace(
            self,
            columns=tuple(column.filter(mask) for column in self.columns),
            row_numbers=self.row_numbers[rows],
            stored=self.stored and tuple(column[rows] for column in self.stored),
        )

    def without_empty_rows(self) -> "Grid":
        filled = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            filled |= column.is_not_null().to_numpy()
        return self.keep(filled)

    def under(self, row: int) -> "Grid":
        """The rows under `top()[row]`, with that row as their headings."""
        if self.headings is not None:
            return self
        body = replace(self.keep(np.arange(len(self)) > row), headings=self.top()[row])
        if row:
            return body.noting(f"The rows above the headings in row {self.row_numbers[row]} were ignored.")
        return body

    def with_column(self, index: int, column: pl.Series) -> "Grid":
        return replace(self, columns=(*self.columns[:index], column, *self.columns[index + 1 :]))

    def noting(self, *sentences: str) -> "Grid":
        return replace(self, assumed=(*self.assumed, *sentences))


def trimmed(cells: pl.Series) -> pl.Series:
    """Without surrounding space, visible or not; null where nothing is left."""
    cell = pl.first().str.strip_chars(" \t\r\n\xa0\u202f\u2009\u200b\ufeff")
    return cells.to_frame().select(pl.when(cell != "").then(cell)).to_series()


def key(heading: str) -> str:
    """What is left of a name when case, spaces, hyphens and underscores do not count."""
    return re.sub(r"[\s_\-]+", "", unicodedata.normalize("NFKC", heading)).casefold()


def matches(row: Iterable[str], wanted: Collection[str]) -> int:
    return len({key(cell) for cell in row} & {key(name) for name in wanted})


def heading_row(grid: Grid, wanted: Collection[str] = ()) -> int:
    """The first row with the most `wanted` headings or, failing any, the first of full width."""
    rows = grid.top()
    found = [matches(row, wanted) for row in rows]
    if max(found):
        return found.index(max(found))
    # A matrix may leave its corner empty, so the first column does not count.
    widths = [sum(map(bool, row[1:])) for row in rows]
    usual = max(set(widths), key=lambda width: (width > 0, widths.count(width), width))
    return next(index for index, width in enumerate(widths) if width >= usual)


def find_columns(body: Grid, heading: str, *, as_spelt: bool) -> list[int]:
    """Where the config spells out a heading, that tells TENOR from Tenor."""
    found = {index: own for index, own in enumerate(body.headings or ()) if own and key(own) == key(heading)}
    return [index for index, own in found.items() if as_spelt and own == heading] or list(found)
