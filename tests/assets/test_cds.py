"""A CDS against QuantLib's mid-point engine."""

import pytest
import QuantLib as ql

from tests import builders
from tests.assets.test_assets import MARKET, value
from tests.market import quantlib


@pytest.mark.parametrize(
    ("spread", "maturity", "recovery"), [(0.002, 7, 0.4), (0.0445, 7, 0.4), (0.12, 30, 0.25)]
)
@pytest.mark.parametrize(("market", "tolerance"), [(builders.flat_market(0.0), 1e-4), (MARKET, 0.035 / 8)])
def test_a_cds_has_quantlibs_value_at_the_hazard_rate_of_its_quote(
    spread, maturity, recovery, market, tolerance
):
    """QuantLib pays a claim in mid-quarter, and (3.1) of Van Gulick (2012) at its end: r / 8 apart at most.

    Without interest, what is left is QuantLib's rounding of the mid-quarter to a day.
    """
    curve = quantlib.handle(market.curve("swap"))
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    dates = ql.Schedule(quantlib.day(0), quantlib.day(maturity), ql.Period(ql.Quarterly), *rules)
    hazard = ql.SimpleQuote(0.01)
    defaults = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(quantlib.TODAY, ql.QuoteHandle(hazard), quantlib.DAYS)
    )
    cds = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1.0,
        0.01,
        dates,
        ql.Unadjusted,
        quantlib.DAYS,
        True,
        True,
        quantlib.TODAY,
        ql.FaceValueClaim(),
        quantlib.DAYS,
        False,
    )
    cds.setPricingEngine(ql.MidPointCdsEngine(defaults, recovery, curve))

    def gap(rate):
        hazard.setValue(rate)
        return cds.fairSpread() - spread

    gap(ql.Brent().solve(gap, 1e-14, spread, 1e-6, 1.0))
    row = {
        "kind": "cds",
        "notional": 1,
        "coupon": 0.01,
        "maturity": maturity,
        "spread": spread,
        "reference": "credit",
    }
    assert value(row | {"recovery": recovery}, market) == pytest.approx(cds.NPV(), rel=tolerance)
