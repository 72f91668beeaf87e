"""Smith-Wilson interpolation and extrapolation, as EIOPA applies it (Regulation 2015/35, Art. 43-47)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from .bootstrap import RateQuotes
from .curve import WHOLE_YEARS, Curve, swap_legs
from .solvency import SolvencyCurves

COARSE_STEP = 0.01
LARGEST_ALPHA = 5.0
GUIDED_TRIALS = 40

# The forward at the convergence point: instantaneous, or the rate for the year that starts there.
Forward = Literal["intensity", "annual"]


@dataclass(frozen=True, kw_only=True)
class AlphaRule:
    """The smallest alpha, in steps from `first`, that brings the forward within `tolerance` of the UFR."""

    first: float
    step: float
    tolerance: float
    forward: Forward = "intensity"
    fixed: float | None = None


# EIOPA's technical documentation of the risk-free rates, in force until 29 January 2027.
EIOPA_ALPHA = AlphaRule(first=0.05, step=1e-6, tolerance=1e-4)


@dataclass(frozen=True, kw_only=True)
class SmithWilson:
    """`liquid_tenors` of None takes every quote up to the last liquid point."""

    last_liquid_point: float
    convergence_period: float
    ufr: float
    credit_adjustment: float = 0.0
    volatility_adjustment: float = 0.0
    liquid_tenors: tuple[float, ...] | None = None
    alpha: AlphaRule = EIOPA_ALPHA

    def build(self, swap: RateQuotes) -> SolvencyCurves:
        basic = self._fit(self.liquid_quotes(swap).shifted(-self.credit_adjustment))
        adjusted = basic
        if self.volatility_adjustment:
            # EIOPA refits the unrounded spot rates as zero bonds, with a new alpha.
            years = np.union1d(np.arange(1.0, self.last_liquid_point), [self.last_liquid_point])
            rates = basic.curve.zero_rate(years) + self.volatility_adjustment
            adjusted = self._fit(replace(swap, tenors=years, rates=rates, kind="zero"))
        return SolvencyCurves(
            basic=basic.curve,
            with_va=adjusted.curve,
            parameters={
                "alpha": basic.alpha,
                "alpha_va": adjusted.alpha,
                "convergence_gap": max(basic.gap, adjusted.gap),
            },
        )

    def liquid_quotes(self, swap: RateQuotes) -> RateQuotes:
        """A liquid tenor that is not quoted, the last liquid point included, is read off the swap curve."""
        tenors = swap.tenors if self.liquid_tenors is None else np.array(self.liquid_tenors)
        return swap.at(np.union1d(tenors[tenors < self.last_liquid_point], [float(self.last_liquid_point)]))

    def _fit(self, quotes: RateQuotes) -> "_Fit":
        dates, flows = _cash_flows(quotes)
        omega = np.log1p(self.ufr)
        scaled = np.exp(-omega * dates)[:, None] * flows
        horizon = self.last_liquid_point + self.convergence_period

        low, high = np.minimum.outer(dates, dates), np.maximum.outer(dates, dates)
        unpaid = 1.0 - scaled.sum(axis=0)

        @cache
        def weights(alpha: float) -> Floats:
            system = scaled.T @ (alpha * low - damped_sinh(alpha, low, high)) @ scaled
            return scaled @ np.linalg.solve(system, unpaid)

        def gap(alpha: float) -> float:
            z = weights(alpha)
            if self.alpha.forward == "annual":
                start, end = 1.0 + _wilson(alpha, horizon + np.arange(2.0), dates) @ z
                return float(abs((1.0 + self.ufr) * (start / end - 1.0)))
            # The forward intensity at the horizon less omega, written so that nothing overflows.
            tail = damped_sinh(alpha, dates, horizon) @ z
            return float(abs(alpha * tail / (1.0 + alpha * dates @ z - tail)))

        alpha = self.alpha.fixed or _search(gap, self.alpha, quotes.source)
        times = np.union1d(dates, WHOLE_YEARS)
        discounts = np.exp(-omega * times) * (1.0 + _wilson(alpha, times, dates) @ weights(alpha))
        if discounts.min() <= 0:
            raise InputError(
                f"with a UFR of {self.ufr:g} and an alpha of {alpha:g}, Smith-Wilson gives these quotes a "
                f"negative discount factor at {times[np.argmax(discounts <= 0)]:g} years",
                file=quotes.source,
            )
        return _Fit(curve=Curve.from_discounts(times, discounts), alpha=alpha, gap=gap(alpha))


@dataclass(frozen=True, kw_only=True)
class _Fit:
    curve: Curve
    alpha: float
    gap: float


def _cash_flows(quotes: RateQuotes) -> tuple[Floats, Floats]:
    """Payment dates, and the flows [date, instrument] of instruments that each cost 1."""
    if quotes.kind == "zero":
        return quotes.tenors, np.diag((1.0 + quotes.rates) ** quotes.tenors)
    dates, accruals, ends = swap_legs(tuple(quotes.tenors.tolist()))
    return dates, accruals * quotes.rates + ends


def damped_sinh(alpha: float, low: Floats, high: Floats | float) -> Floats:
    """exp(-alpha high) sinh(alpha low)."""
    return 0.5 * (np.exp(-alpha * (high - low)) - np.exp(-alpha * (high + low)))


def _wilson(alpha: float, times: Floats, dates: Floats) -> Floats:
    low, high = np.minimum.outer(times, dates), np.maximum.outer(times, dates)
    return alpha * low - damped_sinh(alpha, low, high)


def _search(measure: Callable[[float], float], rule: AlphaRule, source: str) -> float:
    gap = cache(measure)

    def alpha(steps: int) -> float:
        return round(rule.first + steps * rule.step, 12)

    # The gap need not fall steadily, so walk up to the first bracket before narrowing it.
    stride = max(round(COARSE_STEP / rule.step), 1)
    low, high = -1, 0
    while gap(alpha(high)) > rule.tolerance:
        low, high = high, high + stride
        if alpha(high) > LARGEST_ALPHA:
            raise InputError(
                f"no alpha up to {LARGEST_ALPHA:g} brings the forward rate of these quotes within "
                f"{rule.tolerance:g} of the UFR; lengthen the convergence period",
                file=source,
            )
    while high - low > 1:
        # Its logarithm is nearly straight, so interpolating takes a few trials where halving takes many.
        above, below = (math.log(max(gap(alpha(end)), 1e-300) / rule.tolerance) for end in (low, high))
        share = above / (above - below) if gap.cache_info().currsize < GUIDED_TRIALS else 0.5
        middle = min(max(low + round(share * (high - low)), low + 1), high - 1)
        low, high = (middle, high) if gap(alpha(middle)) > rule.tolerance else (low, middle)
    return alpha(high)
