"""The Solvency II curves, and the ways to get them from swap quotes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from .bootstrap import RateQuotes
from .curve import Curve


@dataclass(frozen=True, kw_only=True)
class SolvencyCurves:
    """Without and with the volatility adjustment, and what the method solved for on the way."""

    basic: Curve
    with_va: Curve
    parameters: Mapping[str, float] = field(default_factory=dict)

    def moved_like(self, before: "SolvencyCurves", after: "SolvencyCurves") -> "SolvencyCurves":
        basic = self.basic.moved_like(before.basic, after.basic)
        with_va = self.with_va.moved_like(before.with_va, after.with_va)
        return replace(self, basic=basic, with_va=with_va)


class SolvencyMethod(Protocol):
    def build(self, swap: RateQuotes) -> SolvencyCurves: ...


@dataclass(frozen=True)
class SwapCurveItself:
    """No extrapolation and no adjustment."""

    def build(self, swap: RateQuotes) -> SolvencyCurves:
        return SolvencyCurves(basic=swap.curve, with_va=swap.curve)


@dataclass(frozen=True, kw_only=True)
class Published:
    """Curves as published. They move as those that `method` builds move; `anchor` is today's build."""

    curves: SolvencyCurves
    method: SolvencyMethod
    anchor: SolvencyCurves

    def build(self, swap: RateQuotes) -> SolvencyCurves:
        return self.curves.moved_like(self.anchor, self.method.build(swap))


def innermost(method: SolvencyMethod) -> SolvencyMethod:
    """The method that builds the curves, behind any that are held at a distance from them."""
    return innermost(method.method) if isinstance(method, Published) else method


def rebuilt_by(method: SolvencyMethod, new: SolvencyMethod) -> SolvencyMethod:
    return replace(method, method=rebuilt_by(method.method, new)) if isinstance(method, Published) else new
