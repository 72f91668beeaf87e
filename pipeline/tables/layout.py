"""Which cells of a grid hold each column of a spec, in long form or as a matrix."""

import difflib
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..common.arrays import Ints
from ..common.errors import InputError, Problems, suggestion
from ..common.schema import Matrix, TableSpec
from ..common.settings import FileRef
from .cells import Cells, as_text, cells_of, flags
from .grid import Grid, heading_row, key, matches
from .names import tidied, tidy
from .numbers import is_label
from .wording import closest, listed, nearest

# How alike, from 0 to 1, an unknown heading and an absent optional column are when it is a slip.
MISSPELT = 0.8


@dataclass(frozen=True, kw_only=True)
class Layout:
    cells: dict[str, Cells]
    row_numbers: Ints
    assumed: tuple[str, ...]


def wanted_headings(ref: FileRef, spec: TableSpec | None) -> list[str]:
    names = [column.name for column in spec.columns] if spec else []
    return [*names, *ref.columns.values(), *ref.where]


def lay_out(grid: Grid, ref: FileRef, spec: TableSpec, problems: Problems) -> Layout:
    """Columns that are not found are left out, and added to `problems` if they are needed."""
    names = [column.name for column in spec.columns]
    for name in ref.columns:
        if name not in names:
            problems.add(f"`columns` names {name!r}, which this table does not have{suggestion(name, names)}")
    row = _matrix_row(grid, ref, spec.matrix) if spec.matrix else None
    body = grid.under(heading_row(grid, wanted_headings(ref, spec)) if row is None else row)
    _refuse_overflow(body, problems)
    body, filters = _filtered(body, ref, problems)
    if spec.matrix and row is not None:
        return _wide(body, ref, spec.matrix, filters, problems)
    return _long(body, ref, spec, filters, problems)


def column_cells(body: Grid, index: int) -> Cells:
    heading = (body.headings or ())[index] or str(index + 1)
    return cells_of(
        body.columns[index], body.row_numbers, heading, body.stored[index] if body.stored else None
    )


def _find(body: Grid, heading: str, *, as_spelt: bool) -> list[int]:
    """Where the config spells out a heading, that tells TENOR from Tenor."""
    found = {index: own for index, own in enumerate(body.headings or ()) if own and key(own) == key(heading)}
    return [index for index, own in found.items() if as_spelt and own == heading] or list(found)


def _refuse_overflow(body: Grid, problems: Problems) -> None:
    if body.delimiter is None:
        return
    last = max(index for index, heading in enumerate(body.headings or ()) if heading)
    for index in range(last + 1, len(body.columns)):
        cells = column_cells(body, index)
        cells.refuse(
            cells.raw.is_not_null(),
            f"stands beyond the last heading; add one, or quote any value that holds {body.delimiter!r}",
        )
        problems.extend(cells.problems)
        if cells.problems:
            return


def _filtered(body: Grid, ref: FileRef, problems: Problems) -> tuple[Grid, set[int]]:
    """The rows that `where` keeps, and the columns that it looked at."""
    used, before = set(), len(body)
    for name, value in ref.where.items():
        found = _find(body, ref.columns.get(name, name), as_spelt=True)
        if len(found) != 1:
            hint = nearest(name, filter(None, body.headings or ()))
            cause = "heads several columns" if found else f"is not a column of the file{hint}"
            problems.add(f"`where` names {name!r}, which {cause}")
            raise InputError(problems.found)
        used.add(found[0])
        cells = column_cells(body, found[0])
        cells.refuse_spreadsheet_errors()
        problems.extend(cells.problems)
        text = tidied(as_text(cells.raw).fill_null(""))
        kept = flags(text.str.to_lowercase() == tidy(value).lower())
        if len(body) and not kept.any():
            values = text.unique(maintain_order=True).head(1000).to_list()
            problems.add(f"no row has {value!r}{nearest(value, values)}", place=f"column {cells.heading}")
            raise InputError(problems.found)
        body = body.keep(kept)
    if ref.where:
        rule = " and ".join(f"{name} is {value!r}" for name, value in ref.where.items())
        body = body.noting(f"Only rows where {rule} were read: {len(body):,} of {before:,}.")
    return body, used


def _long(body: Grid, ref: FileRef, spec: TableSpec, filters: set[int], problems: Problems) -> Layout:
    headings, assumed = body.headings or (), list(body.assumed)
    found = {
        column.name: _find(
            body, ref.columns.get(column.name, column.name), as_spelt=column.name in ref.columns
        )
        for column in spec.columns
    }
    # A heading that the config gives to one column is not also taken for the column of that name.
    claimed = {index for name in ref.columns for index in found.get(name, [])}
    for name in found.keys() - ref.columns.keys():
        found[name] = [index for index in found[name] if index not in claimed]
    used = filters.union(*found.values())
    spare = [index for index in range(len(headings)) if index not in used]
    unknown = [headings[index] for index in spare if headings[index]]
    cells = {}
    for column in spec.columns:
        name, places = column.name, found[column.name]
        if len(places) == 1:
            cells[name] = column_cells(body, places[0])
        elif places:
            both = listed(headings[index] for index in places)
            problems.add(f"has several columns for {name}: {both}; remove one, or choose it in `columns`")
        elif column.required or name in ref.columns:
            problems.add(_missing(name, ref.columns.get(name, name), unknown))
        elif slips := [heading for heading in unknown if _misspelt(heading, name)]:
            problems.add(
                f"is not a known column; did you mean {name!r}? If so, set columns = "
                f'{{ {name} = "{slips[0]}" }}; if not, rename or remove it',
                place=f"column {slips[0]}",
            )
        elif column.default is not None:
            assumed.append(f"There is no column {name}, so every row has {column.default!r}.")
    if unknown:
        assumed.append(f"These columns were ignored: {listed(unknown)}.")
    for index in spare:
        if not headings[index] and body.columns[index].is_not_null().any():
            assumed.append(f"Column {index + 1} has no heading and was ignored.")
    return Layout(cells=cells, row_numbers=body.row_numbers, assumed=tuple(assumed))


def _missing(name: str, heading: str, unknown: list[str]) -> str:
    start = f"has no column {heading!r}"
    partial = (own for own in unknown if len(key(own)) > 2 and (name in own.lower() or own.lower() in name))
    if like := closest(heading, unknown) or next(partial, None):
        return f'{start}; did you mean {like!r}? Then set columns = {{ {name} = "{like}" }}'
    return (
        f"{start}; if it is one of {listed(unknown)}, say which in `columns`"
        if unknown
        else f"{start}; add it"
    )


def _misspelt(heading: str, name: str) -> bool:
    without_unit = re.sub(r"[(\[].*|%", "", heading)
    return difflib.SequenceMatcher(None, key(without_unit), key(name)).ratio() >= MISSPELT


def _matrix_row(grid: Grid, ref: FileRef, matrix: Matrix) -> int | None:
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


def _wide(body: Grid, ref: FileRef, matrix: Matrix, filters: set[int], problems: Problems) -> Layout:
    headings = body.headings or ()
    filled = [
        index
        for index, column in enumerate(body.columns)
        if index not in filters and (headings[index] or column.is_not_null().any())
    ]
    down = (_find(body, ref.columns.get(matrix.rows, matrix.rows), as_spelt=True) or filled)[0]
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


def _is_remark(heading: str, column: pl.Series) -> bool:
    """Text beside a matrix. A column with numbers may be quotes under a bad heading."""
    return not re.search(r"\d", heading) and not as_text(column).str.contains(r"^[-+.,]?\d").any()
