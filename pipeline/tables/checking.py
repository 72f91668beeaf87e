"""A grid to a table that meets its spec, or else to all of its problems."""

import numpy as np
import polars as pl

from ..common.errors import Problems
from ..common.schema import LISTED_ROWS, Column, Table, TableSpec
from ..common.settings import FileRef
from .bounds import check_bounds, refuse_other_unit
from .cells import Cells, Layout, as_text
from .dates import read_dates
from .grid import Grid, key
from .layout import lay_out
from .names import LABELS, refuse_lookalikes, tidied
from .numbers import read_numbers
from .wording import closest, quoted

# English, Dutch, German, French and the Scandinavian languages. Codes such as 1 and 2 differ between systems.
_SEX_WORDS = {
    "M": "male males man men mannen mannelijk mann menn mannlig mand mænd maend mandlig männer männlich "
    "maennlich homme hommes masculin män",
    "F": "female females woman women v vrouw vrouwen vrouwelijk k kvinne kvinner kvinnelig kvinde kvinder "
    "kvindelig w frau frauen weiblich femme femmes féminin kvinna kvinnor",
}
SEXES = {sex: tuple(words.split()) for sex, words in _SEX_WORDS.items()}
TOTALS = ("total", "totals", "grandtotal", "sum", "totaal", "totalt", "ialt", "summe", "gesamt")
TYPES = {"text": pl.String, "date": pl.Date}


def checked(grid: Grid, ref: FileRef, spec: TableSpec) -> tuple[Table, tuple[str, ...]]:
    """The table, and what was assumed in reading it."""
    problems = Problems()
    layout = lay_out(grid, ref, spec, problems)
    if not len(layout.row_numbers):
        problems.add("has no rows of data")
        problems.raise_if_any()
    present = {column: layout.cells[column.name] for column in spec.columns if column.name in layout.cells}
    for column, cells in present.items():
        cells.refuse_spreadsheet_errors()
        if column.required:
            cells.refuse(cells.raw.is_null(), "is not allowed in this column; fill it in, or remove the row")
    numeric = {column: cells for column, cells in present.items() if column.kind not in TYPES}
    for column, cells in numeric.items():
        if column.kind == "rate":
            refuse_other_unit(cells, ref.unit, stated="unit" in ref.model_fields_set)
    values = read_numbers(numeric, unit=ref.unit, delimiter=grid.delimiter)
    for column, cells in numeric.items():
        check_bounds(values[column.name], cells, column, ref.unit)
    assumed = list(layout.assumed)
    if ref.unit != "decimal":
        rates = ", ".join(column.name for column in numeric if column.kind == "rate")
        if rates:
            assumed.append(f"Values of {rates} with no unit of their own were read in {ref.unit}.")
        else:
            assumed.append(f"The unit {ref.unit} was not used, since the table has no rates.")
    for column, cells in present.items():
        if column.kind in TYPES:
            values[column.name] = _text(cells, column) if column.kind == "text" else read_dates(cells)
        problems.extend(cells.problems)
        assumed.extend(cells.assumed)
        if column.default is not None and (empty := cells.raw.null_count()):
            assumed.append(
                f"Empty cells in column {cells.heading} ({empty:,}) were read as {column.default!r}."
            )
    height = len(layout.row_numbers)
    frame = pl.DataFrame([_filled(values.get(column.name), column, height) for column in spec.columns])
    _refuse_duplicates(frame, layout, spec, problems)
    problems.raise_if_any()
    if not spec.unique:
        assumed.extend(_repeats(frame.select(column.name for column in present), layout))
    return Table(file=ref.path, frame=frame, row_numbers=layout.row_numbers), tuple(assumed)


def _filled(values: pl.Series | None, column: Column, height: int) -> pl.Series:
    dtype = TYPES.get(column.kind, pl.Float64)
    if values is None:
        values = pl.repeat(None, height, dtype=dtype, eager=True)
    if column.default is not None:
        values = values.fill_null(pl.Series([column.default]).cast(dtype)[0])
    return values.alias(column.name).rechunk()


