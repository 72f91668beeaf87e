"""EIOPA's monthly risk-free rates, from the workbook or the zip as published.

The workbook's shock sheets are never read: their stored results are wrong in many months.
"""

import datetime as dt
import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError, Problems, located
from ..common.settings import MAX_YEARS, FileRef
from .archive import Archive
from .dates import readings
from .grid import Grid, key
from .inputs import Inputs
from .wording import listed, nearest, quoted
from .workbook import WORKBOOK_PART, Workbook

MENU, BASIC, WITH_VA = "Main_Menu", "RFR_spot_no_VA", "RFR_spot_with_VA"
LABELS = 1  # column B
NAME_ROW, ID_ROW, VA_ROW, FIRST_RATE_ROW = 2, 3, 10, 11
# Row, how its label starts, power of ten to a decimal, and the bounds of what is plausible.
PARAMETERS = {
    "coupon_frequency": (4, "coupon", 0, 0, 13),
    "last_liquid_point": (5, "llp", 0, 1, MAX_YEARS),
    "convergence_period": (6, "convergence", 0, 1, MAX_YEARS),
    "ufr": (7, "ufr", -2, 0.001, 0.2),
    "alpha": (8, "", 0, 0.001, 2),
    "credit_adjustment": (9, "cra", -4, 0, 0.05),
}
WHOLE = ("coupon_frequency", "last_liquid_point", "convergence_period")
SPOT_BOUNDS = (-0.1, 1.0)
RENAMED = ({"czechia", "czechrepublic"}, {"turkey", "türkiye"})
# A curve's id starts with EUR or with its country's code. An ISO 4217 code starts with its country's too.
_CURRENCIES = (
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK GBP HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN RON RUB "
    "SEK SGD THB TRY TWD USD ZAR"
)
_BY_COUNTRY = {code[:2]: code for code in _CURRENCIES.split()} | {"UK": "GBP", "LI": "CHF"}
_EURO_AREA = "AT BE CY DE EE ES FI FR GR IE IT LU LV MT NL PT SI SK"
_EURO_SINCE = dict.fromkeys(_EURO_AREA.split(), 2014) | {"LT": 2015, "HR": 2023, "BG": 2026}


@dataclass(frozen=True, kw_only=True)
class PublishedCurve:
    """In decimals and years. `basic` and `with_va` are annual spot rates for maturities 1 to 150."""

    date: dt.date
    country: str
    currency: str | None
    coupon_frequency: int
    last_liquid_point: int
    convergence_period: int
    ufr: float
    # Of the basic curve; the curve with the volatility adjustment has its own.
    alpha: float
    credit_adjustment: float
    volatility_adjustment: float
    basic: Floats
    with_va: Floats


def read_eiopa(inputs: Inputs, ref: FileRef, country: str) -> PublishedCurve:
    with located(file=ref.path):
        if ref.sheet is not None or ref.unit != "decimal" or ref.columns or ref.where:
            raise InputError(
                "EIOPA's file is read as published; remove `sheet`, `unit`, `columns` and `where`"
            )
        book, assumed = _workbook(inputs.bytes(ref.path))
        if missing := [sheet for sheet in (MENU, BASIC, WITH_VA) if sheet not in book.sheets]:
            raise InputError(f"is not EIOPA's Term_Structures workbook: it has no sheet {listed(missing)}")
        problems = Problems()
        basic = _Curve(book.grid(BASIC), BASIC, country, problems)
        adjusted = _Curve(book.grid(WITH_VA), WITH_VA, country, problems)
        values = {name: basic.parameter(name) for name in PARAMETERS}
        if adjusted.cell(VA_ROW).lower() in ("", "n/a", "na", "n.a.", "-"):
            adjustment = 0.0
            assumed.append(f"No volatility adjustment is published for {basic.name}, so it is 0.")
        else:
            adjustment = adjusted.number(VA_ROW, -4, -0.05, 0.05)
        spots, spots_with_va = basic.spots(), adjusted.spots()
        date = _date(book.grid(MENU), problems)
        if date is None or problems.found:
            raise InputError(problems.found)
    inputs.record(ref.path, table=f"EIOPA curve, {basic.name}", rows=MAX_YEARS, assumed=tuple(assumed))
    return PublishedCurve(
        date=date,
        country=basic.name,
        currency=_currency(basic.cell(ID_ROW), date),
        coupon_frequency=int(values["coupon_frequency"]),
        last_liquid_point=int(values["last_liquid_point"]),
        convergence_period=int(values["convergence_period"]),
        ufr=values["ufr"],
        alpha=values["alpha"],
        credit_adjustment=values["credit_adjustment"],
        volatility_adjustment=adjustment,
        basic=spots,
        with_va=spots_with_va,
    )


