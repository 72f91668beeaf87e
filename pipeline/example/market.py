"""The example's markets in 2025. The rates are real, unless marked; the swaption volatilities are made up."""

import numpy as np
import polars as pl

# Euro par swap rates in percent, backed out of EIOPA's calibration of 31 December 2025; those beyond
# 20 years are from its example of the 2027 extrapolation (EIOPA, 2026).
SWAP_RATES = {
    1: 2.176, 2: 2.2621, 3: 2.3795, 4: 2.48, 5: 2.569, 6: 2.651, 7: 2.732, 8: 2.8, 9: 2.8631, 10: 2.927,
    11: 2.979, 12: 3.027, 13: 3.0779, 15: 3.143, 20: 3.233, 25: 3.25, 30: 3.2431, 40: 3.206, 50: 3.131,
}  # fmt: skip
# The ECB's AAA euro government spot rates of that day in percent, continuously compounded.
GOVERNMENT_RATES = {
    1: 2.02369, 2: 2.108455, 3: 2.212362, 5: 2.440725, 7: 2.662958, 10: 2.948049, 15: 3.272232, 20: 3.438564,
}  # fmt: skip
# The 7-year euro swap rate at the ends of 2024 back to 2016, backed out of EIOPA's curves.
FIXINGS = (2.294, 2.438, 3.197, 0.13, -0.3845, 0.0167, 0.4685, 0.564, 0.3133)

# The same from the same sources, for 30 September 2025 and the Septembers before it.
_Q3_LIQUID_RATES = {
    1: 2.1231, 2: 2.16, 3: 2.239, 4: 2.314, 5: 2.383, 6: 2.449, 7: 2.512, 8: 2.571, 9: 2.627, 10: 2.678,
    11: 2.726, 12: 2.768, 13: 2.8055, 15: 2.863, 20: 2.919,
}  # fmt: skip
Q3_GOVERNMENT_RATES = {
    1: 1.944158, 2: 1.990824, 3: 2.069468, 5: 2.273388, 7: 2.490376, 10: 2.778674, 15: 3.100828, 20: 3.247422,
}  # fmt: skip
Q3_FIXINGS = (2.261, 3.368, 3.012, -0.044, -0.3571, -0.3188, 0.664, 0.531, 0.0147)
Q3_VOLATILITY_ADJUSTMENT = 0.0017
# Made up beyond 20 years: as far from the 20-year rate as in December.
Q3_SWAP_RATES = {
    tenor: _Q3_LIQUID_RATES.get(tenor, rate - SWAP_RATES[20] + _Q3_LIQUID_RATES[20])
    for tenor, rate in SWAP_RATES.items()
}


def curve(rates: dict[int, float]) -> pl.DataFrame:
    return pl.DataFrame({"tenor": list(rates), "rate": np.round(np.array(list(rates.values())) / 100, 10)})


def fixings(rates: tuple[float, ...] = FIXINGS) -> pl.DataFrame:
    return pl.DataFrame({"year": -np.arange(1, len(rates) + 1), "rate": np.round(np.array(rates) / 100, 10)})


def swaptions(scale: float = 1.0) -> pl.DataFrame:
    """Made-up normal volatilities: a hump in expiry, falling with the tenor."""
    grid = np.meshgrid([1, 2, 3, 5, 7, 10, 15, 20, 30], [1, 2, 5, 7, 10, 15, 20, 30], indexing="ij")
    expiry, tenor = (axis.ravel() for axis in grid)
    level = scale * 0.0078 * np.exp(-0.0085 * expiry - 0.0062 * tenor)
    hump = 1.0 - 0.28 * np.exp(-0.45 * expiry - 0.12 * tenor)
    return pl.DataFrame({"expiry": expiry, "tenor": tenor, "volatility": np.round(level * hump, 5)})
