"""What the bond option prices in section 10.6.1 of Espedokken and Sørtveit (2019) imply, in NOK bn.

Plain NumPy on a run's scenarios. It explains a gap, and no result of psp uses it.
"""

import numpy as np
import polars as pl
from scipy.optimize import fsolve
from scipy.stats import norm

from psp.pipeline.common.arrays import Floats

# The example's bonds and one-year discount factor. Strikes and forwards are shares of today's price.
BONDS = 27.6
DISCOUNT = 1 / 1.014
CALL_STRIKE, PUT_STRIKE = 1.05, 0.92
CALL_PRICE, PUT_PRICE = 0.5366, 0.5691


def black(forward: float, volatility: float, strike: float, side: int) -> float:
    """`side` is 1 for a call and -1 for a put, on all the bonds."""
    d = np.log(forward / strike) / volatility + volatility / 2
    payoff = side * (forward * norm.cdf(side * d) - strike * norm.cdf(side * (d - volatility)))
    return float(BONDS * DISCOUNT * payoff)


def implied() -> tuple[float, float]:
    """The forward and the volatility that give both printed prices."""

    def gaps(x: Floats) -> list[float]:
        return [black(x[0], x[1], CALL_STRIKE, 1) - CALL_PRICE, black(x[0], x[1], PUT_STRIKE, -1) - PUT_PRICE]

    forward, volatility = fsolve(gaps, [1.0, 0.1])
    return float(forward), float(volatility)


def hull_white_volatility(term: float, reversion: float = 0.0304, volatility: float = 0.0085) -> float:
    """Of the price in a year of a zero bond that then has `term` years left."""
    factor = volatility * np.sqrt(-np.expm1(-2 * reversion) / (2 * reversion))
    return float(factor * -np.expm1(-reversion * term) / reversion)


def implied_cut(
    scenarios: pl.DataFrame, put: dict[str, float], distance: float, dividend: float = 0.02
) -> float:
    """The cut in the SCR by our equity `put` (a row of the trades) and a call on the implied bond."""
    forward, volatility = implied()
    rates, losses = scenarios["rates"].to_numpy(), scenarios["loss"].to_numpy() / 1e9
    bond = forward * np.exp(-volatility * rates / rates.std() - volatility**2 / 2)
    index = (1 + scenarios["equity"].to_numpy()) * np.exp(-dividend)
    payoff = put["notional"] / 1e9 * np.maximum(put["rate"] - index, 0)
    payoff += BONDS * np.maximum(bond - 1 - distance, 0)
    cost = put["value"] / 1e9 + black(forward, volatility, 1 + distance, 1)
    hedged, unhedged = np.quantile([losses + cost - DISCOUNT * payoff, losses], 0.995, axis=1, method="hazen")
    return float(1 - hedged / unhedged)
