"""Deaths and transfers before retirement. Both are paid at the ends of years."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ...common.arrays import Floats, Ints, floats, later_sums, ratio
from ...market.curve import Curve
from ..life import LifeShock, still_there
from ..mortality.basis import ROUNDING, Mortality
from ..mortality.lives import SEXES
from .cells import Cells
from .flows import Flows, Pension, Projection
from .settings import Frequency


@dataclass(frozen=True, kw_only=True, eq=False)
class Survivors:
    """Without transfers, [life, year]. `deaths` are those before retirement, in the year just ended."""

    projection: Projection
    alive: Floats
    deaths: Floats

    @classmethod
    def of(cls, cells: Cells, pension: Pension) -> Self:
        projection, years = Projection.of(cells, pension), np.arange(pension.mortality.end_age + 2.0)
        alive = np.zeros((len(projection.ages), len(years)))
        for index, sex in enumerate(SEXES):
            own = np.unique(projection.life[cells.sex == index])
            alive[own] = pension.mortality.survival(sex, projection.ages[own], years)
        # In the year of retirement, deaths come at a constant intensity.
        covered = np.clip(pension.retirement_age - projection.ages[:, None] - years[:-1], 0, 1)
        deaths = alive[:, :-1] * (1 - ratio(alive[:, 1:], alive[:, :-1]) ** covered)
        return cls(projection=projection, alive=alive, deaths=np.pad(deaths, ((0, 0), (1, 0))))


def survivors_under(cells: Cells, pension: Pension, shock: LifeShock) -> Survivors:
    """Survival depends on no market, so every case and variant of a run shares it."""
    terms = pension.retirement_age, pension.payments, pension.paid_today
    return _survivors(cells, pension.mortality, *terms, shock.mortality_factor, shock.catastrophe)


# Room for two books, each as it is and under the three shocks to mortality.
@lru_cache(maxsize=8)
def _survivors(
    cells: Cells,
    mortality: Mortality,
    retirement_age: float,
    payments: Frequency,
    paid_today: bool,
    factor: float,
    catastrophe: float,
) -> Survivors:
    shocked = mortality.shocked(factor, catastrophe)
    pension = Pension(
        mortality=shocked, retirement_age=retirement_age, payments=payments, paid_today=paid_today
    )
    return Survivors.of(cells, pension)


@dataclass(frozen=True, kw_only=True, eq=False)
class Course:
    """Per unit, by [group, year]. A group is the cells of one life with the same last transfer.

    `surrenders` are for a pension whose reserve is 1 today, and for a death benefit of 1. `reserves` is
    that of each cell's pension of 1 on the terms of surrender.
    """

    projection: Projection
    group: Ints
    in_force: Floats
    staying: Floats
    deaths: Floats
    surrenders: Floats
    reserves: Floats

    @classmethod
    def of(
        cls,
        base: Survivors,
        shocked: Survivors,
        shock: LifeShock,
        *,
        retirement_age: float,
        lapse_rate: float,
        surrender_value: float,
        curve: Curve | None,
    ) -> Self:
        """Surrender values rest on `base` and `curve`, so no shock moves them. Without it none are paid."""
        cells, years = base.projection.cells, np.arange(base.alive.shape[1])
        waits = np.maximum(retirement_age - cells.ages, 0.0)
        until = np.minimum(waits, np.where(cells.rolling, np.maximum(cells.next_increase, 0.5), np.inf))
        chances = np.ceil(until - ROUNDING).astype(np.int64) * ~cells.raised
        keys, group = np.unique(base.projection.life * len(years) + chances, return_inverse=True)
        life, chances = np.divmod(keys, len(years))
        rates = np.where(years, shock.lapse_rates(lapse_rate), shock.mass_lapse) * (years < chances[:, None])
        before, after = still_there(rates)
        surrenders, reserves = np.zeros((2, *rates.shape)), np.zeros(len(group))
        if curve is not None:
            discounts = curve.discount(years)
            paid = surrender_value * before * rates * ratio(shocked.alive, base.alive)[life] / discounts
            surrenders = np.stack([paid, paid * later_sums(base.deaths * discounts)[life]])
            reserves = base.projection.unit_reserves(curve)
        return cls(
            projection=shocked.projection,
            group=group,
            in_force=shocked.alive[life] * after,
            staying=after[group, -1],
            deaths=shocked.deaths[life] * before,
            surrenders=surrenders,
            reserves=reserves,
        )

    def total(self, by_cell: Floats, by_group: Floats) -> Floats:
        return floats((np.bincount(self.group, by_cell)[:, None] * by_group).sum(axis=0))

    def lump_sums(self, amounts: Floats) -> Flows:
        paid = self.total(amounts[0] * self.reserves, self.surrenders[0])
        paid += self.total(amounts[1], self.deaths + self.surrenders[1])
        return Flows.summed(floats(np.arange(len(paid))), paid)

    def flows(self, amounts: Floats) -> Flows:
        return self.projection.holding(amounts[0] * self.staying).flows() + self.lump_sums(amounts)

    def prices(self, curve: Curve) -> Floats:
        """[2, cell]: the value of a pension of 1 and of a death benefit of 1."""
        discounts = curve.discount(np.arange(self.deaths.shape[1]))
        pension, death = (self.surrenders @ discounts)[:, self.group]
        pension = self.staying * self.projection.unit_reserves(curve) + self.reserves * pension
        return np.stack([pension, death + (self.deaths @ discounts)[self.group]])
