"""The m-factor Gaussian short-rate model (Plat and Pelsser, 2009, section 3).

The short rate is the sum of factors dx_i = -a_i x_i dt + sigma_i dW_i, plus the function of time that
fits today's curve. One factor is Hull-White and two are G2++. The *state* is the factors, the integral
of their sum, and the Brownian motion that drives equity. It has mean zero and does not depend on any
curve, which is why a batch of markets can share its paths.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, roots_legendre

from ..common.arrays import Floats, floats

# Places in the state, after the factors.
INTEGRAL = -2
EQUITY = -1

_NODES, _WEIGHTS = roots_legendre(16)


def decay_integral(mean_reversion: ArrayLike, years: ArrayLike) -> Floats:
    """Integral of exp(-a s) from 0 to `years`. It stays exact as the mean reversion passes through zero."""
    return floats(years) * exprel(-floats(mean_reversion) * floats(years))


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianModel:
    """`equity_correlation` is between the shocks to equity and to the short rate."""

    mean_reversion: Floats
    volatility: Floats
    correlation: Floats
    equity_correlation: float = 0.0

    @property
    def factors(self) -> int:
        return len(self.mean_reversion)

    @cached_property
    def shock_covariance(self) -> Floats:
        """Covariance per year of the shocks to the factors, [factor, factor]."""
        return self.correlation * np.outer(self.volatility, self.volatility)

    def loadings(self, terms: ArrayLike) -> Floats:
        """Minus the derivative of a zero bond's log price in each factor, [..., factor]."""
        return decay_integral(self.mean_reversion, floats(terms)[..., None])

    def transition(self, years: ArrayLike) -> Floats:
        """The matrix that takes the state to its expectation `years` later, [..., state, state]."""
        years = floats(years)
        matrix = np.zeros((*years.shape, self.factors + 2, self.factors + 2))
        own = np.arange(self.factors)
        matrix[..., own, own] = np.exp(-self.mean_reversion * years[..., None])
        matrix[..., INTEGRAL, :INTEGRAL] = self.loadings(years)
        matrix[..., INTEGRAL, INTEGRAL] = matrix[..., EQUITY, EQUITY] = 1.0
        return matrix

    def covariance(self, years: ArrayLike) -> Floats:
        """Covariance of the state after `years`, [..., state, state].

        The closed forms divide by the mean reversions and cancel badly near zero. Quadrature over a
        short step is exact to rounding, and doubling the step only adds terms, whatever their values.
        """
        years = floats(years)
        reach = 2.0 * np.abs(self.mean_reversion).max() * years.max(initial=0.0)
        doublings = int(np.ceil(np.log2(max(reach, 1.0))))
        step = years / 2**doublings
        response = self.transition(step[..., None] * (_NODES + 1) / 2)
        spread = response @ self._state_shocks @ response.swapaxes(-1, -2)
        covariance = np.einsum("n,...nij->...ij", _WEIGHTS / 2, spread) * step[..., None, None]
        for _ in range(doublings):
            forward = self.transition(step)
            covariance = forward @ covariance @ forward.swapaxes(-1, -2) + covariance
            step = 2 * step
        return covariance

    def path_covariance(self, horizon: int) -> Floats:
        """Covariance of the states at years 0 to `horizon`, [year, state, year, state]."""
        years = np.arange(horizon + 1)
        lags = years[None, :] - years[:, None]
        ahead = self.covariance(years)[:, None] @ self.transition(years).swapaxes(-1, -2)[np.abs(lags)]
        both = np.where((lags >= 0)[..., None, None], ahead, ahead.transpose(1, 0, 3, 2))
        return np.ascontiguousarray(both.transpose(0, 2, 1, 3))

    def bond_convexity(self, covariance: Floats, terms: ArrayLike) -> Floats:
        """[t, term], such that P(t, t + term) = its forward price x exp(-loadings . x - convexity).

        `covariance` is that of the state at each t.
        """
        loadings = self.loadings(terms)
        variance = np.einsum("ki,...ij,kj->...k", loadings, covariance[..., :INTEGRAL, :INTEGRAL], loadings)
        return 0.5 * variance + covariance[..., INTEGRAL, :INTEGRAL] @ loadings.T

    @cached_property
    def _state_shocks(self) -> Floats:
        shocks = np.zeros((self.factors + 2, self.factors + 2))
        shocks[:INTEGRAL, :INTEGRAL] = self.shock_covariance
        shocks[EQUITY, EQUITY] = 1.0
        short_rate_variance = self.shock_covariance.sum()
        # Factors that cancel leave the short rate, and so the correlation, with no direction.
        if short_rate_variance > 1e-12 * np.trace(self.shock_covariance):
            cross = self.equity_correlation * self.shock_covariance.sum(axis=0) / np.sqrt(short_rate_variance)
            shocks[EQUITY, :INTEGRAL] = shocks[:INTEGRAL, EQUITY] = cross
        return shocks


@dataclass(frozen=True, kw_only=True)
class EquityModel:
    """A total-return index with constant volatility. The dividend is a part of that return."""

    volatility: float
    risk_premium: float = 0.0
    dividend_yield: float = 0.0
