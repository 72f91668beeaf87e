"""The swap rates' variances of `ForwardSwaps.covariance` with their derivatives, compiled for calibration."""

import math

import numpy as np
from numba import njit

from ..common.arrays import Floats, Ints


@njit(cache=True, nogil=True)
def variance_slopes(
    mean_reversion: Floats, shocks: Floats, rate_weights: Floats, expiries: Floats, expiry_of: Ints
) -> tuple[Floats, Floats, Floats]:
    """Variances [swap], and their derivatives in `mean_reversion` [swap, i] and `shocks` [swap, i, j].

    `expiries` are the distinct ones, and `expiry_of` is each swap's place among them.
    """
    (swaps, payments), factors = rate_weights.shape, len(mean_reversion)
    bonds = np.empty((2, factors, payments))
    decay = np.empty((2, len(expiries), factors, factors))
    for i in range(factors):
        for k in range(payments):
            bonds[0, i, k], bonds[1, i, k] = _decay(mean_reversion[i], k + 1.0)
        for j in range(factors):
            for e, expiry in enumerate(expiries):
                decay[0, e, i, j], decay[1, e, i, j] = _decay(mean_reversion[i] + mean_reversion[j], expiry)

    variances, by_reversion = np.zeros(swaps), np.zeros((swaps, factors))
    by_shock = np.empty((swaps, factors, factors))
    loadings, slopes = np.empty(factors), np.empty(factors)
    for s in range(swaps):
        for i in range(factors):
            loading = slope = 0.0
            for k in range(payments):
                loading += rate_weights[s, k] * bonds[0, i, k]
                slope += rate_weights[s, k] * bonds[1, i, k]
            loadings[i], slopes[i] = loading, slope
        e = expiry_of[s]
        for i in range(factors):
            for j in range(factors):
                by_shock[s, i, j] = loadings[i] * decay[0, e, i, j] * loadings[j]
                variances[s] += shocks[i, j] * by_shock[s, i, j]
                move = slopes[i] * decay[0, e, i, j] + loadings[i] * decay[1, e, i, j]
                by_reversion[s, i] += 2 * shocks[i, j] * move * loadings[j]
    return variances, by_reversion, by_shock


@njit(nogil=True)
def _decay(mean_reversion: float, years: float) -> tuple[float, float]:
    """`decay_integral` and its derivative in the mean reversion; series where the closed forms cancel."""
    x = mean_reversion * years
    if abs(x) < 1e-5:
        return years * (1 - x / 2 + x * x / 6), years**2 * (x / 3 - 0.5)
    lost = math.expm1(-x)
    return -lost / mean_reversion, (x * (1 + lost) + lost) / mean_reversion**2
