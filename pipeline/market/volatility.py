"""Option formulas on a normal or lognormal rate, and swaption quotes that know which they are."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, ndtr

from ..common.arrays import Floats, floats
from ..common.errors import InputError
from .curve import Curve

VolatilityKind = Literal["normal", "black", "shifted-black"]

ROOT_TWO_PI = float(np.sqrt(2.0 * np.pi))


def normal_density(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / ROOT_TWO_PI


def standardised(moneyness: ArrayLike, deviation: ArrayLike) -> Floats:
    """Moneyness in standard deviations. The floor makes a deviation of zero give the intrinsic value."""
    return floats(moneyness) / np.maximum(deviation, 1e-100)


def normal_call(moneyness: ArrayLike, deviation: ArrayLike) -> Floats:
    """E max(X, 0) for a normal X with mean `moneyness` (Bachelier). Negate the mean for a put."""
    z = standardised(moneyness, deviation)
    return floats(moneyness) * ndtr(z) + floats(deviation) * normal_density(z)


def black_call(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Floats:
    """E max(F - K, 0) for a lognormal F; `deviation` is that of its logarithm. Both must be positive."""
    forward, strike, deviation = floats(forward), floats(strike), floats(deviation)
    z = standardised(np.log(forward / strike), deviation)
    return forward * ndtr(z + deviation / 2) - strike * ndtr(z - deviation / 2)


@dataclass(frozen=True, kw_only=True, eq=False)
class SwaptionQuotes:
    """At-the-money volatilities, one entry per quote. Tenors are whole years."""

    expiries: Floats
    tenors: Floats
    volatilities: Floats
    weights: Floats
    kind: VolatilityKind = "normal"
    shift: float = 0.0
    source: str = ""

    @classmethod
    def flat(cls, volatility: float, kind: VolatilityKind) -> "SwaptionQuotes":
        one = np.ones(1)
        return cls(expiries=one, tenors=one, volatilities=volatility * one, weights=one, kind=kind)

    def at(self, expiries: Floats, tenor: float) -> Floats:
        """Linear between quotes and flat beyond them. A quote with no weight is passed over."""
        quoted = np.unique(self.expiries[self.weights > 0])
        rows = [(self.expiries == expiry) & (self.weights > 0) for expiry in quoted]
        return np.interp(
            expiries, quoted, [np.interp(tenor, self.tenors[r], self.volatilities[r]) for r in rows]
        )

    def forwards(self, curve: Curve) -> Floats:
        return floats([curve.par_rate(t, e) for e, t in zip(self.expiries, self.tenors, strict=True)])

    def normal_volatilities(self, curve: Curve) -> Floats:
        """The normal volatilities that give the same prices."""
        if self.kind == "normal":
            return self.volatilities
        forwards = self.forwards(curve)
        lowest = forwards.argmin()
        if forwards[lowest] + self.shift <= 0:
            raise InputError(
                f"a {self.kind} volatility with a shift of {self.shift:g} means nothing at a forward rate of "
                f"{forwards[lowest]:.3%}; give normal volatilities, or shifted-black ones with their shift",
                file=self.source,
                place=f"expiry {self.expiries[lowest]:g}, tenor {self.tenors[lowest]:g}",
            )
        root_time = np.sqrt(self.expiries)
        prices = (forwards + self.shift) * erf(self.volatilities * root_time / np.sqrt(8.0))
        return prices * ROOT_TWO_PI / root_time
