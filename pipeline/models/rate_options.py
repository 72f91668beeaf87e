"""Options on a swap rate that is fixed in one year and paid in later ones, exact in the Gaussian model.

Under a payment's forward measure the factors are normal. They are turned so that one direction moves the
rate; along it the rate is a polynomial to rounding, whose option has a closed form. The other directions
hardly matter, and three Hermite nodes cover each.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import roots_hermitenorm

from ..common.arrays import Bools, Floats, floats
from ..common.parallel import ordered_map
from ..market.curve import Curve
from .evolution import grid_covariance
from .gaussian import INTEGRAL, GaussianModel
from .scenarios import forward_prices
from .swaptions import hermite_grid

_NODES = roots_hermitenorm(8)[0]
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True)).T
# Beyond this many standard deviations an option is its forward, or nothing.
_FAR = 8.0
# Only aims the main direction, so any usual coupon does.
_TYPICAL_COUPON = 0.03
# Enough work to be worth handing to a thread.
_STRIKES_PER_TASK = 256


@dataclass(frozen=True, kw_only=True, eq=False)
class RateOptions:
    """For fixings at years 0, 1, ..., each paid 1, 2, ... years later.

    `noise` is [fixing, term, lag x side node x main node]: zero bond prices over their forwards.
    """

    noise: Floats
    side_weights: Floats
    lags: int

    def polynomials(self, curves: Sequence[Curve]) -> Floats:
        """The rate in powers of the main direction, [curve, fixing, lag, side node, power]."""
        years, tenor, _ = self.noise.shape
        times, terms = np.arange(float(years)), np.arange(1.0, tenor + 1)
        forwards = floats([forward_prices(curve, times, terms) for curve in curves])
        annuities = (forwards[:, :, None, :] @ self.noise)[:, :, 0]
        rates = (1.0 - forwards[:, :, -1:] * self.noise[:, -1]) / annuities
        powers = rates.reshape(len(curves), -1, len(_NODES)) @ _TO_POWERS
        return powers.reshape(len(curves), years, self.lags, -1, len(_NODES))

    def prices(
        self, polynomials: Floats, strikes: Floats, wanted: Bools, *, payer: bool = True, threads: int = 1
    ) -> Floats:
        """One curve's undiscounted options, [strike, fixing, lag]; zero where not `wanted`."""
        sign = 1.0 if payer else -1.0
        # A receiver is a payer on minus the rate, read in the opposite direction.
        mirrored = polynomials * sign ** np.arange(1, len(_NODES) + 1)

        def priced(start: int) -> Floats:
            part = slice(start, start + _STRIKES_PER_TASK)
            return _calls(mirrored, self.side_weights, sign * strikes[part], wanted[part])

        if len(strikes) <= _STRIKES_PER_TASK:
            return priced(0)
        return np.concatenate(list(ordered_map(priced, range(0, len(strikes), _STRIKES_PER_TASK), threads)))


@lru_cache(maxsize=32)
def rate_options(model: GaussianModel, *, years: int, tenor: int, lags: int) -> RateOptions:
    terms = np.arange(1.0, tenor + 1)
    state = grid_covariance(model, 1, years - 1)
    covariance, loadings = state[:, :INTEGRAL, :INTEGRAL], model.loadings(terms)
    variances, axes = np.linalg.eigh(covariance)
    exposures = loadings @ (axes * np.sqrt(np.maximum(variances, 0.0))[:, None, :])
    gradient = _TYPICAL_COUPON * exposures.sum(axis=1) + exposures[:, -1]
    turned = exposures @ np.linalg.svd(gradient[:, None, :])[2].swapaxes(1, 2)
    main = turned[..., 0] * np.where(turned[:, -1:, 0] < 0, -1.0, 1.0)
    side_nodes, side_weights = hermite_grid(model.factors - 1, 3)
    # Under the forward measure of T the factors' mean is minus their covariance with the integral to T.
    means = -state[:, :INTEGRAL, INTEGRAL, None] - covariance @ model.loadings(np.arange(1, lags + 1)).T
    exponent = (
        (loadings @ means + model.bond_convexity(state, terms)[..., None])[..., None, None]
        + (turned[..., 1:] @ side_nodes.T)[:, :, None, :, None]
        + main[..., None, None, None] * _NODES
    )
    noise = np.exp(-exponent).reshape(years, tenor, -1)
    return RateOptions(noise=noise, side_weights=side_weights, lags=lags)


@njit(cache=True, nogil=True)
def _calls(polynomials: Floats, weights: Floats, strikes: Floats, wanted: Bools) -> Floats:
    prices = np.zeros(wanted.shape)
    for s in range(len(strikes)):
        for fixing in range(wanted.shape[1]):
            for lag in range(wanted.shape[2]):
                if wanted[s, fixing, lag]:
                    for side in range(len(weights)):
                        call = _call(polynomials[fixing, lag, side], strikes[s])
                        prices[s, fixing, lag] += weights[side] * call
    return prices


@njit(inline="always", error_model="numpy")
def _call(powers: Floats, strike: float) -> float:
    """E max(p(Z) - strike, 0) for a rising polynomial p of a standard normal Z."""
    if powers[1] < 1e-13:
        return max(powers[0] + powers[2] - strike, 0.0)
    z = min(max((strike - powers[0]) / powers[1], -_FAR), _FAR)
    # The price is stationary in the root, so a rough one will do.
    for _ in range(20):
        value, slope = 0.0, 0.0
        for k in range(len(_NODES) - 1, -1, -1):
            value, slope = value * z + powers[k], slope * z + value
        last, z = z, min(max(z - (value - strike) / slope, -_FAR), _FAR)
        if abs(z - last) < 1e-3:
            break
    edge = math.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)
    before, moment = 0.5 * math.erfc(z / math.sqrt(2.0)), edge
    total = (powers[0] - strike) * before + powers[1] * moment
    for k in range(2, len(_NODES)):
        edge *= z
        before, moment = moment, edge + (k - 1) * before
        total += powers[k] * moment
    return max(total, 0.0)
