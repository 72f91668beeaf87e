"""The balance sheet after some time in which no curve, spread or price has moved."""

import math
from collections.abc import Callable

import numpy as np
import polars as pl

from ..assets.ageing import age_assets
from ..balance_sheet import BalanceSheet
from ..common.arrays import Floats, floats
from ..horizon import aged_sheet, dividend_yield
from ..models.outer import Year


def after_time(
    sheet: BalanceSheet, flows: pl.DataFrame, years: float, measure: Callable[[BalanceSheet], Floats]
) -> Floats:
    """`measure` gives assets, best estimate and risk margin; `flows` are the books' expected cash flows.

    Books age by whole years. So the assets and the expected flows are aged exactly, and only what the
    books add to that is interpolated between the whole years on either side.
    """
    market, later, cash, additions = sheet.market, sheet, 0.0, []
    year = Year.between(market, market, dividend_yield(sheet.simulation))
    for age in range(math.ceil(years) + 1):
        if age:
            later, more = aged_sheet(later, year)
            cash = cash / float(market.swap.curve.discount(1.0)) + more
        if age >= math.floor(years):
            additions.append(measure(later) + floats([cash, 0, 0]) - _fixed(sheet, flows, age))
    return _fixed(sheet, flows, years) + additions[0] + years % 1 * (additions[-1] - additions[0])


def _fixed(sheet: BalanceSheet, flows: pl.DataFrame, years: float) -> Floats:
    market, simulation = sheet.market, sheet.simulation
    own = age_assets([a for a in sheet.assets if a.fund is None], market, years, dividend_yield(simulation))
    times = flows["year"].to_numpy()
    amounts = (flows["guaranteed"] + flows["discretionary"]).to_numpy()
    due = (times <= years + 1e-9) & (years > 0)
    paid = (amounts * due) @ market.swap.curve.discount(times) / market.swap.curve.discount(years)
    left = (amounts * ~due) @ market.discount.discount(np.maximum(times - years, 0.0))
    return floats([own.worth([market], simulation.model if simulation else None)[0] - paid, left, 0.0])
