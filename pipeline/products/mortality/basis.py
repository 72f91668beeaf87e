"""What every mortality basis answers: who is alive when, under a stress or not."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...common.arrays import Floats, floats, ratio

# A sum of age and time that passes the end by less than this is rounding.
ROUNDING = 1e-9
# Ages times dates worked on at once.
_BLOCK_CELLS = 250_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Mortality(ABC):
    """Survival from the valuation date. Nobody survives to beyond `end_age`."""

    end_age: int
    factor: float = 1.0
    first_year: float = 0.0

    def covered_ages(self, sex: str) -> range:
        """The years of age that have a rate. Empty if the basis lacks this sex."""
        return range(self.end_age)

    @abstractmethod
    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        """Integrated intensity [age, time] with `factor`, for ages [age, 1] and times within the basis."""

    def survival(self, sex: str, ages: Floats, times: Floats) -> Floats:
        """The probability [age, time] that a life of each exact age is alive after each time.

        So that a grid of ages can serve both sexes, an age that is not covered survives time 0 only.
        `read_lives` refuses policies of such an age.
        """
        ages, times = floats(ages), floats(times)
        if sex not in ("M", "F"):
            raise ValueError(f"the sex {sex!r} is neither 'M' nor 'F'")
        if not ((ages >= 0).all() and (times >= 0).all()):
            raise ValueError("ages and times must be numbers from 0 up")
        span = self.covered_ages(sex)
        alive = np.outer(ages <= self.end_age, times == 0).astype(np.float64)
        covered = np.flatnonzero((ages >= span.start) & (ages < span.stop))
        block = max(1, _BLOCK_CELLS // (len(times) + self.end_age))
        for start in range(0, len(covered), block):
            rows = covered[start : start + block]
            alive[rows] = self._survival(sex, ages[rows, None], times)
        return alive

    def shocked(self, factor: float = 1.0, first_year: float = 0.0) -> "Mortality":
        """`factor` multiplies a law's intensity or a table's own rates.

        `first_year` is added to the probability of dying in the next 12 months, up to certainty.
        """
        if not (factor >= 0 and first_year >= 0):
            raise ValueError(f"factor {factor} and first_year {first_year} must not be negative")
        return replace(self, factor=self.factor * factor, first_year=self.first_year + first_year)

    def _survival(self, sex: str, ages: Floats, times: Floats) -> Floats:
        left = self.covered_ages(sex).stop - ages

        def until(years: Floats) -> Floats:
            alive = np.exp(-self.hazard(sex, ages, np.minimum(years, left)))
            return np.where(years > left + ROUNDING, 0.0, alive)

        if not self.first_year:
            return until(times)
        one_year = until(np.ones(1))
        spared = np.where(one_year > 0, np.maximum(1 - ratio(self.first_year, one_year), 0), 1)
        # The extra deaths come at a constant intensity over the year.
        return until(times) * floats(spared ** np.minimum(times, 1))


def accumulated(within_year: Callable[[Floats, Floats], Floats], times: Floats) -> Floats:
    """Hazard from 0 to `times` [age, time], given that from a whole time to at most a year later."""
    whole = np.floor(times)
    starts = np.arange(whole.max(initial=0))[None, :]
    before = np.pad(np.cumsum(within_year(starts, starts + 1), axis=1), ((0, 0), (1, 0)))
    return np.take_along_axis(before, whole.astype(np.int64), axis=1) + within_year(whole, times)


def calendar_time(day: date) -> float:
    """The end of `day` in years: 31 December 2025 is 2026.0."""
    return day.year + day.timetuple().tm_yday / date(day.year, 12, 31).timetuple().tm_yday
