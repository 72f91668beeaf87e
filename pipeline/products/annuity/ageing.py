"""A year in the life of an annuity book: who is left, what was paid, and the increases that fall due."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Bools, Floats, Ints, floats, ratio
from ...market.curve import Curve
from ..mortality.basis import ROUNDING
from .cells import Cells
from .decrements import Course
from .flows import Flows, Projection
from .settings import AnnuitySettings
from .tariff import rolls


@dataclass(frozen=True, kw_only=True, eq=False)
class Increases:
    """The cells that are `due`, each with its guarantee's `amounts` on its `dates`, and what they buy.

    That is an `offer`: 1 at the next increase, or after the last a pension of 1 for that life. `early` and
    `late` are [offer, time]: its payments within the year, and at `times` after its end. A pension of 1
    takes `sizes` of the offer.
    """

    due: Bools
    dates: Floats
    amounts: Floats
    offer: Ints
    sizes: Floats
    early_times: Floats
    early: Floats
    times: Floats
    late: Floats

    @classmethod
    def of(cls, projection: Projection, due: Bools, next_increase: Floats) -> Self:
        """`next_increase` is by cell and from the year's end."""
        cells, life, within = projection.cells, projection.life[due], projection.times <= 1 + ROUNDING
        expected, last = projection.unit.sum(axis=1)[life], np.isnan(next_increase[due])
        lives, of_life = np.unique(life[last], return_inverse=True)
        dates, of_date = np.unique(next_increase[due][~last], return_inverse=True)
        offer = np.zeros(len(life), np.int64)
        offer[last], offer[~last] = of_life, len(lives) + of_date
        unit = np.pad(projection.unit[lives], ((0, len(dates)), (0, 0)))
        late = np.hstack([unit[:, ~within], np.eye(len(unit), len(dates), -len(lives))])
        used = late.any(axis=0)
        return cls(
            due=due,
            dates=cells.next_increase[due],
            amounts=cells.pensions[due] * expected,
            offer=offer,
            sizes=np.where(last, 1.0, expected),
            early_times=projection.times[within],
            early=unit[:, within],
            times=np.append(projection.times[~within] - 1.0, dates)[used],
            late=late[:, used],
        )

    def reserves(self, opening: Curve) -> Floats:
        """By cell that is due, with interest to the year's end."""
        return self.amounts * growth(opening, self.dates)

    def paid(self, opening: Curve) -> Floats:
        """By offer, with interest to the year's end."""
        return self.early @ growth(opening, self.early_times)

    def prices(self, opening: Curve, closing: list[Curve]) -> Floats:
        """[year, offer], at the year's end."""
        discounts = floats([curve.discount(self.times) for curve in closing])
        return self.paid(opening) + discounts.reshape(len(closing), len(self.times)) @ self.late.T


@dataclass(frozen=True, kw_only=True, eq=False)
class Passage:
    """All of the year that no market moves. `paid` leaves out pensions that an increase starts.

    `moved` are the cells a year older, and `factors` [amount, cell] turn their amounts into those left.
    """

    moved: Cells
    alive: Floats
    factors: Floats
    paid: Flows
    increases: Increases

    @classmethod
    def of(cls, course: Course, settings: AnnuitySettings) -> Self:
        projection, period = course.projection, settings.guarantee_years
        cells, alive = projection.cells, course.in_force[course.group, 1]
        due = cells.next_increase <= 1 + ROUNDING
        again = rolls(settings.retirement_age - cells.ages - cells.next_increase, period) > 0
        waits = np.where(due, np.where(again, cells.next_increase + period, np.nan), cells.next_increase) - 1
        # A guarantee that is still rolling pays nothing, so all its years in retirement stay in it.
        later = projection.unit[:, projection.times > 1 + ROUNDING].sum(axis=1)
        whole = np.where(cells.rolling, ratio(projection.unit.sum(axis=1), later)[projection.life], 1.0)
        flows = projection.holding(cells.pensions * course.staying).life_flows()
        flows += course.lump_sums(cells.amounts)
        return cls(
            moved=replace(cells, ages=cells.ages + 1, next_increase=waits, raised=cells.raised | due),
            alive=alive,
            factors=np.stack([alive * whole * ~due, alive, alive]),
            paid=Flows.summed(flows.times, flows.amounts * (flows.times <= 1 + ROUNDING)),
            increases=Increases.of(projection, due, waits),
        )

    def cells(self, opening: Curve, prices: Floats) -> Cells:
        """With the increases given at these prices of the offers."""
        increases, factors = self.increases, self.factors.copy()
        due, pensions = increases.due, ratio(increases.reserves(opening), prices[increases.offer])
        factors[0, due] = self.alive[due] * ratio(pensions, increases.sizes * self.moved.pensions[due])
        return self.moved.scaled(factors)


def growth(curve: Curve, times: Floats) -> Floats:
    """From `times` to the year's end."""
    return curve.discount(times) / curve.discount(1.0)
