"""Swaptions in the Gaussian model: exact prices, and the approximation of Schrager and Pelsser (2006)."""

from dataclasses import dataclass
from functools import cache, reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, roots_hermitenorm

from ..common.arrays import Floats, floats
from ..market.curve import Curve, Curves, annual_schedule
from .gaussian import INTEGRAL, GaussianModel, decay_integral

# Beyond this many standard deviations the exercise boundary no longer changes the price.
_FAR = 12.0


@dataclass(frozen=True, kw_only=True, eq=False)
class ForwardSwaps:
    """Annual swaps of whole-year tenors on one curve, with what the approximation holds fixed.

    `annuity_weights` and `rate_weights` are [swap, payment]: each payment's share of the annuity, and
    the derivative of the swap rate in that payment's discount rate times its term.
    """

    expiries: Floats
    rates: Floats
    annuities: Floats
    annuity_weights: Floats
    rate_weights: Floats

    @classmethod
    def on(cls, curve: Curve, expiries: ArrayLike, tenors: ArrayLike) -> Self:
        expiries, tenors = np.broadcast_arrays(floats(expiries), floats(tenors))
        terms = np.arange(1.0, tenors.max() + 1)
        discounts = curve.discount(expiries[:, None] + terms) * (terms <= tenors[:, None])
        last = discounts * (terms == tenors[:, None])
        annuities = discounts.sum(axis=1)
        rates = (curve.discount(expiries) - last.sum(axis=1)) / annuities
        return cls(
            expiries=expiries,
            rates=rates,
            annuities=annuities,
            annuity_weights=discounts / annuities[:, None],
            rate_weights=(rates[:, None] * discounts + last) / annuities[:, None],
        )

    def bond_loadings(self, mean_reversion: Floats) -> Floats:
        return decay_integral(mean_reversion, np.arange(1.0, self.rate_weights.shape[1] + 1)[:, None])

    def loadings(self, mean_reversion: Floats) -> Floats:
        """Each swap rate's derivative in each factor at expiry, [swap, factor]: (4.4) of the paper."""
        return self.rate_weights @ self.bond_loadings(mean_reversion)

    def covariance(self, mean_reversion: Floats, shocks: Floats, other: Floats | None = None) -> Floats:
        """Covariance at expiry of each swap rate with `other` loadings; by default its variance, (4.3)."""
        loadings = self.loadings(mean_reversion)
        decay = decay_integral(np.add.outer(mean_reversion, mean_reversion), self.expiries[:, None, None])
        return np.einsum("si,sij,sj->s", loadings, shocks * decay, loadings if other is None else other)

    def normal_volatilities(self, model: GaussianModel) -> Floats:
        variances = self.covariance(model.mean_reversion, model.shock_covariance)
        return np.sqrt(np.maximum(variances, 0.0) / self.expiries)

    def convexity(self, model: GaussianModel) -> Floats:
        """Expected rate under the forward measure of its expiry, less the forward rate: (5.2)."""
        annuity_loadings = self.annuity_weights @ self.bond_loadings(model.mean_reversion)
        return self.covariance(model.mean_reversion, model.shock_covariance, annuity_loadings)


def payer_swaption(
    model: GaussianModel, curve: Curve, *, expiry: float, tenor: float, strike: float
) -> float:
    """The exact price per unit of notional. A receiver is this less the forward payer swap."""
    return float(payer_swaptions(model, Curves.of([curve]), expiry=expiry, tenor=tenor, strike=strike)[0])


def payer_swaptions(
    model: GaussianModel, curves: Curves, *, expiry: float, tenor: float, strike: float
) -> Floats:
    """`payer_swaption` on each curve.

    The factors are turned so that one direction moves the swap's value. That one is integrated in
    closed form (Jamshidian, 1989), which leaves something smooth for quadrature over the others.
    """
    terms, accruals = annual_schedule(tenor)
    flows = strike * accruals
    flows[-1] += 1.0
    start = curves.discount(expiry)
    values = flows * curves.discount(expiry + terms) / start[:, None]
    variances, axes = np.linalg.eigh(model.covariance(expiry)[:INTEGRAL, :INTEGRAL])
    exposures = model.loadings(terms) @ (axes * np.sqrt(np.maximum(variances, 0.0)))
    if np.abs(exposures).max() < 1e-14:
        return start * np.maximum(1.0 - values.sum(axis=1), 0.0)

    turned = exposures @ np.linalg.svd(values[:, None, :] @ exposures)[2].swapaxes(1, 2)
    main = (turned[..., 0] * np.sign((values * turned[..., 0]).sum(axis=1, keepdims=True)))[:, None]
    nodes, weights = hermite_grid(model.factors - 1, 16 if model.factors < 4 else 8)
    # Each payment's expected value, given the other directions: [curve, node, payment].
    sides = turned[..., 1:].swapaxes(1, 2)
    given = values[:, None] * np.exp(-nodes @ sides - 0.5 * (sides**2).sum(axis=1, keepdims=True))
    boundary = _exercise_boundary(given * np.exp(-0.5 * main**2), main)
    payoffs = ndtr(-boundary) - (given * ndtr(-boundary[..., None] - main)).sum(axis=-1)
    return start * (payoffs * weights).sum(axis=1)


def _exercise_boundary(values: Floats, exposures: Floats) -> Floats:
    """Per curve and node, the z at which the payments, values x exp(-exposures z), are worth 1."""
    # Bisection, since negative coupons take away the convexity that Newton's method would rely on.
    # The price is stationary in the boundary, so an error of 1e-8 here is lost in rounding.
    reach = _FAR + np.abs(exposures).max(axis=-1)
    boundary = np.zeros(values.shape[:-1])
    for _ in range(32):
        reach /= 2
        above = (values * np.exp(-boundary[..., None] * exposures)).sum(axis=-1) > 1.0
        boundary += np.where(above, reach, -reach)
    return boundary


@cache
def hermite_grid(dimensions: int, points: int) -> tuple[Floats, Floats]:
    if dimensions == 0:
        return np.zeros((1, 0)), np.ones(1)
    nodes, weights = roots_hermitenorm(points)
    grid = np.stack(np.meshgrid(*[nodes] * dimensions, indexing="ij"), axis=-1).reshape(-1, dimensions)
    return grid, reduce(np.multiply.outer, [weights / weights.sum()] * dimensions).ravel()
