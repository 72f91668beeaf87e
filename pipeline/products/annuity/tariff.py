"""What a contribution buys, and how that guarantee is raised."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, floats, ratio
from ...market.curve import Curve
from ..mortality.basis import ROUNDING
from .flows import Pension


def rolls(years_to_retirement: Floats | float, period: int | None) -> Floats:
    """1 where a guarantee given now has an increase to come, or else 0. None is a traditional annuity."""
    return floats(floats(years_to_retirement) > (np.inf if period is None else period + ROUNDING))


@dataclass(frozen=True, kw_only=True, eq=False)
class Tariff:
    """For a member who is of each sex with the probability in `mix`. Rates follow the forward curve."""

    pension: Pension
    mix: dict[str, float]
    curve: Curve

    def covers(self, age: float) -> bool:
        """Whether the basis has this age for every sex, and lets it reach retirement."""
        spans = [self.pension.mortality.covered_ages(sex) for sex in self.mix]
        return all(span.start <= age and max(age, self.pension.retirement_age) < span.stop for span in spans)

    def expected(self, ages: Floats) -> Floats:
        """The payments [age, time] of a pension of 1."""
        return floats(sum(share * self.pension.expected(sex, ages) for sex, share in self.mix.items()))

    def prices(self, ages: Floats, period: int | None) -> Floats:
        """Of a pension of 1 that is bought today."""
        paid = self.expected(ages)
        for_life = paid @ self.curve.discount(self.pension.times)
        rolling = paid.sum(axis=1) * self.curve.discount(period or 0)
        return np.where(rolls(self.pension.retirement_age - ages, period), rolling, for_life)

    def guarantees(self, age: int, contributions: Floats, period: int | None) -> tuple[Floats, Floats]:
        """Follows yearly contributions from `age` on, until the year after the last.

        Returns, as [year, contribution], the guaranteed pension and the years to its next increase (0: none).
        """
        count, wait = len(contributions), self.pension.retirement_age - age
        years, ages = np.arange(count + 1.0), floats([age])
        (paid,) = self.expected(ages)
        alive = sum(w * self.pension.mortality.survival(sex, ages, years)[0] for sex, w in self.mix.items())
        bought = years[:count]
        held = years[:, None] - bought
        # The date of the purchase or of the latest increase, whichever set the present guarantee.
        latest = bought + held // period * period if period else bought + 0 * held
        rolling, due = rolls(wait - latest, period), latest + (period or 0)
        # An increase keeps the reserve, so a guarantee is the contribution's value over its price.
        for_life = paid @ self.curve.discount(self.pension.times)
        prices = np.where(rolling, paid.sum() * self.curve.discount(due), for_life)
        values = contributions * (alive * self.curve.discount(years))[:count]
        return ratio(values * (held >= 0), prices), (due - years[:, None]) * rolling * (held >= 0)
