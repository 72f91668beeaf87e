"""A discount curve: discount factors at nodes, with a constant forward rate between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats, floats
from ..common.settings import MAX_YEARS

WHOLE_YEARS = np.arange(1.0, MAX_YEARS + 1)


def annual_schedule(years: float) -> tuple[Floats, Floats]:
    """Payment times and accruals of an annual leg that ends at `years`; a short period comes first."""
    # The margin keeps a maturity such as 3.0000000001 from gaining a payment today.
    times = years - np.arange(max(int(np.ceil(years - 1e-9)), 1))[::-1]
    return floats(times), np.minimum(times, 1.0)


@lru_cache(maxsize=256)
def swap_legs(tenors: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """The payment dates of annual swaps, and by [date, swap] the accruals and a 1 at each swap's end."""
    schedules = [annual_schedule(tenor) for tenor in tenors]
    dates = np.unique(np.concatenate([times for times, _ in schedules]))
    accruals, ends = np.zeros((2, len(dates), len(tenors)))
    for column, (times, parts) in enumerate(schedules):
        rows = np.searchsorted(dates, times)
        accruals[rows, column], ends[rows[-1], column] = parts, 1.0
    return dates, accruals, ends


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """`times` rise from 0. Beyond the last node its forward rate carries on."""

    times: Floats
    log_discounts: Floats

    @classmethod
    def from_discounts(cls, times: ArrayLike, discounts: ArrayLike) -> Self:
        return cls(times=np.append(0.0, times), log_discounts=np.append(0.0, np.log(discounts)))

    @classmethod
    def from_zero_rates(cls, times: ArrayLike, rates: ArrayLike) -> Self:
        """`rates` compound annually."""
        log_discounts = -floats(times) * np.log1p(rates)
        return cls(times=np.append(0.0, times), log_discounts=np.append(0.0, log_discounts))

    def log_discount(self, years: ArrayLike) -> Floats:
        years = floats(years)
        slope = (self.log_discounts[-1] - self.log_discounts[-2]) / (self.times[-1] - self.times[-2])
        beyond = np.maximum(years - self.times[-1], 0.0)
        return np.interp(years, self.times, self.log_discounts) + slope * beyond

    def discount(self, years: ArrayLike) -> Floats:
        return np.exp(self.log_discount(years))

    def zero_rate(self, years: ArrayLike) -> Floats:
        """Compounded annually; `years` above 0."""
        return np.expm1(-self.log_discount(years) / floats(years))

    def par_rate(self, tenor: float, start: ArrayLike = 0.0) -> Floats:
        """The forward rate of an annual swap of `tenor` years, from each `start`."""
        times, accruals = annual_schedule(tenor)
        discounts = self.discount(floats(start)[..., None] + times)
        return (self.discount(start) - discounts[..., -1]) / (discounts @ accruals)

    def par_rates(self, tenors: Floats) -> Floats:
        """Of annual swaps that start today."""
        dates, accruals, ends = swap_legs(tuple(tenors.tolist()))
        discounts = self.discount(dates)
        return (1.0 - discounts @ ends) / (discounts @ accruals)

    def rolled(self, years: float) -> "Curve":
        """The forward curve, as seen `years` from now."""
        times = np.append(self.times[self.times > years + 1e-9], max(self.times[-1], years) + 1.0)
        logs = self.log_discount(times) - self.log_discount(years)
        return Curve(times=np.append(0.0, times - years), log_discounts=np.append(0.0, logs))

    def shifted(self, spread: float) -> "Curve":
        """`spread` added to every zero rate."""
        times = np.union1d(self.times[1:], WHOLE_YEARS)
        return Curve.from_zero_rates(times, self.zero_rate(times) + spread)

    def moved_like(self, before: "Curve", after: "Curve") -> "Curve":
        """Each zero rate moved by as much as it moves from `before` to `after`: the spread is held."""
        times = np.unique(np.concatenate([WHOLE_YEARS, self.times[1:], before.times[1:], after.times[1:]]))
        move = after.zero_rate(times) - before.zero_rate(times)
        return Curve.from_zero_rates(times, self.zero_rate(times) + move)


@dataclass(frozen=True, eq=False)
class Curves:
    """Many curves on the nodes of all of them, so that one call discounts on each."""

    times: Floats
    log_discounts: Floats

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> Self:
        times = np.unique(np.concatenate([curve.times for curve in curves]))
        return cls(times, floats([curve.log_discount(times) for curve in curves]))

    def log_discount(self, years: ArrayLike) -> Floats:
        """[curve, ...]."""
        right = np.clip(np.searchsorted(self.times, floats(years)), 1, len(self.times) - 1)
        share = (floats(years) - self.times[right - 1]) / (self.times[right] - self.times[right - 1])
        return (1.0 - share) * self.log_discounts[:, right - 1] + share * self.log_discounts[:, right]

    def discount(self, years: ArrayLike) -> Floats:
        return np.exp(self.log_discount(years))
