"""The standard formula's shocked curves (Regulation 2015/35, Art. 165-167)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..market.curve import WHOLE_YEARS, Curve
from ..market.extrapolation import ForwardExtrapolation
from ..market.snapshot import Market
from ..market.solvency import SolvencyCurves, innermost
from .rules import Direction, Rules, ShiftedShocks, at


def shocked_markets(market: Market, rules: Rules) -> dict[Direction, Market]:
    """The basic curve is shocked. The VA and all spreads are held."""
    directions: tuple[Direction, ...] = ("up", "down")
    return {direction: market.with_curves(_shocked(market, rules, direction)) for direction in directions}


def _shocked(market: Market, rules: Rules, direction: Direction) -> SolvencyCurves:
    shocks, curves, method = rules.rate_shocks, market.solvency, innermost(market.solvency_method)
    shock = shocks.up if direction == "up" else shocks.down
    if isinstance(shocks, ShiftedShocks) and isinstance(method, ForwardExtrapolation):
        quotes, sign = market.swap.quotes, 1.0 if direction == "up" else -1.0
        shocked = curves.moved_like(
            method.build(quotes), method.shocked(quotes, shock, sign * shocks.ufr_shift)
        )
    else:
        basic = _mapped(curves.basic, shock)
        shocked = SolvencyCurves(basic=basic, with_va=curves.with_va.moved_like(curves.basic, basic))
    if direction == "up" or not isinstance(shocks, ShiftedShocks):
        return shocked

    def floored(years: Floats, rates: Floats) -> Floats:
        return np.maximum(rates, at(shocks.floor, years))

    return replace(shocked, basic=_mapped(shocked.basic, floored), with_va=_mapped(shocked.with_va, floored))


def _mapped(curve: Curve, change: Callable[[Floats, Floats], Floats]) -> Curve:
    years = np.union1d(curve.times[1:], WHOLE_YEARS)
    return Curve.from_zero_rates(years, change(years, curve.zero_rate(years)))
