"""The market on one date. A shock returns a new one."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from ..common.arrays import Floats
from .bootstrap import QuotedCurve, RateQuotes
from .curve import Curve
from .solvency import Published, SolvencyCurves, SolvencyMethod, SwapCurveItself, rebuilt_by
from .volatility import SwaptionQuotes

CurveName = Literal["discount", "swap", "government"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    """Index levels are relative to the base market, where they are 1, and `credit_spread` is 0.

    Single assets are shocked by their ids: `price_factors` multiply values, `widenings` add to CDS spreads.
    """

    swap: QuotedCurve
    solvency: SolvencyCurves
    solvency_method: SolvencyMethod
    uses_va: bool = True
    government: QuotedCurve | None = None
    swaptions: SwaptionQuotes | None = None
    equity_level: float = 1.0
    property_level: float = 1.0
    credit_spread: float = 0.0
    price_factors: Mapping[str, float] = field(default_factory=dict)
    widenings: Mapping[str, float] = field(default_factory=dict)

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
        return replace(self, swap=self.swap.shifted(shifts)).rebuilt()

    def on_swap_curve(self) -> Self:
        """With the liabilities discounted on the swap curve."""
        return replace(self, solvency_method=SwapCurveItself()).rebuilt()

    def rebuilt(self) -> Self:
        """With the Solvency II curves that belong to its swap curve."""
        if isinstance(self.solvency_method, SwapCurveItself):
            return replace(self, solvency=SolvencyCurves(basic=self.swap.curve, with_va=self.swap.curve))
        return replace(self, solvency=self.solvency_method.build(self.swap.quotes))

    def shift_government(self, shifts: Floats | float) -> Self:
        return replace(self, government=self.government.shifted(shifts)) if self.government else self

    def scaled(self, *, equity: float = 1.0, property: float = 1.0) -> Self:
        return replace(
            self, equity_level=self.equity_level * equity, property_level=self.property_level * property
        )

    def repriced(self, factors: Mapping[str, float]) -> Self:
        more = {key: factor * self.price_factors.get(key, 1.0) for key, factor in factors.items()}
        return replace(self, price_factors={**self.price_factors, **more})

    def widened(self, shifts: Mapping[str, float]) -> Self:
        more = {key: shift + self.widenings.get(key, 0.0) for key, shift in shifts.items()}
        return replace(self, widenings={**self.widenings, **more})

    def with_method(self, method: SolvencyMethod) -> Self:
        """The Solvency II curves by another method. No other curve moves."""
        method = rebuilt_by(self.solvency_method, method)
        return replace(self, solvency=method.build(self.swap.quotes), solvency_method=method)

    def identity(self, assets: Collection[str] = ()) -> Hashable:
        """Equal for markets that differ only in shocks to other single assets than these."""
        curves = (self.swap, self.government, self.discount, self.swaptions)
        own = (
            tuple(item for item in shocks.items() if item[0] in assets)
            for shocks in (self.price_factors, self.widenings)
        )
        return (*curves, self.equity_level, self.property_level, self.credit_spread, *own)

    def with_curves(self, curves: SolvencyCurves) -> Self:
        """Replaces the Solvency II curves. Every other curve keeps its spread to the basic one."""

        def moved(curve: Curve) -> Curve:
            return curve.moved_like(self.solvency.basic, curves.basic)

        return replace(
            self,
            swap=replace(self.swap, curve=moved(self.swap.curve)),
            government=self.government and replace(self.government, curve=moved(self.government.curve)),
            solvency=curves,
            # So that a later shift of the swap quotes adds to this shock instead of undoing it.
            solvency_method=Published(curves=curves, method=self.solvency_method, anchor=self.solvency),
        )


def distinct(markets: Sequence[Market], key: Callable[[Market], Hashable]) -> tuple[list[Market], list[int]]:
    """The markets that differ in `key`, and each market's place among them."""
    places: dict[Hashable, int] = {}
    index = [places.setdefault(key(market), len(places)) for market in markets]
    return list(dict(zip(index, markets, strict=True)).values()), index
