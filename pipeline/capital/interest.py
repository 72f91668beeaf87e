"""The standard formula's interest rate charge (Regulation 2015/35, Art. 165-167)."""

import numpy as np
import polars as pl

from ..balance_sheet import BalanceSheet
from ..common.results import Tables
from ..market.curve import WHOLE_YEARS, Curve
from ..market.snapshot import Market
from .rules import Rules


def shocked_markets(market: Market, rules: Rules) -> dict[str, Market]:
    """The basic spot rates are shocked, the extrapolated ones too. The VA and all spreads are held."""
    basic = market.solvency.basic
    years = np.union1d(basic.times[1:], WHOLE_YEARS)
    shocks = {"up": rules.rate_shocks.up, "down": rules.rate_shocks.down}
    return {
        direction: market.with_basic_curve(Curve.from_zero_rates(years, shock(years, basic.zero_rate(years))))
        for direction, shock in shocks.items()
    }


def interest_charges(sheet: BalanceSheet, rules: Rules) -> Tables:
    """Gross holds the value of the profit sharing (Art. 83); net revalues it (Art. 206)."""
    shocked = shocked_markets(sheet.market, rules)
    position = sheet.value([sheet.market, *shocked.values()])
    modules = [f"interest_{direction}" for direction in shocked]
    held = position.assets - position.guaranteed
    charges = {
        "module": modules,
        "gross": np.maximum(held[0] - held[1:], 0.0),
        "net": np.maximum(position.surplus[0] - position.surplus[1:], 0.0),
    }
    stresses = {
        "scenario": ["base", *modules],
        "article": ["", *(rules.articles[module] for module in modules)],
        "assets": position.assets,
        "guaranteed": position.guaranteed,
        "options": position.options,
        "surplus": position.surplus,
    }
    return {"capital": pl.DataFrame(charges), "stresses": pl.DataFrame(stresses)}
