"""The curve of 2027, against the example in EIOPA's "RFR extrapolation and VA calculation" (May 2026)."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.capital.interest import shocked_markets
from psp.pipeline.capital.regimes import RULES_2027
from psp.pipeline.market.extrapolation import ForwardExtrapolation
from psp.pipeline.market.snapshot import Market
from tests import builders


def percent(text):
    return np.array(text.split(), dtype=float) / 100


QUOTES = builders.quotes(
    [*range(1, 14), 15, 20, 25, 30, 40, 50],
    percent(
        "2.176 2.2621 2.3795 2.48 2.569 2.651 2.732 2.8 2.8631 2.927 2.979 3.027 3.0779 3.143 3.233 "
        "3.25 3.2431 3.206 3.131"
    ),
)
METHOD = ForwardExtrapolation(
    first_smoothing_point=20,
    weights={20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03},
    ufr=0.033,
    speed=0.11,
    credit_adjustment=0.001,
    volatility_adjustment=0.0034,
)
YEARS = [1, 5, 10, 20, 21, 30, 50, 60, 100, 150]
CURVES = [
    ("base", False, 0.0322488713, "2.076 2.479 2.863 3.209 3.212 3.235 3.260 3.266 3.280 3.287"),
    ("base", True, 0.0333689682, "2.423 2.827 3.213 3.560 3.552 3.492 3.420 3.401 3.360 3.340"),
    ("up", False, 0.0404702331, "5.482 5.174 4.772 4.891 4.853 4.547 4.144 4.030 3.798 3.682"),
    ("up", True, 0.0415903300, "5.841 5.532 5.128 5.248 5.198 4.808 4.306 4.165 3.880 3.736"),
    ("down", False, 0.0101223960, "-0.288 0.777 1.108 1.105 1.106 1.353 1.953 2.144 2.543 2.745"),
    ("down", True, 0.0112424929, "0.051 1.120 1.452 1.448 1.438 1.605 2.112 2.277 2.623 2.798"),
]


@pytest.mark.parametrize(("name", "va", "forward", "spots"), CURVES)
def test_eiopas_six_curves(name, va, forward, spots):
    base, shocks = Market.of(QUOTES, METHOD), RULES_2027.rate_shocks
    market = {"base": base, **shocked_markets(base, RULES_2027)}[name]
    built = base.solvency if name == "base" else METHOD.shocked(QUOTES, getattr(shocks, name), 0.0)
    assert built.parameters["last_liquid_forward" + "_va" * va] == pytest.approx(forward, abs=1e-10)
    # Half a unit of the last published digit.
    assert_allclose(replace(market, uses_va=va).discount.zero_rate(YEARS), percent(spots), 0, 5e-6)


def test_the_floor_comes_last_and_holds_with_the_adjustment_too():
    method = replace(METHOD, weights={20: 1.0}, credit_adjustment=0.0)
    base = builders.market(method, rates=-0.03, kind="zero")
    down = shocked_markets(base, RULES_2027)["down"].solvency
    for curve in (down.basic, down.with_va):
        assert_allclose(100 * curve.zero_rate([1, 7, 10, 20]), [-1.25, -1.25, -1.25 + 0.357 * 3 / 13, -0.893])
    # The unfloored rates, -3% x 0.6 - 0.61% at 10 years and -3% x 0.5 - 0.5% at 20, feed the extrapolation.
    ten, twenty, omega = 10 * np.log(0.9759), 20 * np.log(0.98), np.log(1.0315)
    tail = 80 * omega + ((twenty - ten) / 10 - omega) * -np.expm1(-8.8) / 0.11
    assert down.basic.zero_rate(100) == pytest.approx(np.expm1((twenty + tail) / 100))
