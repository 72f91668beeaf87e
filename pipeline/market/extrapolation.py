"""The risk-free curve from 30 January 2027 (Directive 2009/138, Art. 77a; Regulation 2015/35, Art. 46).

Up to the first smoothing point it is the bootstrapped curve. Beyond it, the forward rate moves from a
weighted mean of the liquid forwards to the UFR.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from ..common.arrays import Floats, floats
from .bootstrap import RateQuotes
from .curve import WHOLE_YEARS, Curve
from .solvency import SolvencyCurves


@dataclass(frozen=True, kw_only=True)
class ForwardExtrapolation:
    """`weights` are by tenor, from the first smoothing point on. `liquid_tenors` are those before it."""

    first_smoothing_point: int
    weights: Mapping[int, float]
    ufr: float
    speed: float
    credit_adjustment: float = 0.0
    volatility_adjustment: float = 0.0
    liquid_tenors: tuple[float, ...] | None = None

    def build(self, swap: RateQuotes) -> SolvencyCurves:
        quotes = self.liquid_quotes(swap).shifted(-self.credit_adjustment)
        return self._extended(quotes.curve, quotes.tenors)

    def shocked(
        self, swap: RateQuotes, shock: Callable[[Floats, Floats], Floats], ufr_shift: float
    ) -> SolvencyCurves:
        """`shock` maps years and bootstrapped spot rates to shocked ones, which are then extrapolated."""
        quotes = self.liquid_quotes(swap).shifted(-self.credit_adjustment)
        years = np.union1d(quotes.tenors, np.arange(1.0, quotes.tenors[-1]))
        curve = Curve.from_zero_rates(years, shock(years, quotes.curve.zero_rate(years)))
        return replace(self, ufr=self.ufr + ufr_shift)._extended(curve, quotes.tenors)

    def liquid_quotes(self, swap: RateQuotes) -> RateQuotes:
        early = swap.tenors if self.liquid_tenors is None else floats(self.liquid_tenors)
        tenors = np.union1d(
            early[early < self.first_smoothing_point], [self.first_smoothing_point, *self.weights]
        )
        return replace(swap.at(floats(tenors)), interpolation="flat-forward")

    def _extended(self, liquid: Curve, tenors: Floats) -> SolvencyCurves:
        point = self.first_smoothing_point
        # The point's own weight is on the forward from the liquid tenor before it.
        others = floats([tenors[tenors < point].max(initial=0.0) if k == point else k for k in self.weights])
        forwards = (liquid.log_discount(point) - liquid.log_discount(others)) / (others - point)
        last_forward = float(floats(list(self.weights.values())) @ forwards)
        adjustment = float(np.log1p(self.volatility_adjustment))
        adjusted_forward = last_forward + self.weights.get(point, 0.0) * adjustment

        times = np.union1d(tenors[tenors < point], WHOLE_YEARS)
        within, beyond, omega = np.minimum(times, point), np.maximum(times - point, 0.0), np.log1p(self.ufr)

        def curve(forward: float, spread: float) -> Curve:
            tail = beyond * (omega + (forward - omega) * exprel(-self.speed * beyond))
            return Curve.from_discounts(times, np.exp(liquid.log_discount(within) - spread * within - tail))

        return SolvencyCurves(
            basic=curve(last_forward, 0.0),
            with_va=curve(adjusted_forward, adjustment),
            parameters={"last_liquid_forward": last_forward, "last_liquid_forward_va": adjusted_forward},
        )
