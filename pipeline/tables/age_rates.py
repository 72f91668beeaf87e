"""A file of rates by age, in any of the layouts that publishers use, to a full grid per sex."""

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import InputError, located
from ..common.schema import Column, Matrix, Table, TableSpec
from ..common.settings import MAX_YEARS, FileRef
from ..products.mortality.lives import SEXES
from . import checking
from .grid import Grid, heading_row, key
from .inputs import Inputs
from .layout import wanted_headings
from .numbers import is_label
from .xtbml import is_xml, read_xtbml

AGE = Column(name="age", kind="number", whole=True, minimum=0, maximum=MAX_YEARS, description="Year of age")
YEAR = Column(name="year", kind="number", whole=True, minimum=1800, maximum=2500, description="Calendar year")
SEX = Column(name="sex", kind="text", choices=SEXES, description="Whose rate it is")

_BY_SEX = {"M": "male", "F": "female"}
# Headings that need no `columns`, as `key` spells them.
_HEADINGS = {
    "age": ("age", "alder", "leeftijd", "alter", "x"),
    "year": ("year", "år", "jaar", "jahr"),
    "sex": ("sex", "gender", "kjønn", "køn", "geslacht", "geschlecht"),
    "rate": ("rate", "q", "qx", "mu", "improvement"),
    "male": (*checking.SEXES["M"], "m"),
    "female": (*checking.SEXES["F"], "f"),
}


@dataclass(frozen=True, kw_only=True)
class AgeRates:
    """`values` is [age, year]. A table by age alone has one column and no `first_year`."""

    file: str
    first_age: int
    first_year: int | None
    values: Floats


def read_age_rates(
    ref: FileRef, inputs: Inputs, *, name: str, rate: Column, sexes: tuple[str, ...]
) -> dict[str, AgeRates]:
    """The rates of those of `sexes` that the file has. `name` is the table's in the manifest."""
    with located(file=ref.path):
        grid = _grid(ref, inputs, improvements=name == "improvements")
        headings = grid.top()[heading_row(grid, [*wanted_headings(ref, None), *_known_headings()])]
        columns = _columns(ref, headings)
        by_sex = {sex: column for sex, column in _BY_SEX.items() if column in columns}
        wide = not by_sex and "rate" not in columns and any(map(is_label, headings))
        if wide and "sex" in columns and "sex" not in ref.where:
            raise InputError("is a matrix with a column sex; name it in male and in female, with `where`")
        keys = (AGE, *[YEAR] * (wide or "year" in columns), *[SEX] * ("sex" in columns and not wide))
        values = tuple(replace(rate, name=column) for column in by_sex.values()) or (rate,)
        spec = TableSpec(
            name=name,
            columns=(*keys, *values),
            unique=tuple(column.name for column in keys),
            matrix=Matrix(rows="age", columns="year", values="rate") if wide else None,
        )
        used = {column.name for column in spec.columns} | ref.columns.keys()
        spelt = ref.model_copy(update={"columns": {own: columns[own] for own in columns if own in used}})
        table, assumed = checking.checked(grid, spelt, spec)
        found = {}
        for sex in sexes:
            rows = (table.frame["sex"] == sex).to_numpy() if SEX in keys else np.ones(len(table), dtype=bool)
            if rows.any() and (sex in by_sex or not by_sex):
                found[sex] = _filled(table, rows, by_sex.get(sex, "rate"))
        if not found:
            raise InputError(f"has no rates for sex {' or '.join(sexes)}")
    if len(sexes) > 1 and not by_sex and SEX not in keys:
        assumed += ("The same rates were used for men and women.",)
    if YEAR in keys:
        last = max(own.first_year + own.values.shape[1] - 1 for own in found.values() if own.first_year)
        assumed += (f"Any year after {last} has the rates of {last}.",)
    inputs.record(ref.path, table=name, rows=len(table), assumed=assumed)
    return found


def _known_headings() -> list[str]:
    return [heading for spellings in _HEADINGS.values() for heading in spellings]


def _grid(ref: FileRef, inputs: Inputs, *, improvements: bool) -> Grid:
    if inputs.is_folder(ref.path) or not is_xml(inputs.bytes(ref.path)):
        return inputs.grid(ref, TableSpec(name="rates", columns=(AGE,)))
    if ref.sheet is not None:
        raise InputError(f"is not a workbook, so it has no sheet {ref.sheet!r}; remove `sheet`")
    xtbml = read_xtbml(inputs.bytes(ref.path))
    if xtbml.holds_improvements and not improvements:
        raise InputError("is a projection scale, not a table of mortality; name it in improvements")
    return xtbml.grid


def _columns(ref: FileRef, headings: tuple[str, ...]) -> dict[str, str]:
    """The file's heading for each column that it has. The config's word comes first."""
    columns = dict(ref.columns)
    free = [heading for heading in headings if key(heading) not in map(key, ref.columns.values())]
    for name, spellings in _HEADINGS.items():
        if name in columns or (name in _BY_SEX.values() and "rate" in ref.columns):
            continue
        found = [heading for heading in free if key(heading) in spellings]
        if len(found) > 1:
            raise InputError(f"has several columns for {name}: {', '.join(found)}; choose one in `columns`")
        if found:
            columns[name] = found[0]
    return columns


def _filled(table: Table, rows: Bools, column: str) -> AgeRates:
    """Refuses gaps: no rate is interpolated."""
    ages, yearly = table.wholes("age")[rows], "year" in table.frame.columns
    years = table.wholes("year")[rows] if yearly else np.zeros_like(ages)
    first_age, first_year = int(ages.min()), int(years.min())
    values = np.full((np.ptp(ages) + 1, np.ptp(years) + 1), np.nan)
    values[ages - first_age, years - first_year] = table.numbers(column)[rows]
    if len(gaps := np.argwhere(np.isnan(values))):
        age, year = gaps[0]
        whose = f" of sex {table.frame['sex'][int(rows.argmax())]}" if "sex" in table.frame.columns else ""
        when = f" in {first_year + year}" if yearly else ""
        more = f", and lacks {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
        raise InputError(f"has no rate for age {first_age + age}{whose}{when}{more}; none is interpolated")
    return AgeRates(file=table.file, first_age=first_age, first_year=first_year or None, values=values)
