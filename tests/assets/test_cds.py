"""A CDS against QuantLib's mid-point engine."""

import pytest

from tests import builders
from tests.assets.test_assets import MARKET, value
from validation import quantlib
from validation.quantlib_prices import CDS


@pytest.mark.parametrize(("spread", "maturity", "recovery"), CDS)
@pytest.mark.parametrize(("market", "tolerance"), [(builders.flat_market(0.0), 1e-4), (MARKET, 0.035 / 8)])
def test_a_cds_has_quantlibs_value_at_the_hazard_rate_of_its_quote(
    spread, maturity, recovery, market, tolerance
):
    """QuantLib pays a claim in mid-quarter, and (3.1) of Van Gulick (2012) at its end: r / 8 apart at most.

    Without interest, what is left is QuantLib's rounding of the mid-quarter to a day.
    """
    theirs = quantlib.cds(quantlib.handle(market.curve("swap")), 0.01, maturity, spread, recovery)
    row = {
        "kind": "cds",
        "notional": 1,
        "coupon": 0.01,
        "maturity": maturity,
        "spread": spread,
        "reference": "credit",
    }
    assert value(row | {"recovery": recovery}, market) == pytest.approx(theirs, rel=tolerance)
