"""A table in wide form: one column's values down the side, and another's across the headings."""

import re

import numpy as np
import polars as pl

from ..common.errors import InputError, Problems
from ..common.schema import Matrix
from ..common.settings import FileRef
from .cells import Layout, as_text, cells_of, column_cells, flags
from .grid import Grid, find_columns, key, matches
from .numbers import is_label
from .wording import listed


def matrix_row(grid: Grid, ref: FileRef, matrix: Matrix) -> int | None:
    """The row of a matrix's headings, or None if the table is in long form."""
    long_form = [ref.columns.get(name, name) for name in (matrix.rows, matrix.columns, matrix.values)]
    rows = grid.top()
    if any(matches(row, long_form) == len(long_form) for row in rows):
        return None
    counts = [sum(map(is_label, row)) for row in rows]
    for index, (row, count) in enumerate(zip(rows, counts, strict=True)):
        # The rows below have one number more than the headings: their own label.
        if count and (count >= max(counts) - 1 or matches(row, long_form[:1])):
            is_data = is_label(row[0]) and not matches(row, long_form[:1])
            under_long_headings = any(matches(above, long_form) > 1 for above in rows[: index + 1])
            return None if is_data or (under_long_headings and count <= len(long_form)) else index
    return None


def lay_out_matrix(body: Grid, ref: FileRef, matrix: Matrix, filters: set[int], problems: Problems) -> Layout:
    headings = body.headings or ()
    down, across, remarks = _axes(body, ref, matrix, filters, problems)
    # Row by row, as one reads.
    filled_cells = np.column_stack([flags(body.columns[index].is_not_null()) for index in across])
    rows, columns = np.nonzero(filled_cells)
    order, numbers = columns * len(body) + rows, body.row_numbers[rows]
    stored = np.concatenate(
        [column_cells(body, i).stored | body.columns[i].dtype.is_numeric() for i in across]
    )
    values = pl.concat([as_text(body.columns[index]) for index in across]).gather(order)
    labels = pl.Series([headings[index] for index in across]).gather(columns)
    side = column_cells(body, down)
    cells = {
        matrix.rows: cells_of(side.raw.gather(rows), numbers, side.heading, side.stored[rows]),
        matrix.columns: cells_of(labels, numbers, labels, None),
        matrix.values: cells_of(values, numbers, labels, stored[order]),
    }
    assumed = [*body.assumed, f"Read as a matrix with {matrix.rows} down and {matrix.columns} across."]
    if remarks:
        assumed.append(f"These columns were ignored: {listed(headings[index] for index in remarks)}.")
    if empty := filled_cells.size - len(rows):
        assumed.append(f"Empty cells of the matrix ({empty:,}) were left out.")
    return Layout(cells=cells, row_numbers=numbers, assumed=tuple(assumed))


def _axes(
    body: Grid, ref: FileRef, matrix: Matrix, filters: set[int], problems: Problems
) -> tuple[int, list[int], list[int]]:
    """The column down the side, those across, and those that hold remarks."""
    headings = body.headings or ()
    filled = [
        index
        for index, column in enumerate(body.columns)
        if index not in filters and (headings[index] or column.is_not_null().any())
    ]
    down = (find_columns(body, ref.columns.get(matrix.rows, matrix.rows), as_spelt=True) or filled)[0]
    remarks = [
        index for index in filled if index != down and _is_remark(headings[index], body.columns[index])
    ]
    across = [index for index in filled if index != down and index not in remarks]
    if is_label(headings[down]):
        problems.add(f"has no column {matrix.rows!r}, nor a row of headings with a {matrix.columns} in each")
        raise InputError(problems.found)
    if key(headings[down]).startswith(key(matrix.columns)) and matrix.rows not in ref.columns:
        problems.add(
            f"a matrix has {matrix.rows} down and {matrix.columns} across; transpose it, or head this "
            f"column {matrix.rows!r}",
            place=f"column {headings[down]}",
        )
    for index in across:
        if not is_label(headings[index]):
            place = f"column {headings[index] or index + 1}"
            problems.add(f"the heading {headings[index]!r} cannot be read as a {matrix.columns}", place=place)
    across = [index for index in across if is_label(headings[index])]
    if not across:
        problems.add(f"has no column for any {matrix.columns}")
        raise InputError(problems.found)
    return down, across, remarks


def _is_remark(heading: str, column: pl.Series) -> bool:
    """Text beside a matrix. A column with numbers may be quotes under a bad heading."""
    return not re.search(r"\d", heading) and not as_text(column).str.contains(r"^[-+.,]?\d").any()
