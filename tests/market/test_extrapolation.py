"""The curve of 2027, against the example in EIOPA's "RFR extrapolation and VA calculation" (May 2026)."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.capital.interest import shocked_markets
from psp.pipeline.capital.regimes import RULES_2027
from tests import builders
from validation.eiopa import CURVES_2027, METHOD_2027, curve_2027


@pytest.mark.parametrize(("shock", "va", "forward", "spots"), CURVES_2027)
def test_eiopas_six_curves(shock, va, forward, spots):
    our_forward, our_spots = curve_2027(shock, va)
    assert our_forward == pytest.approx(forward, abs=1e-10)
    # Half a unit of the last published digit.
    assert_allclose(100 * our_spots, spots, 0, 5e-4)


def test_the_floor_comes_last_and_holds_with_the_adjustment_too():
    method = replace(METHOD_2027, weights={20: 1.0}, credit_adjustment=0.0)
    base = builders.market(method, rates=-0.03, kind="zero")
    down = shocked_markets(base, RULES_2027)["down"].solvency
    for curve in (down.basic, down.with_va):
        assert_allclose(100 * curve.zero_rate([1, 7, 10, 20]), [-1.25, -1.25, -1.25 + 0.357 * 3 / 13, -0.893])
    # The unfloored rates, -3% x 0.6 - 0.61% at 10 years and -3% x 0.5 - 0.5% at 20, feed the extrapolation.
    ten, twenty, omega = 10 * np.log(0.9759), 20 * np.log(0.98), np.log(1.0315)
    tail = 80 * omega + ((twenty - ten) / 10 - omega) * -np.expm1(-8.8) / 0.11
    assert down.basic.zero_rate(100) == pytest.approx(np.expm1((twenty + tail) / 100))
