"""The monthly u-yield, from the part-yields that the Verbond van Verzekeraars publishes twice a month."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from ...common.errors import InputError
from ...common.schema import Table

_AVERAGED = 6
_PUBLISHED_STEP = Decimal("0.0001")


def monthly_u_yields(part_yields: Table) -> dict[date, float]:
    """By a month's first day: the mean of the six part-yields up to the middle of the month before.

    A month that lacks one of its six is left out.
    """
    halves = [_half_month(day) for day in part_yields.frame["date"]]
    repeated = np.array([half in halves[:row] for row, half in enumerate(halves)])
    if repeated.any():
        raise InputError(part_yields.problems(repeated, "date", "is a second part-yield for its half-month"))
    # Decimals, since a mean that ends in exactly 5 must round up.
    rates = {
        half: Decimal(f"{rate:.10f}") for half, rate in zip(halves, part_yields.numbers("rate"), strict=True)
    }
    yields = {}
    for half in sorted(rates):
        window = range(half - _AVERAGED + 1, half + 1)
        if half % 2 == 0 and all(each in rates for each in window):
            mean = sum((rates[each] for each in window), Decimal()) / _AVERAGED
            year, month = divmod(half // 2 + 1, 12)
            yields[date(year, month + 1, 1)] = float(mean.quantize(_PUBLISHED_STEP, ROUND_HALF_UP))
    return yields


def _half_month(day: date) -> int:
    """Even for the middle of a month and odd for its end. Holidays move a date by some days."""
    return 2 * (12 * day.year + day.month - 1) + (day.day > 22) - (day.day < 8)
