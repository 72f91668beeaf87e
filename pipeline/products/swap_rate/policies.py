"""Who stays, lapses or dies. A *unit* is a set of policies with the same terms: a shock hits all or none."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, later_sums, ratio
from ...market.snapshot import Market
from ..life import NO_SHOCK, LifeShock, staying
from ..mortality.basis import Mortality
from ..mortality.later import a_year_on

if TYPE_CHECKING:
    from .book import Sparse


@dataclass(frozen=True, kw_only=True, eq=False)
class Policies(ABC):
    """`holdings` is [group, unit]. An *entry* is something paid: its `units`, `years` and `payments`.

    `surrender` is what a unit gets if it leaves today, or None if none can.
    """

    holdings: "Sparse"
    units: Ints
    years: Ints
    payments: Ints
    surrender: Floats | None
    group_pension_fund: bool

    @abstractmethod
    def entries(self, shock: LifeShock) -> tuple[Floats, Floats]:
        """Each entry's exposure and guaranteed amount."""

    def aged(self, growth: Floats) -> Self:
        """Those left after the first year, in which each payment's exposure has grown by `growth`."""
        later = self.years > 1
        payments = np.unique(self.payments[later], return_inverse=True)[1]
        return replace(self, units=self.units[later], years=self.years[later] - 1, payments=payments)

    def exposed_to(self, shock: LifeShock) -> bool:
        return shock.on_lapses and self.surrender is not None

    def at_risk(self, market: Market) -> Floats:
        return np.zeros(0)

    @property
    def sizes(self) -> Floats:
        return np.asarray(self.holdings.sum(axis=0), np.float64)

    def by_unit(self, values: Floats) -> Floats:
        return np.bincount(self.units, values, self.holdings.shape[1]).astype(np.float64)

    def by_group(self, values: Floats) -> "Sparse":
        """[group, payment]."""
        shape = (self.holdings.shape[1], int(self.payments.max()) + 1)
        return self.holdings @ csr_array((values, (self.units, self.payments)), shape=shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedules(Policies):
    """A unit is a group at one technical rate. By entry and before lapses: the `basis`, the `cash_flows`,
    and the `surrenders` that all would get just after them. `surrender_values` is that by [unit, year]."""

    basis: Floats
    cash_flows: Floats
    surrenders: Floats
    surrender_values: Floats | None
    lapse_rate: float

    def entries(self, shock: LifeShock) -> tuple[Floats, Floats]:
        present, leaving = staying(shock.lapse_rates(self.lapse_rate), self.years)
        return self.basis * present, self.cash_flows * present + self.surrenders * leaving

    def aged(self, growth: Floats) -> Self:
        later, left = self.years > 1, 1.0 - self.lapse_rate
        values = None if self.surrender_values is None else left * self.surrender_values[:, 1:]
        return replace(
            super().aged(growth),
            basis=left * self.basis[later],
            cash_flows=left * self.cash_flows[later],
            surrenders=left * self.surrenders[later],
            surrender_values=values,
            surrender=None if values is None else values[:, 0],
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Funds(Policies):
    """A unit is one of fund. The arrays are by unit; an age is NaN where deaths are left out."""

    rates: Floats
    maturities: Ints
    lapse_rates: Floats
    ages: Floats
    sexes: np.ndarray
    mortality: Mortality | None
    surrender_value: float
    death_benefit: float

    def exposed_to(self, shock: LifeShock) -> bool:
        return super().exposed_to(shock) or (shock.on_mortality and self.mortality is not None)

    def entries(self, shock: LifeShock) -> tuple[Floats, Floats]:
        shares = self._course(shock)[0][self.units, self.years]
        return shares, shares * (1.0 + self.rates[self.units]) ** self.years

    def aged(self, growth: Floats) -> Self:
        in_force, credited = self._course(NO_SHOCK)[1][:, 1], np.zeros(len(self.rates))
        credited[self.units] = growth[self.payments]
        return replace(
            super().aged(growth),
            holdings=csr_array(self.holdings.multiply(in_force * credited)),
            maturities=np.maximum(self.maturities - 1, 0),
            ages=np.where(in_force > 0, self.ages + 1.0, np.nan),
            mortality=self.mortality and a_year_on(self.mortality),
        )

    def at_risk(self, market: Market) -> Floats:
        """The death benefit beyond the value of the guaranteed benefits."""
        if self.mortality is None:
            return np.zeros(0)
        paid, in_force = self._course(NO_SHOCK)
        years = np.arange(paid.shape[1])
        growth, discounts = (1.0 + self.rates[:, None]) ** years, market.discount.discount(years)
        values = paid * growth * discounts
        reserves = ratio(later_sums(values), discounts)
        excess = np.maximum(self.death_benefit * in_force * growth - reserves, 0.0)
        return ((self.sizes * ~np.isnan(self.ages))[:, None] * excess).sum(axis=0)

    def _course(self, shock: LifeShock) -> tuple[Floats, Floats]:
        """[unit, year]: the share of the fund that is paid, and that in force after. Deaths come first."""
        years, maturities = np.arange(self.maturities.max() + 1), self.maturities[:, None]
        alive = np.ones((len(self.rates), len(years)))
        if self.mortality is not None:
            mortality = self.mortality.shocked(shock.mortality_factor, shock.catastrophe)
            for sex in "MF":
                if (lives := (self.sexes == sex) & ~np.isnan(self.ages)).any():
                    ages, index = np.unique(self.ages[lives], return_inverse=True)
                    alive[lives] = mortality.survival(sex, ages, years.astype(np.float64))[index]
        present, leaving = staying(shock.lapse_rates(self.lapse_rates)[:, None], years)
        dying, in_force = -np.diff(alive, axis=1, prepend=1.0), alive * (present - leaving)
        early = self.surrender_value * alive * leaving + self.death_benefit * present * dying
        paid = early * (years <= maturities) + in_force * (years == maturities)
        return paid, in_force * (years < maturities)
