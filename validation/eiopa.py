"""EIOPA's curves of December 2025, and its example of the curve of 2027."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from psp.pipeline.capital.interest import shocked_markets
from psp.pipeline.capital.regimes import RULES_2027
from psp.pipeline.common.arrays import Floats, floats
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.extrapolation import ForwardExtrapolation
from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.market.snapshot import Market

from .formats import bound, number, table, verdict

# Half a unit of the last published digit, with room for a float's own error.
ROUNDING = 5.000001e-6

EURO_TENORS = [*range(1, 14), 15, 20]
EURO = [2.176, 2.2621, 2.3795, 2.48, 2.569, 2.651, 2.732, 2.8, 2.8631, 2.927, 2.979, 3.027, 3.0779, 3.143]
EURO += [3.233]
# Tenors, par rates in percent, convergence period and credit adjustment at 2025-12-31.
INPUTS = {
    "EUR": (EURO_TENORS, EURO, 40, 0.0010),
    "DKK": (EURO_TENORS, EURO, 40, 0.0011),
    "NOK": ([2, 5, 10], [4.1267, 4.0859, 4.1499], 50, 0.0010),
    "SEK": ([2, 3, 5, 10], [2.185, 2.336, 2.558, 2.935], 10, 0.0010),
}
YEARS_2025 = [1, 10, 20, 30, 60, 100, 150]
# Currency, volatility adjustment in basis points, alpha, and spot rates in percent.
CURVES_2025 = [
    ("EUR", 0, 0.073632, [2.076, 2.863, 3.209, 3.285, 3.311, 3.308, 3.305]),
    ("EUR", 14, 0.087300, [2.216, 3.003, 3.349, 3.406, 3.378, 3.348, 3.332]),
    ("NOK", 0, 0.088753, [4.043, 4.057, 3.951, 3.811, 3.581, 3.470, 3.413]),
    ("NOK", 30, 0.095453, [4.343, 4.357, 4.192, 3.993, 3.675, 3.526, 3.451]),
    ("SEK", 0, 0.214920, [1.972, 2.873, 3.104, 3.171, 3.236, 3.261, 3.274]),
    ("SEK", -1, 0.203920, [1.962, 2.863, 3.098, 3.167, 3.233, 3.260, 3.273]),
    ("DKK", 0, 0.072385, [2.066, 2.853, 3.199, 3.276, 3.306, 3.305, 3.303]),
    ("DKK", 18, 0.089520, [2.246, 3.033, 3.379, 3.432, 3.392, 3.356, 3.338]),
]

# "RFR extrapolation and VA calculation" (May 2026).
QUOTES_2027 = RateQuotes(
    tenors=floats([*EURO_TENORS, 25, 30, 40, 50]), rates=floats([*EURO, 3.25, 3.2431, 3.206, 3.131]) / 100
)
METHOD_2027 = ForwardExtrapolation(
    first_smoothing_point=20,
    weights={20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03},
    ufr=0.033,
    speed=0.11,
    credit_adjustment=0.001,
    volatility_adjustment=0.0034,
)
YEARS_2027 = [1, 5, 10, 20, 21, 30, 50, 60, 100, 150]
# Shock, with the volatility adjustment or not, last liquid forward rate, and spot rates in percent.
CURVES_2027 = [
    ("base", False, 0.0322488713, [2.076, 2.479, 2.863, 3.209, 3.212, 3.235, 3.260, 3.266, 3.280, 3.287]),
    ("base", True, 0.0333689682, [2.423, 2.827, 3.213, 3.560, 3.552, 3.492, 3.420, 3.401, 3.360, 3.340]),
    ("up", False, 0.0404702331, [5.482, 5.174, 4.772, 4.891, 4.853, 4.547, 4.144, 4.030, 3.798, 3.682]),
    ("up", True, 0.0415903300, [5.841, 5.532, 5.128, 5.248, 5.198, 4.808, 4.306, 4.165, 3.880, 3.736]),
    ("down", False, 0.0101223960, [-0.288, 0.777, 1.108, 1.105, 1.106, 1.353, 1.953, 2.144, 2.543, 2.745]),
    ("down", True, 0.0112424929, [0.051, 1.120, 1.452, 1.448, 1.438, 1.605, 2.112, 2.277, 2.623, 2.798]),
]


def curve_2025(currency: str, va: float) -> tuple[float, Floats]:
    """Our alpha and spot rates."""
    tenors, rates, convergence, credit = INPUTS[currency]
    curves = SmithWilson(
        last_liquid_point=tenors[-1],
        convergence_period=convergence,
        ufr=0.033,
        credit_adjustment=credit,
        volatility_adjustment=va / 1e4,
    ).build(RateQuotes(tenors=floats(tenors), rates=floats(rates) / 100))
    return curves.parameters["alpha_va"], curves.with_va.zero_rate(YEARS_2025)


def curve_2027(shock: str, va: bool) -> tuple[float, Floats]:
    """Our last liquid forward rate and spot rates."""
    market = Market.of(QUOTES_2027, METHOD_2027)
    built = market.solvency
    if shock != "base":
        built = METHOD_2027.shocked(QUOTES_2027, getattr(RULES_2027.rate_shocks, shock), 0.0)
        market = shocked_markets(market, RULES_2027)["up" if shock == "up" else "down"]
    spots = replace(market, uses_va=va).discount.zero_rate(YEARS_2027)
    return built.parameters["last_liquid_forward" + "_va" * va], spots


def part() -> Iterator[str]:
    yield "## EIOPA's curves"
    yield f"""Smith-Wilson at 2025-12-31. The par rates were backed out of EIOPA's calibration vectors, so
        this tests the method and not the market data. Spot rates are compared at {len(YEARS_2025)} maturities
        up to 150 years. They are met within EIOPA's rounding, 0.05 bp, and an alpha only if it is exact."""
    rows = []
    for currency, va, alpha, printed in CURVES_2025:
        ours, spots = curve_2025(currency, va)
        gap = np.abs(spots - floats(printed) / 100).max()
        figures = [number(va, 0), number(alpha, 6), number(ours, 6), number(1e4 * gap, 3)]
        rows.append([currency, *figures, verdict(ours == alpha and gap <= ROUNDING)])
    yield table(["Currency", "VA, bp", "EIOPA's alpha", "psp", "Largest gap in spots, bp", "Verdict"], *rows)

    yield f"""The extrapolation and shocks of 2027, against the example in EIOPA's *RFR extrapolation and VA
        calculation* (May 2026), at {len(YEARS_2027)} maturities:"""
    rows = []
    for shock, with_va, forward, printed in CURVES_2027:
        ours, spots = curve_2027(shock, with_va)
        gap, apart = np.abs(spots - floats(printed) / 100).max(), abs(ours - forward)
        figures = [number(forward, 10), bound(apart), number(1e4 * gap, 3)]
        name = shock.capitalize() + ", with VA" * with_va
        rows.append([name, *figures, verdict(apart <= 1e-10 and gap <= ROUNDING)])
    heading = ["Curve", "EIOPA's last liquid forward", "psp is within", "Largest gap in spots, bp", "Verdict"]
    yield table(heading, *rows)
