"""The market on one date. A shock returns a new one."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from ..common.arrays import Floats
from .bootstrap import QuotedCurve, RateQuotes
from .curve import Curve
from .solvency import Published, SolvencyCurves, SolvencyMethod, SwapCurveItself
from .volatility import SwaptionQuotes

CurveName = Literal["discount", "swap", "government"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    """Index levels are relative to the base market, where they are 1."""

    swap: QuotedCurve
    solvency: SolvencyCurves
    solvency_method: SolvencyMethod
    uses_va: bool = True
    government: QuotedCurve | None = None
    swaptions: SwaptionQuotes | None = None
    equity_level: float = 1.0
    property_level: float = 1.0

    @classmethod
    def of(cls, swap: RateQuotes, method: SolvencyMethod | None = None) -> Self:
        method = method or SwapCurveItself()
        return cls(swap=QuotedCurve.of(swap), solvency=method.build(swap), solvency_method=method)

    @property
    def discount(self) -> Curve:
        """The curve that discounts the liabilities."""
        return self.solvency.with_va if self.uses_va else self.solvency.basic

    def curve(self, name: CurveName) -> Curve:
        """The swap curve stands in where there is no government curve."""
        if name == "discount":
            return self.discount
        return (self.government or self.swap).curve if name == "government" else self.swap.curve

    def with_government_spread(self, spread: float) -> Self:
        """A government curve at `spread` over the swap zero rates; from here on it moves on its own."""
        curve = self.swap.curve.shifted(spread)
        return replace(self, government=QuotedCurve(quotes=self.swap.quotes.implied(curve), curve=curve))

    def shift_swap(self, shifts: Floats | float) -> Self:
        """Moves the swap quotes and rebuilds the Solvency II curve. The government curve stays."""
        swap = self.swap.shifted(shifts)
        return replace(self, swap=swap, solvency=self.solvency_method.build(swap.quotes))

    def shift_government(self, shifts: Floats | float) -> Self:
        return replace(self, government=self.government.shifted(shifts)) if self.government else self

    def with_basic_curve(self, basic: Curve) -> Self:
        """Replaces the basic risk-free curve. Every other curve keeps its spread to it."""

        def moved(curve: Curve) -> Curve:
            return curve.moved_like(self.solvency.basic, basic)

        curves = SolvencyCurves(basic=basic, with_va=moved(self.solvency.with_va))
        return replace(
            self,
            swap=replace(self.swap, curve=moved(self.swap.curve)),
            government=self.government and replace(self.government, curve=moved(self.government.curve)),
            solvency=curves,
            # So that a later shift of the swap quotes adds to this shock instead of undoing it.
            solvency_method=Published(curves=curves, method=self.solvency_method, anchor=self.solvency),
        )
