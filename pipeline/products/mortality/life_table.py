"""Mortality given by a table of rates, by age or by age and calendar year."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...common.arrays import Floats, floats
from .basis import Mortality, accumulated


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """One sex's rates [age, year], from the first year projected. The last year holds ever after."""

    first_age: int
    values: Floats

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.values))


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeTable(Mortality):
    """The intensity is constant within a year of age and a calendar year.

    `elapsed` is the part of the first calendar year that has passed on the valuation date.
    """

    rates: Mapping[str, Rates]
    intensities: bool = False
    elapsed: float = 0.0

    def covered_ages(self, sex: str) -> range:
        return self.rates[sex].ages if sex in self.rates else range(0)

    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        rates = self.rates[sex]
        intensity = self._intensity(rates.values)

        def within_cell(start: Floats, end: Floats) -> Floats:
            middle = (start + end) / 2
            age = np.floor(ages + middle)
            row = np.minimum(age - rates.first_age, intensity.shape[0] - 1).astype(np.int64)
            column = np.minimum(self.elapsed + middle, intensity.shape[1] - 1).astype(np.int64)
            rate, length = intensity[row, column], end - start
            # Certain death has no finite intensity: spread it evenly up to the next birthday.
            with np.errstate(divide="ignore", invalid="ignore"):
                evenly = -np.log1p(-length / np.maximum(age + 1 - ages - start, length))
                return np.where(length > 0, np.where(np.isinf(rate), evenly, rate * length), 0.0)

        def within_year(start: Floats, end: Floats) -> Floats:
            birthday, new_year = 1 - ages % 1, 1 - self.elapsed
            changes = np.minimum(birthday, new_year), np.maximum(birthday, new_year)
            cuts = [start, *(np.minimum(start + change, end) for change in changes), end]
            return floats(sum(within_cell(*cut) for cut in pairwise(cuts)))

        return accumulated(within_year, times)

    def _intensity(self, values: Floats) -> Floats:
        if self.intensities:
            return self.factor * values
        # A probability of 1 closes a table, under any stress.
        dying = np.where(values == 1, 1.0, np.minimum(self.factor * values, 1))
        with np.errstate(divide="ignore"):
            return -np.log1p(-dying)
