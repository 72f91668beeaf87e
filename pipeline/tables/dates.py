"""Dates as people write them. The order of day and month is never guessed."""

import calendar
import datetime as dt
import re
import unicodedata
from contextlib import suppress

import polars as pl

from .cells import Cells, as_text

# English, Dutch, German, Danish and Norwegian.
_MONTH_NAMES = (
    "jan january januari januar",
    "feb february februari februar",
    "mar march mrt maart mär mrz märz marts mars",
    "apr april",
    "may mei mai maj",
    "jun june juni",
    "jul july juli",
    "aug august augustus",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember des desember",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
YEARS = range(1800, 2400)
# 31-Dec-25 or 31/12/25.
_SHORT_YEAR = r"^(\d\d?)[-/. ]([a-zä]+|\d\d?)[-/. ](\d\d)$"
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?|12:00(:00)? am) ?(z|utc|[+-]\d\d:?\d\d)?$")


def readings(text: str) -> dict[str, dt.date]:
    """The dates that `text` can mean, under "day" or "month" for which comes first, or else "sure"."""
    text = _MIDNIGHT.sub("", " ".join(unicodedata.normalize("NFC", text).lower().split()))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    orders: dict[str, tuple[str | int, ...]] = {}
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        orders["sure"] = found.groups()
    elif found := re.fullmatch(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})", text):
        orders = {"day": (found[3], found[2], found[1]), "month": (found[3], found[1], found[2])}
    elif found := re.fullmatch(r"(\d\d?)[-/.\s]*([a-zä]+)[-/.,\s]*(\d{4})", text):
        orders["sure"] = (found[3], MONTHS.get(found[2], 0), found[1])
    elif found := re.fullmatch(r"([a-zä]+)[.\s]+(\d\d?)[,\s]+(\d{4})", text):
        orders["sure"] = (found[3], MONTHS.get(found[1], 0), found[2])
    dates = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            dates[order] = dt.date(int(year), int(month), int(day))
    return dates


def month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def period_end(text: str) -> str | None:
    """The last day of 2012-07, 2012M07, 2012Jul, Jul 2012 or 2012."""
    text = text.strip().lower()
    if found := re.fullmatch(r"(\d{4})(?:[-/m](\d\d)|[- ]?([a-zä]{3,}))?", text):
        year, month = int(found[1]), MONTHS.get(found[3], 0) if found[3] else int(found[2] or 12)
    elif found := re.fullmatch(r"([a-zä]+)[-. ]*(\d{4})", text):
        year, month = int(found[2]), MONTHS.get(found[1], 0)
    else:
        return None
    return str(month_end(year, month)) if year in YEARS and 1 <= month <= 12 else None


def with_century(text: str) -> str | None:
    """Excel's 31-Dec-25 as a date of market data, which lies between 1970 and 2069."""
    found = re.fullmatch(_SHORT_YEAR, text.strip().lower())
    if not found or found[2] not in MONTHS:
        return None
    year = 1970 + (int(found[3]) - 70) % 100
    date = readings(f"{found[1]} {found[2]} {year}").get("sure")
    return str(date) if date else None


def read_dates(cells: Cells) -> pl.Series:
    dates = cells.raw if cells.raw.dtype == pl.Date else _from_text(cells)
    outside = ~dates.dt.year().is_between(YEARS[0], YEARS[-1])
    cells.refuse(outside, f"is not in the years {YEARS[0]} to {YEARS[-1]}; correct the year")
    return dates


def _from_text(cells: Cells) -> pl.Series:
    text = as_text(cells.raw)
    # A century has few days, so each spelling is read once however long the table is.
    options = {value: readings(value) for value in text.drop_nulls().unique().to_list()}
    proven = {order for found in options.values() if len(found) == 1 for order in found} - {"sure"}
    order = next(iter(proven)) if len(proven) == 1 else None
    chosen, swappable = {}, []
    for value, found in options.items():
        if len(set(found.values())) == 1:
            chosen[value] = next(iter(found.values()))
        elif found:
            swappable.append(value)
            if order:
                chosen[value] = found[order]
    if swappable and order:
        cells.assumed.append(
            f"Dates in column {cells.heading} were read with the {order} first, as some of them must be."
        )
    elif swappable:
        cells.refuse(text.is_in(swappable), "could have the day or the month first; write it as YYYY-MM-DD")
    dates = text.replace_strict(chosen, default=None, return_dtype=pl.Date)
    if dates.null_count() > text.null_count():
        short = text.str.to_lowercase().str.contains(_SHORT_YEAR)
        cells.refuse(short, "does not say its century; write it as YYYY-MM-DD")
    cells.refuse(text.is_not_null() & dates.is_null(), "cannot be read as a date; write it as YYYY-MM-DD")
    return dates
