"""Expected payments: of a pension of 1, and of a book's cells."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre, polynomial

from ...common.arrays import Floats, Ints, floats, ratio
from ...market.curve import Curve
from ..mortality.basis import ROUNDING, Mortality
from ..mortality.lives import SEXES
from .cells import Cells
from .settings import Frequency

# Periods in a year, and the payment dates within one. Three Gauss points a quarter integrate a steady flow.
_PERIODS = {
    "annual": (1, np.zeros(1)),
    "monthly": (12, np.zeros(1)),
    "continuous": (4, (legendre.leggauss(3)[0] + 1) / 2),
}
_AGES_AT_ONCE = 64


@dataclass(frozen=True, kw_only=True, eq=False)
class Flows:
    times: Floats
    amounts: Floats

    @classmethod
    def summed(cls, times: Floats, amounts: Floats) -> Self:
        """One amount per date, in order, without the dates on which nothing is paid."""
        dates, index = np.unique(times, return_inverse=True)
        totals = floats(np.bincount(index, amounts, len(dates)))
        return cls(times=dates[totals != 0], amounts=totals[totals != 0])

    def __add__(self, other: "Flows") -> "Flows":
        return Flows.summed(np.append(self.times, other.times), np.append(self.amounts, other.amounts))

    def value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.times))

    def on_whole_years(self, curve: Curve) -> "Flows":
        """Each payment split between the whole years around it, keeping its amount and its value."""
        years = np.floor(self.times)
        before, own, after = (curve.discount(times) for times in (years, self.times, years + 1))
        sloping = np.abs(before - after) > 1e-9 * own
        late = np.where(sloping, ratio(before - own, before - after), self.times - years)
        # Where the forward rate changes sign within the year no share keeps both, and the value is kept.
        late = np.clip(late, 0, 1)
        amounts = self.amounts * (own / (before + late * (after - before)))
        return Flows.summed(np.append(years, years + 1), np.append(amounts * (1 - late), amounts * late))


@dataclass(frozen=True, kw_only=True, eq=False)
class Pension:
    """A pension of 1 a year for life. Periods run from today; that of retirement pays pro rata."""

    mortality: Mortality
    retirement_age: float
    payments: Frequency
    paid_today: bool = False

    @cached_property
    def times(self) -> Floats:
        per_year, points = _PERIODS[self.payments]
        return floats((np.arange(self.mortality.end_age * per_year + 1)[:, None] + points).ravel() / per_year)

    def expected(self, sex: str, ages: Floats) -> Floats:
        """Payments [age, time]. Rising ages are quickest."""
        per_year, points = _PERIODS[self.payments]
        # Each point's weight is the integral of its Lagrange polynomial over the retired part of the period.
        integrals = polynomial.polyint(np.linalg.inv(polynomial.polyvander(points, len(points) - 1)), lbnd=1)
        paid = np.zeros((len(ages), len(self.times)))
        for start in range(0, len(ages), _AGES_AT_ONCE):
            rows = slice(start, start + _AGES_AT_ONCE)
            waits = (self.retirement_age - ages[rows, None]) * per_year
            first = max(int(waits.min()), 0)
            stop = int((self.mortality.end_age - ages[rows].min() + ROUNDING) * per_year) + 1
            if first < stop:
                working = np.clip(waits - np.arange(first, stop), 0, 1)
                retired = -np.moveaxis(polynomial.polyval(working, integrals), 0, -1)
                weights = retired * (working < 1)[..., None]
                dates = slice(first * len(points), stop * len(points))
                alive = self.mortality.survival(sex, ages[rows], self.times[dates])
                paid[rows, dates] = alive * weights.reshape(alive.shape) / per_year
        if self.paid_today:
            paid[:, self.times == 0] = 0.0
        return paid


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection:
    """`unit` is [life, time] for each distinct sex and age, and `life` is each cell's row in it."""

    cells: Cells
    times: Floats
    ages: Floats
    unit: Floats
    life: Ints

    @classmethod
    def of(cls, cells: Cells, pension: Pension) -> Self:
        life, units = np.zeros(len(cells.ages), np.int64), []
        ages: list[Floats] = []
        for index, sex in enumerate(SEXES):
            own = cells.sex == index
            distinct, rows = np.unique(cells.ages[own], return_inverse=True)
            life[own] = rows + sum(map(len, ages))
            ages.append(distinct)
            units.append(pension.expected(sex, distinct))
        return cls(
            cells=cells, times=pension.times, ages=np.concatenate(ages), unit=np.vstack(units), life=life
        )

    def by_life(self, amounts: Floats) -> Floats:
        return floats(np.bincount(self.life, amounts, len(self.unit)))

    def life_flows(self) -> Flows:
        return Flows.summed(self.times, self.by_life(self.cells.pensions * ~self.cells.rolling) @ self.unit)

    def rolling_flows(self) -> Flows:
        """The pension times the expected years in retirement, at the next increase."""
        rolling = self.cells.rolling
        return Flows.summed(self.cells.next_increase[rolling], self._undiscounted()[rolling])

    def flows(self) -> Flows:
        return self.life_flows() + self.rolling_flows()

    def reserves(self, curve: Curve) -> Floats:
        """Of each cell."""
        cells = self.cells
        for_life = cells.pensions * (self.unit @ curve.discount(self.times))[self.life]
        until_increase = self._undiscounted() * curve.discount(np.nan_to_num(cells.next_increase))
        return np.where(cells.rolling, until_increase, for_life)

    def holding(self, pensions: Floats) -> Self:
        return replace(self, cells=replace(self.cells, pensions=pensions))

    def unit_reserves(self, curve: Curve) -> Floats:
        return self.holding(np.ones(len(self.life))).reserves(curve)

    def _undiscounted(self) -> Floats:
        return floats(self.cells.pensions * self.unit.sum(axis=1)[self.life])
