"""The accrual rules as coefficients of one step (Van Rooyen, 2012, Table 3)."""

import math
from typing import NamedTuple

from .settings import SmoothedSettings

FINANCED, SMOOTHING, BONUS, AVERAGE = range(4)


class Rule(NamedTuple):
    """The equity held is linear in the assets, the liability and the floor, from `least` to `most` of it.

    Rates are per step. A rule of the kind FINANCED holds the rest of the liability in cash.
    """

    kind: int
    on_assets: float = 0.0
    on_liability: float = 0.0
    on_floor: float = 0.0
    least: float = 0.0
    most: float = 1.0
    distribution: float = 0.0
    target: float = 1.0
    guaranteed: bool = False
    guarantee: float = 0.0
    participation: float = 1.0


def accrual(settings: SmoothedSettings, participation: float) -> Rule:
    """`participation` counts only under a guarantee."""
    s, guaranteed = settings, settings.guarantee_rate is not None
    rule = Rule(
        kind=FINANCED,
        least=1.0 - s.max_bond_weight,
        most=1.0 - s.min_bond_weight,
        distribution=s.distribution_rate / s.steps_per_year,
        target=float(s.target_solvency),
        guaranteed=guaranteed,
        guarantee=(s.guarantee_rate or 0.0) / s.steps_per_year,
        participation=float(participation) if guaranteed else 1.0,
    )
    match s.rule:
        case "parametric":
            assert s.a is not None and s.b is not None, "checked with the settings"
            return rule._replace(on_assets=-float(s.a), on_liability=1.0 - s.b)
        case "cpli":
            return rule._replace(on_assets=float(s.multiplier), on_liability=-s.multiplier * rule.target)
        case "cppi":
            return rule._replace(on_liability=float(s.multiplier), on_floor=-float(s.multiplier))
        case "reserve-smoothing":
            return rule._replace(kind=SMOOTHING, on_assets=float(s.equity_share))
        case "bonus":
            share = rule.participation if guaranteed else float(s.equity_share)
            return rule._replace(kind=BONUS, participation=share)
        case "average":
            return rule._replace(kind=AVERAGE)


def from_ratio_and_sum(ratio: float, total: float) -> tuple[float, float]:
    """a and b, given a / b and a + b."""
    b = total / (1.0 + ratio)
    return ratio * b, b


def vested_growth(settings: SmoothedSettings, years: float) -> float:
    """What is sure to be paid on a liability of 1."""
    return 0.0 if settings.guarantee_rate is None else math.exp(settings.guarantee_rate * years)