def _text(cells: Cells, column: Column) -> pl.Series:
    if cells.raw.dtype.is_float():
        cells.refuse(~cells.raw.is_finite(), "is not a value")
    if cells.raw.dtype.is_nested() or cells.raw.dtype == pl.Binary:
        cells.refuse(cells.raw.is_not_null(), "is not text")
    written_as = as_text(cells.raw)
    text = tidied(written_as)
    cells.refuse(text == "", "holds nothing visible; fill it in, or clear it")
    # An issuer may be called Total. A row of totals is caught by the column that names the row.
    names_rows = column.required or column.default is not None
    if names_rows and len(text) > 1 and key(text[-1] or "").rstrip(":") in TOTALS:
        last = np.arange(len(text)) == len(text) - 1
        cells.refuse(last, "looks like a row of totals, which would count twice; remove or rename it")
    if not column.choices:
        if column.name in LABELS:
            refuse_lookalikes(cells, text)
        if (changed := (text != written_as).arg_true()).len():
            first = cells.row_numbers[changed[0]]
            cells.assumed.append(
                f"Names in column {cells.heading} ({len(changed):,}, from row {first}) "
                "were read with single plain spaces and composed accents."
            )
        return text
    spelt = {key(choice): choice for choice in column.choices}
    if set(column.choices) == set(SEXES):
        spelt |= {word: sex for sex, words in SEXES.items() for word in words}
    written = text.drop_nulls().unique(maintain_order=True).to_list()
    # A leading minus is no hyphen: -1 is not the choice 1.
    known = {
        value: spelt[key(value)]
        for value in written
        if key(value) in spelt and "-" not in value[0] + value[-1]
    }
    known |= {choice: choice for choice in column.choices}
    unknown = [value for value in written if value not in known]
    cause = f"is not one of {', '.join(column.choices)}"
    for value in unknown[:LISTED_ROWS]:
        if like := closest(value, column.choices):
            cells.refuse(text == value, f"{cause}; did you mean {like!r}?")
    if unknown:
        cells.refuse(text.is_in(unknown), cause)
    return text if all(known.get(value) == value for value in written) else text.replace(known)


def _repeats(frame: pl.DataFrame, layout: Layout) -> list[str]:
    """Where rows are added up, two may well be equal. They may also have been pasted twice."""
    # Distinct hashes prove distinct rows, at a fraction of the cost.
    if np.diff(np.sort(frame.hash_rows().to_numpy())).all():
        return []
    again = frame.select(~pl.struct(pl.all()).is_first_distinct()).to_series().arg_true()
    if again.is_empty():
        return []
    first = layout.row_numbers[again[0]]
    return [f"Rows that repeat an earlier one ({len(again):,}, from row {first}) were counted again."]


def _refuse_duplicates(frame: pl.DataFrame, layout: Layout, spec: TableSpec, problems: Problems) -> None:
    names = [name for name in spec.unique if name in layout.cells]
    needed = {column.name for column in spec.columns if column.required} & set(spec.unique)
    if not names or not needed <= set(names):
        return
    sound = ~np.any([layout.cells[name].refused for name in names], axis=0)
    keys = frame.select(names)
    if keys.n_unique() == keys.height:
        return
    indexed = keys.with_row_index("_row").filter(pl.Series(sound))
    repeats = indexed.select("_row", _first=pl.col("_row").min().over(names)).filter(
        pl.col("_row") != pl.col("_first")
    )
    for row, first in repeats.head(LISTED_ROWS).iter_rows():
        what = ", ".join(f"{name} {quoted(layout.cells[name].raw[row])}" for name in names)
        place = layout.cells[names[-1]].place(row)
        problems.add(
            f"{what} is a duplicate of row {layout.row_numbers[first]}; remove or change one", place=place
        )
    if repeats.height > LISTED_ROWS:
        problems.add(
            f"{repeats.height - LISTED_ROWS:,} more rows are duplicates by {', '.join(names)}; "
            "if the file holds several tables, choose one with `where`"
        )
