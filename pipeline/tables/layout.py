"""Which cells of a grid hold each column of a spec, in long form or as a matrix."""

import difflib
import re

from ..common.errors import InputError, Problems, suggestion
from ..common.schema import TableSpec
from ..common.settings import FileRef
from .cells import Layout, as_text, column_cells, flags
from .grid import Grid, find_columns, heading_row, key
from .matrix import lay_out_matrix, matrix_row
from .names import tidied, tidy
from .wording import closest, listed, nearest

# How alike, from 0 to 1, an unknown heading and an absent optional column are when it is a slip.
MISSPELT = 0.8


def wanted_headings(ref: FileRef, spec: TableSpec | None) -> list[str]:
    names = [column.name for column in spec.columns] if spec else []
    return [*names, *ref.columns.values(), *ref.where]


def lay_out(grid: Grid, ref: FileRef, spec: TableSpec, problems: Problems) -> Layout:
    """Columns that are not found are left out, and added to `problems` if they are needed."""
    names = [column.name for column in spec.columns]
    for name in ref.columns:
        if name not in names:
            problems.add(f"`columns` names {name!r}, which this table does not have{suggestion(name, names)}")
    row = matrix_row(grid, ref, spec.matrix) if spec.matrix else None
    body = grid.under(heading_row(grid, wanted_headings(ref, spec)) if row is None else row)
    _refuse_overflow(body, problems)
    body, filters = _filtered(body, ref, problems)
    if spec.matrix and row is not None:
        return lay_out_matrix(body, ref, spec.matrix, filters, problems)
    return _long(body, ref, spec, filters, problems)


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
        found = find_columns(body, ref.columns.get(name, name), as_spelt=True)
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
        column.name: find_columns(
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
