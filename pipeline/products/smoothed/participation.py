"""The participation at which a guaranteed book is worth its liability (Van Rooyen, 2012, section 4.1)."""

from functools import cache

from scipy.optimize import brentq

from ...common.errors import InputError
from .kernel import Drifts, Opening
from .projection import Projection
from .rules import accrual
from .settings import MOST_PARTICIPATION, SmoothedSettings


def participation(
    settings: SmoothedSettings, projection: Projection, opening: Opening, drifts: Drifts
) -> float:
    """Every trial uses the same paths, so the value is a continuous function with no noise between trials."""
    if settings.guarantee_rate is None:
        return 1.0
    if settings.participation != "fair":
        return settings.participation
    liability = float(opening.liabilities.sum())

    @cache
    def surplus(share: float) -> float:
        worth = projection.values(accrual(settings, share), opening, drifts).values[0, 0]
        return float(worth) / liability - 1

    if surplus(0.0) > 1e-12:
        remedy = (
            "lower guarantee_rate or distribution_rate, or"
            if settings.rule == "bonus"
            else "lower guarantee_rate, or"
        )
        if settings.rule != "bonus" and settings.guarantee_rate <= 0:
            # With no participation the account stands still, however far below zero the guarantee lies.
            remedy = "negative interest rates cause that, so"
        raise InputError(
            f"no participation can pay for a guarantee of {settings.guarantee_rate:.2%}: with none at all, "
            f"the book is worth {1 + surplus(0.0):.2%} of its liability; {remedy} "
            "give the participation as a number",
            place="guarantee_rate",
        )
    if surplus(0.0) >= 0:
        return 0.0
    low, high = 0.0, 1.0
    while surplus(high) < 0:
        if high >= MOST_PARTICIPATION:
            raise InputError(
                f"none is fair: even at {high:.0%} the book is worth only {1 + surplus(high):.2%} of its "
                "liability; give the participation as a number",
                place="participation",
            )
        low, high = high, 2 * high
    return float(brentq(surplus, low, high, xtol=1e-11))
