"""A mortality basis as seen from a later date. It may depend on the calendar year as well as on age."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from ..mortality.basis import Mortality


@dataclass(frozen=True, kw_only=True, eq=False)
class Survivors(Mortality):
    """For lives that `basis` has brought through `elapsed` years. Ages are those reached."""

    basis: Mortality
    elapsed: int

    def covered_ages(self, sex: str) -> range:
        return self.basis.covered_ages(sex)

    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        basis, then = self.basis.shocked(self.factor), ages - self.elapsed
        past = basis.hazard(sex, then, np.full_like(ages, self.elapsed))
        # A shock can make an earlier death certain, and nobody is left then.
        return basis.hazard(sex, then, times + self.elapsed) - np.where(np.isinf(past), 0.0, past)


def a_year_on(mortality: Mortality) -> Mortality:
    if isinstance(mortality, Survivors):
        return replace(mortality, elapsed=mortality.elapsed + 1)
    return Survivors(end_age=mortality.end_age, basis=mortality, elapsed=1)