def _currency(curve_id: str, date: dt.date) -> str | None:
    code = curve_id.partition("_")[0]
    if re.fullmatch("[A-Z]{3}", code):
        return code
    if since := _EURO_SINCE.get(code):
        # On the eve of a changeover, either may be the run's currency.
        if date == dt.date(since - 1, 12, 31):
            return None
        if date.year >= since:
            return "EUR"
    return _BY_COUNTRY.get(code)


def _workbook(data: bytes) -> tuple[Workbook, list[str]]:
    archive = Archive(data)
    if WORKBOOK_PART in archive.names:
        return Workbook(archive), []
    found = [name for name in archive.names if re.search(r"(?i)(^|/)[^./~][^/]*term.structures\.xlsx$", name)]
    if len(found) != 1:
        raise InputError(
            f"must hold one Term_Structures workbook, but holds {listed(archive.names) or 'nothing'}"
        )
    return Workbook(Archive(archive.read(found[0]))), [f"{found[0]} was read from the zip."]


def _cell(grid: Grid, row: int, column: int) -> str:
    found = np.flatnonzero(grid.row_numbers == row)
    return (grid.columns[column][int(found[0])] or "") if found.size and column < len(grid.columns) else ""


def _date(menu: Grid, problems: Problems) -> dt.date | None:
    text = _cell(menu, 1, 0)
    dates = readings(text)
    # EIOPA put the day first until April 2023.
    date = dates.get("sure") or dates.get("day")
    if date is None:
        problems.add(f"{quoted(text or None)} is not a date", place=f"sheet {MENU}, cell A1")
    return date


class _Curve:
    """One country's column in one sheet."""

    def __init__(self, grid: Grid, sheet: str, country: str, problems: Problems) -> None:
        self.grid, self.sheet, self.problems = grid, sheet, problems
        names = {_cell(grid, NAME_ROW, index): index for index in range(LABELS + 1, len(grid.columns))}
        names.pop("", None)
        spellings = next((group for group in RENAMED if key(country) in group), {key(country)})
        found = [name for name in names if key(name) in spellings]
        if not found:
            raise InputError(f"has no curve for {country!r}{nearest(country, names)}", place=f"sheet {sheet}")
        self.name, self.column = found[0], names[found[0]]

    def cell(self, row: int) -> str:
        return _cell(self.grid, row, self.column)

    def number(self, row: int, power: int, low: float, high: float) -> float:
        text = self.cell(row)
        shift = -2 if text.endswith("%") else power
        try:
            # Twelve digits shed the workbook's float noise, as in a VA of 7.000000000000001.
            value = float(Decimal(f"{float(text.removesuffix('%')):.12g}").scaleb(shift))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            self._refuse(row, f"is not a number from {low / 10**power:g} to {high / 10**power:g}")
        return value

    def parameter(self, name: str) -> float:
        row, label, power, low, high = PARAMETERS[name]
        if not key(_cell(self.grid, row, LABELS)).startswith(label):
            raise self._moved(row, label)
        value = self.number(row, power, low, high)
        if name in WHOLE and value % 1 > 0:
            self._refuse(row, "is not a whole number")
        return value

    def spots(self) -> Floats:
        rows = range(FIRST_RATE_ROW, FIRST_RATE_ROW + MAX_YEARS)
        for maturity, row in enumerate(rows, 1):
            if _cell(self.grid, row, LABELS) != str(maturity):
                raise self._moved(row, f"maturity {maturity}")
        if not any(self.cell(row) for row in rows):
            raise InputError(f"has no rates for {self.name}", place=f"sheet {self.sheet}")
        return np.array([self.number(row, 0, *SPOT_BOUNDS) for row in rows])

    def _refuse(self, row: int, cause: str) -> None:
        place = f"sheet {self.sheet}, row {row}, column {self.name}"
        self.problems.add(f"{quoted(self.cell(row) or None)} {cause}", place=place)

    def _moved(self, row: int, expected: str) -> InputError:
        found = quoted(_cell(self.grid, row, LABELS) or None)
        return InputError(
            f"{found} stands where EIOPA has {expected}; use the file as published",
            place=f"sheet {self.sheet}, cell B{row}",
        )
