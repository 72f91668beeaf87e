"""Numbers, rates and tenors as people write them."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..common.schema import Column
from . import limits
from .cells import Cells, as_text, flags

POWERS = {"decimal": 0, "percent": -2, "bp": -4}
RATE_SUFFIXES = dict.fromkeys(("%", "pct", "percent", "procent", "prosent", "prozent"), -2) | {
    "bp": -4,
    "bps": -4,
}
_YEARS = "y yr yrs year years år aar j jr jaar jaren jahr jahre jahren an ans"
_MONTHS = "m mo mth mths month months md mdr mnd måned måneder maand maanden monat monate monaten"
PER_YEAR = dict.fromkeys(_YEARS.split(), 1) | dict.fromkeys(_MONTHS.split(), 12)
_HEADING_UNITS = {"percent": r"%|\b(pct|percent|procent|prosent|prozent)\b", "bp": r"\bbps?\b"}

_PARTS = (
    r"^(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:e(?P<power>[+-]?[0-9]{1,3}))? *(?P<suffix>%|[a-zå]*)$"
)
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
_EITHER = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WITH_POINT = r"^([0-9]*|[1-9][0-9]{0,2}((,[0-9]{3})+|([ '][0-9]{3})+))(\.[0-9]*)?$"
_WITH_COMMA = r"^([0-9]*|[1-9][0-9]{0,2}((\.[0-9]{3})+|([ '][0-9]{3})+))(,[0-9]+)?$"
_LOOKALIKES = {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}


def is_label(text: str) -> bool:
    """Whether a heading is a number or a tenor, as those across a matrix are."""
    found = re.match(_PARTS, " ".join(unicodedata.normalize("NFC", text).lower().split()))
    return bool(found and (not found["suffix"] or found["suffix"] in PER_YEAR))


def read_numbers(
    columns: Mapping[Column, Cells], *, unit: str, delimiter: str | None
) -> dict[str, pl.Series]:
    """All of a table's numeric columns at once, since one may show another's decimal mark."""
    written = {column: _parts(cells) for column, cells in columns.items() if _as_written(cells, column, unit)}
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
        _check(numbers, cells, column, unit)
        values[column.name] = numbers
    return values


def refuse_other_unit(cells: Cells, unit: str, *, stated: bool) -> None:
    """0.3 under `Lapse (%)` is within any bounds, so only the heading shows that it is no decimal."""
    if stated or not isinstance(cells.heading, str):
        return
    heading = cells.heading.lower().replace("_", " ")
    for other, pattern in _HEADING_UNITS.items():
        if other != unit and re.search(pattern, heading):
            cells.refuse(
                as_text(cells.raw).str.contains(r"^[-+−]?[0-9.,]*[1-9][0-9.,]*([eE][-+]?[0-9]+)?$"),
                f'has no unit, though the heading has one; set unit = "{other}", or else unit = "decimal"',
            )


def _as_written(cells: Cells, column: Column, unit: str) -> bool:
    """Scaling goes through the digits, so that 2.07 percent is the same float as 0.0207."""
    exact = cells.raw.dtype == pl.Float64 or cells.raw.dtype.is_integer()
    return not exact or (column.kind == "rate" and unit != "decimal")


def _parts(cells: Cells) -> pl.DataFrame:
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
    suffix = parts["suffix"]
    known = {"rate": RATE_SUFFIXES, "years": PER_YEAR}.get(column.kind, {})
    readable = flags((parts["point"] | parts["comma"]) & suffix.is_in(["", *known]))
    example = {"rate": "a rate, such as 0.025, 2.5% or 25 bp", "years": "years, such as 10, 10Y or 18M"}
    cause = f"cannot be read as {example.get(column.kind, 'a number, such as 1234.5')}"
    cells.refuse(flags(cells.raw.is_not_null()) & ~readable, cause)

    power = pl.Series(np.zeros(len(parts), dtype=np.int64))
    if column.kind == "rate":
        power = suffix.replace_strict(RATE_SUFFIXES, default=POWERS[unit], return_dtype=pl.Int64)
    # Nobody means a thousand years or a thousand percent.
    could_be_thousands = column.kind == "number" or flags(power == POWERS["bp"])
    open_ = flags(parts["either"] & ~parts["stored"] & parts["power"].is_null()) & could_be_thousands
    has_comma = flags(parts["digits"].str.contains(",", literal=True))
    comma = flags(parts["comma"] & ~parts["point"]) | (flags(parts["either"]) & has_comma)
    if marks in ({"."}, {","}):
        comma[open_] = marks == {","}
        if (grouped := np.flatnonzero(open_ & (comma != has_comma))).size:
            first = int(grouped[0])
            cells.assumed.append(
                f"{cells.raw[first]!r} ({cells.place(first)}) and its like were read as thousands, since "
                f"other numbers have a decimal {'comma' if marks == {','} else 'point'}."
            )
    else:
        cells.refuse(
            open_ & has_comma if marks == {"unquoted"} else open_,
            "could be thousands or decimals; drop the thousands separator, or add a fourth decimal",
        )

    digits = pl.col("digits")
    plain = (
        pl.when(pl.Series(comma))
        .then(digits.str.replace_many([".", " ", "'", ","], ["", "", "", "."]))
        .otherwise(digits.str.replace_many([",", " ", "'"], ["", "", ""]))
    )
    exponent = pl.col("power").cast(pl.Int64).fill_null(0) + power
    spelt = pl.concat_str("sign", plain, pl.lit("e"), exponent.cast(pl.String))
    numbers = parts.select(spelt.cast(pl.Float64, strict=False)).to_series()
    if column.kind == "years":
        per_year = suffix.replace_strict(PER_YEAR, default=1, return_dtype=pl.Float64)
        return pl.Series(numbers.to_numpy() / per_year.to_numpy(), nan_to_null=True)
    if column.kind == "rate" and unit == "decimal" and suffix.is_in(list(RATE_SUFFIXES)).any():
        cells.refuse(
            (suffix == "") & ~parts["stored"] & (numbers != 0),
            "has no unit, though others in the column have; add % or bp, or set `unit`",
        )
    return numbers


def _check(numbers: pl.Series, cells: Cells, column: Column, unit: str) -> None:
    cells.refuse(~numbers.is_finite(), "is not a finite number; give its value")
    values = numbers.to_numpy()
    cells.refuse(np.abs(values) > limits.LARGEST_NUMBER, f"is beyond {limits.LARGEST_NUMBER:g}")
    low = -np.inf if column.minimum is None else column.minimum
    high = np.inf if column.maximum is None else column.maximum
    below, above = values < low, values > high
    hint = ""
    if column.kind == "rate" and (below | above).any():
        hint = _unit_hint(values[~cells.refused], low, high, unit, cells)
    if "set unit" not in hint:
        hint += "; correct it, or remove the row"
    cells.refuse(below, f"is below the minimum of {low:g}{hint}")
    cells.refuse(above, f"is above the maximum of {high:g}{hint}")
    if column.whole:
        cause = "is not a whole number of years" if column.kind == "years" else "is not a whole number"
        cells.refuse(
            np.abs(values - np.round(np.nan_to_num(values, posinf=0, neginf=0))) > 0, f"{cause}; correct it"
        )


def _unit_hint(values: np.ndarray, low: float, high: float, unit: str, cells: Cells) -> str:
    """Names the units in which the whole column would be within its bounds."""
    if as_text(cells.raw).str.contains(r"(?i)(%|pct|bps?)$").any():
        return " (as a decimal)"
    given = values[~np.isnan(values)]
    fitting = []
    for other, power in POWERS.items():
        scaled = given * 10.0 ** (power - POWERS[unit])
        if other != unit and ((scaled >= low) & (scaled <= high)).all():
            fitting.append(other)
    start = "" if unit == "decimal" else f" (as a decimal) when read in {unit}"
    if not fitting:
        return start
    # Rates and normal volatilities rarely pass 20 percent, but often pass 20 bp.
    if fitting == ["percent", "bp"] and np.median(np.abs(given)) < 20:
        fitting = ["percent"]
    return start + "".join(f'; if the column is in {other}, set unit = "{other}"' for other in fitting)
