"""Options on a swap rate paid in later years. Over the swap's own years they add up to a swaption."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psp.pipeline.models.rate_options import rate_options
from psp.pipeline.models.swaptions import payer_swaption
from tests.builders import flat_market, market, model

CURVE = market().discount
MODELS = {
    "one factor": model(),
    "no mean reversion": model(0.0, 0.007),
    "two factors": model([0.03, 0.5], [0.008, 0.005], -0.5),
    "opposed factors": model([0.05, 0.3], [0.015, 0.015], -0.95),
    "three factors": model([0.02, 0.2, 1.0], [0.007, 0.006, 0.005], -0.3),
    "an idle factor": model([0.03, 0.5], [0.008, 0.0]),
    "no volatility": model(volatility=0.0),
}
# A hundredth of a basis point of the notional.
TOLERANCE = 1e-6


def swaptions(rates, curve, strikes, *, years=31, tenor=7, payer=True):
    """[strike, expiry]."""
    options = rate_options(rates, years=years, tenor=tenor, lags=tenor)
    wanted = np.ones((len(strikes), years, tenor), bool)
    prices = options.prices(options.polynomials([curve])[0], np.array(strikes), wanted, payer=payer)
    return (prices * curve.discount(np.arange(years)[:, None] + np.arange(1.0, tenor + 1))).sum(axis=2)


@pytest.mark.parametrize("tenor", [1, 7, 15])
@pytest.mark.parametrize("name", MODELS)
def test_payers_and_receivers_match_the_exact_swaption(name, tenor):
    rates, strikes = MODELS[name], [-0.02, 0.01, 0.03, 0.06, 0.2]
    payers, receivers = (swaptions(rates, CURVE, strikes, tenor=tenor, payer=side) for side in (True, False))
    for expiry in (0, 1, 10, 30):
        discounts = CURVE.discount(expiry + np.arange(tenor + 1.0))
        swaps = discounts[0] - discounts[-1] - np.array(strikes) * discounts[1:].sum()
        exact = [payer_swaption(rates, CURVE, expiry=expiry, tenor=tenor, strike=k) for k in strikes]
        assert payers[:, expiry] == pytest.approx(exact, abs=TOLERANCE)
        assert receivers[:, expiry] == pytest.approx(exact - swaps, abs=TOLERANCE)


@given(
    level=st.floats(-0.01, 0.08),
    strike=st.floats(-0.02, 0.1),
    reversion=st.floats(0.01, 0.5),
    volatility=st.floats(0.0, 0.015),
    expiry=st.integers(0, 60),
    tenor=st.integers(1, 15),
)
def test_any_one_factor_model_matches_the_exact_swaption(level, strike, reversion, volatility, expiry, tenor):
    rates, curve = model(reversion, volatility), flat_market(level).discount
    exact = payer_swaption(rates, curve, expiry=expiry, tenor=tenor, strike=strike)
    found = swaptions(rates, curve, [strike], years=expiry + 1, tenor=tenor)[0, -1]
    assert found == pytest.approx(exact, abs=TOLERANCE)


def test_a_later_payment_lowers_the_expected_rate_as_in_the_closed_form():
    # Hull-White: 1 + the one-year rate is lognormal, and is a martingale when paid a year after its fixing.
    a, sigma, fixing, lags = 0.05, 0.008, 10, np.arange(1, 13)
    options = rate_options(model(a, sigma), years=fixing + 1, tenor=1, lags=len(lags))
    wanted = np.zeros((1, fixing + 1, len(lags)), bool)
    wanted[:, fixing] = True
    prices = options.prices(options.polynomials([CURVE])[0], np.array([-1.0]), wanted)
    loadings, variance = -np.expm1(-a * lags) / a, -(sigma**2) * np.expm1(-2 * a * fixing) / (2 * a)
    growth = CURVE.discount(fixing) / CURVE.discount(fixing + 1)
    expected = growth * np.exp(-variance * loadings[0] * (loadings - loadings[0]))
    assert prices[0, fixing] == pytest.approx(expected, rel=1e-12)
    assert not prices[0, :fixing].any()
