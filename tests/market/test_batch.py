"""Against each method's own `build`, one curve at a time."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline import InputError
from psp.pipeline.market.batch import discount_logs
from psp.pipeline.market.curve import WHOLE_YEARS, Curves
from psp.pipeline.market.extrapolation import ForwardExtrapolation
from psp.pipeline.market.smith_wilson import AlphaRule, SmithWilson
from psp.pipeline.market.solvency import Published
from tests import builders

EURO = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033, credit_adjustment=0.001)
DANISH = AlphaRule(first=0.1, step=0.01, tolerance=3e-4, forward="annual")
REVIEWED = ForwardExtrapolation(
    first_smoothing_point=20, weights={20: 0.4, 30: 0.6}, ufr=0.033, speed=0.11, volatility_adjustment=0.002
)
METHODS = {
    "swap": None,
    "euro": EURO,
    "adjusted": replace(EURO, volatility_adjustment=0.002),
    "danish": replace(EURO, convergence_period=10, ufr=0.042, alpha=DANISH),
    "fixed": replace(EURO, alpha=replace(DANISH, fixed=0.38)),
    "reviewed": REVIEWED,
    "published": Published(
        curves=REVIEWED.build(builders.quotes()), method=EURO, anchor=EURO.build(builders.quotes())
    ),
}


@pytest.mark.parametrize("kind", ["par", "zero"])
@pytest.mark.parametrize("method", METHODS)
def test_a_batch_is_its_curves_built_one_by_one(method, kind):
    base = builders.market(METHODS[method], kind=kind, tenors=(0.5, 2, 5, 10, 20, 30))
    random = np.random.default_rng(1)
    shifts = random.uniform(-0.035, 0.02, (8, 1)) + random.normal(0, 0.001, (8, 6))
    markets = [base.shift_swap(shift) for shift in shifts]
    curves = Curves.of([market.swap.curve for market in markets])
    expected = [market.discount.log_discount(WHOLE_YEARS) for market in markets]
    assert_allclose(discount_logs(base, curves, (curves,)), [expected] * 2, atol=1e-9)


def test_rates_that_smith_wilson_cannot_extrapolate_are_refused():
    base = builders.market(replace(EURO, alpha=replace(DANISH, fixed=0.05)))
    with pytest.raises(InputError, match="negative discount factor"):
        discount_logs(base, Curves.of([builders.flat_market(0.15).swap.curve]))
