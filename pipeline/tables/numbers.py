"""Numbers, rates and tenors as people write them."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..common.arrays import Bools
from ..common.schema import Column
from .cells import Cells, as_text, flags

POWERS = {"decimal": 0, "percent": -2, "bp": -4}
RATE_SUFFIXES = dict.fromkeys(("%", "pct", "percent", "procent", "prosent", "prozent"), -2) | {
    "bp": -4,
    "bps": -4,
}
_YEARS = "y yr yrs year years år aar j jr jaar jaren jahr jahre jahren an ans"
_MONTHS = "m mo mth mths month months md mdr mnd måned måneder maand maanden monat monate monaten"
_TENOR_UNITS = {_YEARS: 1.0, _MONTHS: 12.0, "w wk wks week weeks": 365.25 / 7, "d day days": 365.25}
PER_YEAR = {word: count for words, count in _TENOR_UNITS.items() for word in words.split()}
# Headings that give a bare number another unit: Term (months), Cash flow (EUR 000).
_IN_MONTHS = r"\b(months?|mths?|måneder|maanden|monaten?)\b"
_SCALED = r"\b(1?000s?|thousands?|millions?|mn|mio|mln|[kmt](eur|nok|dkk|sek)|(eur|nok|dkk|sek) ?[km])\b"

_PARTS = (
    r"^(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:e(?P<power>[+-]?[0-9]{1,3}))? *(?P<suffix>%|[a-zå]*)$"
)
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
_EITHER = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WITH_POINT = r"^([0-9]*|[1-9][0-9]{0,2}((,[0-9]{3})+|([ '][0-9]{3})+))(\.[0-9]*)?$"
_WITH_COMMA = r"^([0-9]*|[1-9][0-9]{0,2}((\.[0-9]{3})+|([ '][0-9]{3})+))(,[0-9]+)?$"
_LOOKALIKES = {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
_EXAMPLES = {
    "number": "a number, such as 1234.5",
    "rate": "a rate, such as 0.025, 2.5% or 25 bp",
    "years": "years, such as 10, 10Y or 18M",
}
# What an unreadable cell often is, with its remedy.
_USUAL_FAULTS = {
    r"^[-–—]$": "may mean zero or nothing; write 0, or leave the cell empty",
    r"(?i)\d.*(\p{Sc}|\bkr\b)|(\p{Sc}|\bkr\b).*\d": "has a currency sign; write the bare amount",
}
_DATE = r"^\d{1,4}[-/.](\d\d?|\p{L}{3,})[-/.]\d{1,4}$"


def is_label(text: str) -> bool:
    """Whether a heading is a number or a tenor, as those across a matrix are."""
    found = re.match(_PARTS, " ".join(unicodedata.normalize("NFC", text).lower().split()))
    return bool(found and (not found["suffix"] or found["suffix"] in PER_YEAR))


def read_numbers(
    columns: Mapping[Column, Cells], *, unit: str, delimiter: str | None
) -> dict[str, pl.Series]:
    """All of a table's numeric columns at once, since one may show another's decimal mark."""
    written = {
        column: _parts(cells, column) for column, cells in columns.items() if _as_written(cells, column, unit)
    }
    marks = set().union(*(_marks(parts) for parts in written.values()))
    if not marks and delimiter == ",":
        # Whoever writes decimal commas does not also delimit with them, but 1,234 stays open.
        marks = {"unquoted"}
    values = {}
    for column, cells in columns.items():
        if column in written:
            numbers = _read(written[column], cells, column, unit, marks)
        else:
            numbers = cells.raw.cast(pl.Float64)
        if column.kind == "number" and re.search(_SCALED, cells.heading_words):
            cells.assumed.append(f"Amounts in column {cells.heading} were not scaled by its heading's unit.")
        values[column.name] = numbers
    return values


def _in_months(cells: Cells, column: Column) -> bool:
    return column.kind == "years" and bool(re.search(_IN_MONTHS, cells.heading_words))


def _as_written(cells: Cells, column: Column, unit: str) -> bool:
    """Scaling goes through the digits, so that 2.07 percent is the same float as 0.0207."""
    exact = cells.raw.dtype == pl.Float64 or cells.raw.dtype.is_integer()
    return not exact or (column.kind == "rate" and unit != "decimal") or _in_months(cells, column)


def _parts(cells: Cells, column: Column) -> pl.DataFrame:
    text = as_text(cells.raw).alias("text")
    if text.str.contains(_PLAIN).all():
        parts = text.to_frame().select(
            sign=pl.when(pl.col("text").str.starts_with("-")).then(pl.lit("-")).otherwise(pl.lit("")),
            digits=pl.col("text").str.strip_prefix("-"),
            power=pl.lit(None, dtype=pl.String),
            suffix=pl.lit(""),
        )
    else:
        text = text.str.normalize("NFC").str.to_lowercase().str.replace_many(_LOOKALIKES)
        # Ledgers write a negative amount as (1200) or as 1200-.
        text = text.str.replace(r"^\(([0-9].*)\)$|^([0-9].*)-$", "-${1}${2}")
        if column.kind == "years":
            text = text.str.replace(r"^(o/?n|overnight)$", "1d")
        parts = text.str.extract_groups(_PARTS).struct.unnest()
    digits = pl.col("digits")
    return parts.with_columns(
        stored=pl.Series(cells.stored | cells.raw.dtype.is_numeric()),
        point=digits.str.contains(_WITH_POINT),
        comma=digits.str.contains(_WITH_COMMA),
        either=digits.str.contains(_EITHER),
    )


def _marks(parts: pl.DataFrame) -> set[str]:
    """The decimal marks that the cells written as text prove."""
    typed = parts.select("stored", "point", "comma").filter(~pl.col("stored"))
    proofs = {".": typed["point"] & ~typed["comma"], ",": typed["comma"] & ~typed["point"]}
    return {mark for mark, proof in proofs.items() if proof.any()}


def _read(parts: pl.DataFrame, cells: Cells, column: Column, unit: str, marks: set[str]) -> pl.Series:
    _refuse_unreadable(parts, cells, column)
    suffix = parts["suffix"]
    power = pl.Series(np.zeros(len(parts), dtype=np.int64))
    if column.kind == "rate":
        power = suffix.replace_strict(RATE_SUFFIXES, default=POWERS[unit], return_dtype=pl.Int64)
    # Nobody means a thousand years or a thousand percent.
    could_be_thousands = flags(power == POWERS["bp"]) | (column.kind == "number")
    digits = pl.col("digits")
    plain = (
        pl.when(pl.Series(_decimal_commas(parts, cells, marks, could_be_thousands)))
        .then(digits.str.replace_many([".", " ", "'", ","], ["", "", "", "."]))
        .otherwise(digits.str.replace_many([",", " ", "'"], ["", "", ""]))
    )
    exponent = pl.col("power").cast(pl.Int64).fill_null(0) + power
    spelt = pl.concat_str("sign", plain, pl.lit("e"), exponent.cast(pl.String))
    numbers = parts.select(spelt.cast(pl.Float64, strict=False)).to_series()
    if column.kind == "years":
        if months := _in_months(cells, column):
            cells.assumed.append(f"Bare numbers in column {cells.heading} were read as months.")
        per_year = suffix.replace_strict(PER_YEAR, default=12 if months else 1, return_dtype=pl.Float64)
        return pl.Series(numbers.to_numpy() / per_year.to_numpy(), nan_to_null=True)
    if column.kind == "rate" and unit == "decimal" and suffix.is_in(list(RATE_SUFFIXES)).any():
        cells.refuse(
            (suffix == "") & ~parts["stored"] & (numbers != 0),
            "has no unit, though others in the column have; add % or bp, or set `unit`",
        )
    return numbers


def _refuse_unreadable(parts: pl.DataFrame, cells: Cells, column: Column) -> None:
    units = {"rate": list(RATE_SUFFIXES), "years": list(PER_YEAR)}.get(column.kind, [])
    readable = flags((parts["point"] | parts["comma"]) & parts["suffix"].is_in(["", *units]))
    unreadable = flags(cells.raw.is_not_null()) & ~readable
    if not unreadable.any():
        return
    text = as_text(cells.raw)
    dated = {_DATE: "is a date; give the years from the valuation date"} if column.kind == "years" else {}
    for pattern, cause in (_USUAL_FAULTS | dated).items():
        cells.refuse(unreadable & flags(text.str.contains(pattern)), cause)
    cells.refuse(unreadable, f"cannot be read as {_EXAMPLES[column.kind]}; correct it, or remove the row")


def _decimal_commas(parts: pl.DataFrame, cells: Cells, marks: set[str], could_be_thousands: Bools) -> Bools:
    """The cells whose decimal mark is a comma. One such as 1,234 follows the table's other numbers."""
    undecided = flags(parts["either"] & ~parts["stored"] & parts["power"].is_null()) & could_be_thousands
    has_comma = flags(parts["digits"].str.contains(",", literal=True))
    comma = flags(parts["comma"] & ~parts["point"]) | (flags(parts["either"]) & has_comma)
    if marks not in ({"."}, {","}):
        cells.refuse(
            undecided & has_comma if marks == {"unquoted"} else undecided,
            "could be thousands or decimals; drop the thousands separator, or add a fourth decimal",
        )
        return comma
    comma[undecided] = marks == {","}
    if (grouped := np.flatnonzero(undecided & (comma != has_comma))).size:
        first = int(grouped[0])
        cells.assumed.append(
            f"{cells.raw[first]!r} ({cells.place(first)}) and its like were read as thousands, since "
            f"other numbers have a decimal {'comma' if marks == {','} else 'point'}."
        )
    return comma
