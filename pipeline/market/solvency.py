"""The Solvency II curves, and the ways to get them from swap quotes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from .bootstrap import RateQuotes
from .curve import Curve


@dataclass(frozen=True, kw_only=True)
class SolvencyCurves:
    """Without and with the volatility adjustment, and what the method solved for on the way."""

    basic: Curve
    with_va: Curve
    parameters: Mapping[str, float] = field(default_factory=dict)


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
        moved = self.method.build(swap)
        return SolvencyCurves(
            basic=self.curves.basic.moved_like(self.anchor.basic, moved.basic),
            with_va=self.curves.with_va.moved_like(self.anchor.with_va, moved.with_va),
            parameters=self.curves.parameters,
        )
