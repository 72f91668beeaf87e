"""Deaths, transfers and pensions by cell: the policies of one cohort, sex and whole age."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from ...common.arrays import Floats, floats, ratio
from .. import life
from ..lapses import TransferSettings
from ..life import LifeShock, still_there
from ..mortality.basis import Mortality
from ..mortality.lives import SEXES

if TYPE_CHECKING:
    from .cohorts import Portfolio


def unit_flows(mortality: Mortality, ages: Floats, retirement_age: int) -> tuple[Floats, Floats]:
    """Survival [sex x age, time], and the payments of a pension and of a death benefit of 1 before it."""
    times = np.arange(max(mortality.end_age - ages[0], 1.0) + 1)
    alive = np.concatenate([mortality.survival(sex, ages, times) for sex in SEXES])
    reached = np.tile(ages, len(SEXES))[:, None] + times
    deaths = np.pad(alive[:, :-1] - alive[:, 1:], ((0, 0), (1, 0)))
    due = (times > 0) & (reached >= retirement_age)
    return alive, np.stack([alive * due, deaths * (reached <= retirement_age)])


@dataclass(frozen=True, kw_only=True, eq=False)
class Course:
    """Per unit of pension and of death benefit, [2, cell, time]; `in_force` and `working` are [cell, time].

    `benefits` include `surrenders`, which is what is paid for the reserves that are `transferred`.
    """

    in_force: Floats
    working: Floats
    reserves: Floats
    benefits: Floats
    transferred: Floats
    surrenders: Floats

    @classmethod
    def of(
        cls, portfolio: "Portfolio", mortality: Mortality, terms: TransferSettings, shock: LifeShock
    ) -> Self:
        alive, paid, reserves = _without_transfers(portfolio, mortality)
        promised = reserves
        if shock.on_mortality:
            # A survivor's surrender value stays that of the tariff.
            per_survivor = ratio(reserves, alive)
            shocked = mortality.shocked(shock.mortality_factor, shock.catastrophe)
            alive, paid, reserves = _without_transfers(portfolio, shocked)
            promised = per_survivor * alive
        ages = np.tile(portfolio.ages, len(SEXES))[portfolio.life]
        working = floats(ages[:, None] + np.arange(alive.shape[1]) < portfolio.retirement_age)
        rates = working * shock.lapse_rates(terms.lapse_rate)
        rates[:, 0] = working[:, 0] * shock.mass_lapse
        before, after = still_there(rates)
        surrenders = (terms.surrender_value or 0.0) * promised * before * rates
        return cls(
            in_force=alive * after,
            working=working,
            reserves=reserves * after,
            benefits=paid * before + surrenders,
            transferred=reserves * before * rates,
            surrenders=surrenders,
        )


def _without_transfers(portfolio: "Portfolio", mortality: Mortality) -> tuple[Floats, Floats, Floats]:
    alive, paid = unit_flows(mortality, portfolio.ages, portfolio.retirement_age)
    paid = paid[:, portfolio.life]
    return alive[portfolio.life], paid, life.reserves(portfolio.rates[portfolio.cohort], paid)
