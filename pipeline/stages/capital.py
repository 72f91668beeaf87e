"""Capital: the standard formula's interest rate charge."""

from ..balance_sheet import BalanceSheet
from ..capital.interest import interest_charges, shocked_markets
from ..common.results import Results
from .load import Quarter, curve_table


def capital(quarter: Quarter, sheet: BalanceSheet, results: Results) -> None:
    shocked = shocked_markets(quarter.market, quarter.rules)
    curves = {f"solvency_{direction}": market.solvency.basic for direction, market in shocked.items()}
    if quarter.config.curves.solvency:
        curves |= {f"solvency_va_{direction}": m.solvency.with_va for direction, m in shocked.items()}
    results.add_rows("curves", curve_table(curves))
    results.tables |= interest_charges(sheet, quarter.rules)
