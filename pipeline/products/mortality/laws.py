"""Mortality given by a formula: Gompertz-Makeham, and K2013 (Espedokken and Sørtveit 2019, A.6)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import exprel

from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...common.settings import MAX_YEARS
from .basis import Mortality, accumulated
from .lives import SEXES

# A law is closed where a life of 100, with 20% less mortality, has all but surely died.
_OLD_AGE = 100
_STRESS = 0.8
_NEGLIGIBLE = 1e-9
_EARLIEST_END = 120

_K2013_YEAR = 2013
_K2013_SLOPE = 0.051
# Intensity per thousand in 2013: constant + level * 10 ** (slope * age).
# The women's longevity pair is derived from their death pair: see docs/methods/mortality.md.
_K2013_LEVELS = {
    "longevity": {"M": (0.189948, 0.003564), "F": (0.067109, 0.002447)},
    "death": {"M": (0.241752, 0.004536), "F": (0.085411, 0.003114)},
}
# Yearly change in percent, where negative: the coefficients of 1, age and age squared.
_K2013_CHANGE = {"M": (2.671548, -0.172480, 0.001485), "F": (1.287968, -0.101090, 0.000814)}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True, kw_only=True, eq=False)
class GompertzMakeham(Mortality):
    """Intensity a + b exp(c age), for both sexes."""

    a: float
    b: float
    c: float

    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        ageing = self.b * np.exp(self.c * ages) * exprel(self.c * times)
        return floats(self.factor * times * (self.a + ageing))


@dataclass(frozen=True, kw_only=True, eq=False)
class K2013(Mortality):
    """Norway's basis for collective pensions. `start` is the valuation date in calendar years."""

    start: float
    risk: Literal["longevity", "death"] = "longevity"

    def intensity(self, sex: str, ages: Floats, years: Floats) -> Floats:
        constant, level = _K2013_LEVELS[self.risk][sex]
        flat, linear, square = _K2013_CHANGE[sex]
        change = np.minimum(flat + ages * (linear + ages * square), 0) / 100
        opening = (constant + level * 10 ** (_K2013_SLOPE * ages)) / 1000
        return floats(self.factor * opening * (1 + change) ** (years - _K2013_YEAR))

    def hazard(self, sex: str, ages: Floats, times: Floats) -> Floats:
        def integral(start: Floats, end: Floats) -> Floats:
            half = (end - start) / 2
            points = (start + half * (1 + node) for node in _NODES)
            values = (self.intensity(sex, ages + time, self.start + time) for time in points)
            return half * sum(weight * value for weight, value in zip(_WEIGHTS, values, strict=True))

        # The intensity has kinks at the ages where improvement starts and stops, so integrate between them.
        kinks = np.polynomial.polynomial.polyroots(_K2013_CHANGE[sex])

        def within_year(start: Floats, end: Floats) -> Floats:
            young, old = (np.clip(kink - ages, start, end) for kink in kinks)
            return integral(start, young) + integral(young, old) + integral(old, end)

        return accumulated(within_year, times)


def closed(law: Mortality) -> Mortality:
    """`law`, ending at the first age from which the rest is negligible."""
    ends = np.arange(_EARLIEST_END, MAX_YEARS + 1)
    stressed = replace(law, end_age=MAX_YEARS).shocked(_STRESS)
    left = np.max(
        [stressed.survival(sex, floats([_OLD_AGE]), floats(ends - _OLD_AGE))[0] for sex in SEXES], 0
    )
    if left[-1] > _NEGLIGIBLE:
        raise InputError(
            f"under this law and a 20% stress, a life of {_OLD_AGE} reaches {MAX_YEARS} with probability "
            f"{left[-1]:.2g}; check its parameters and scale, or close it with end_age"
        )
    return replace(law, end_age=int(ends[np.argmax(left <= _NEGLIGIBLE)]))
