"""What one unit of basis or fund is paid, at one technical rate: directly, or compounded to maturity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...common.arrays import Bools, Floats, Ints, floats
from ...market.volatility import normal_call, normal_density, standardised
from .rate import RateLaw

# A control variate: its expected payoffs [payment], and its payoffs [payment, path] on the linear rates.
Control = tuple[Floats, Callable[[Floats], Floats]]


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """One year's profit share, (2.1): participation x max(min(R, cap) - strike, 0)."""

    strike: float
    participation: float
    cap: float | None

    def paid(self, rates: Floats) -> Floats:
        counted = rates if self.cap is None else np.minimum(rates, self.cap)
        return self.participation * np.maximum(counted - self.strike, 0.0)

    def expected(self, means: Floats, deviations: Floats) -> Floats:
        """(5.8)."""
        return self._spread(lambda moneyness: normal_call(moneyness, deviations), means)

    def slope(self, means: Floats, deviations: Floats) -> Floats:
        return self._spread(lambda moneyness: ndtr(standardised(moneyness, deviations)), means)

    def curvature(self, means: Floats, deviations: Floats) -> Floats:
        inverse = np.divide(1.0, deviations, out=np.zeros_like(deviations), where=deviations > 1e-12)
        return self._spread(lambda m: normal_density(standardised(m, deviations)) * inverse, means)

    def _spread(self, call: Callable[[Floats], Floats], means: Floats) -> Floats:
        """A cap is a second call, sold."""
        value = call(means - self.strike)
        if self.cap is not None:
            value = value - call(means - max(self.cap, self.strike))
        return self.participation * value


@dataclass(frozen=True, kw_only=True, eq=False)
class Direct:
    """The profit share of each of `years` is paid in that year."""

    sharing: Sharing
    years: Ints

    def paid(self, rates: Floats, shared: Bools) -> Floats:
        """[payment, path], from rates and whether profit is shared, both [year, path]."""
        return self.sharing.paid(rates[self.years]) * shared[self.years]

    def expected(self, law: RateLaw, scale: Floats) -> dict[str, Floats]:
        """Per method, each payment's mean under its own forward measure; `scale` is (6.5) by year."""
        means = law.forward_means[self.years, self.years]
        return {"analytic": self.sharing.expected(means, (law.deviations * scale)[self.years])}

    def control(self, law: RateLaw) -> Control:
        expected = self.expected(law, np.ones_like(law.mean))["analytic"]
        return expected, lambda rates: self.sharing.paid(rates[self.years])


@dataclass(frozen=True, kw_only=True, eq=False)
class Compound:
    """A fund paid in year N is credited on R(0) to R(N-1), (6.1). The option is its extra growth."""

    sharing: Sharing
    years: Ints
    technical_rate: float

    @property
    def guaranteed_growth(self) -> Floats:
        return floats((1.0 + self.technical_rate) ** self.years)

    def paid(self, rates: Floats, shared: Bools) -> Floats:
        credited = slice(self.years.max())
        extra = self.sharing.paid(rates[credited]) * shared[credited] / (1.0 + self.technical_rate)
        return self.guaranteed_growth[:, None] * (np.cumprod(1.0 + extra, axis=0)[self.years - 1] - 1.0)

    def expected(self, law: RateLaw, scale: Floats) -> dict[str, Floats]:
        """`independent` is (6.2). `analytic` adds each pair of years' covariance, to second order."""
        deviations = law.deviations * scale
        means, credited, _, growth = self._years(law, deviations)
        slopes = self.sharing.slope(means, deviations) * credited / growth
        curvatures = self.sharing.curvature(means, deviations) * credited / growth
        covariance = np.triu(law.covariance * np.outer(scale, scale), 1)
        pairs = slopes[:, :, None] * slopes[:, None, :] * covariance
        pairs += 0.5 * curvatures[:, :, None] * curvatures[:, None, :] * covariance**2
        relative = self._relative_growth(growth, credited)
        return {
            "analytic": self.guaranteed_growth * (relative * (1.0 + pairs).prod(axis=(1, 2)) - 1.0),
            "independent": self.guaranteed_growth * (relative - 1.0),
        }

    def control(self, law: RateLaw) -> Control:
        """The product of the yearly growth factors, expanded to first order about their means."""
        _, credited, shares, growth = self._years(law, law.deviations)
        fund = self.guaranteed_growth * self._relative_growth(growth, credited)
        expected = fund - self.guaranteed_growth
        weights = fund[:, None] * credited / growth
        constant = expected - (weights * shares).sum(axis=1)
        return expected, lambda rates: constant[:, None] + weights @ self.sharing.paid(rates)

    def _years(self, law: RateLaw, deviations: Floats) -> tuple[Floats, Bools, Floats, Floats]:
        """Each [payment, year]: the mean rate, whether it is credited, the mean profit share and growth."""
        means = law.forward_means[self.years]
        credited = np.arange(means.shape[1]) < self.years[:, None]
        shares = self.sharing.expected(means, deviations)
        return means, credited, shares, 1.0 + self.technical_rate + shares

    def _relative_growth(self, growth: Floats, credited: Bools) -> Floats:
        return np.prod(growth / (1.0 + self.technical_rate), axis=1, where=credited)


Payoff = Direct | Compound
