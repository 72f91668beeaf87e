"""A mortality basis as seen from a later date. It may depend on the calendar year as well as on age."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from .basis import Mortality


@dataclass(frozen=True, kw_only=True, eq=False)
class LaterMortality(Mortality):
    """`basis` for those still alive `years` after its valuation date. Ages are those reached."""

    basis: Mortality
    years: int

    def covered_ages(self, sex: str) -> range:
        span = self.basis.covered_ages(sex)
        return range(span.start + self.years, span.stop)

    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        basis, then = replace(self.basis, factor=self.factor), ages - self.years
        before = basis.hazard(sex, then, np.full(ages.shape, float(self.years)))
        # Past a rate of 1 the hazard is infinite, and stays so.
        return basis.hazard(sex, then, times + self.years) - np.where(np.isfinite(before), before, 0.0)


def a_year_on(now: Mortality) -> Mortality:
    """Its factor lasts. A catastrophe has passed with the year."""
    basis, years = (now.basis, now.years) if isinstance(now, LaterMortality) else (now, 0)
    return LaterMortality(end_age=now.end_age, factor=now.factor, basis=basis, years=years + 1)
