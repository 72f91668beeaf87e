import numpy as np
import pytest
import QuantLib as ql

from psp.pipeline.common.errors import InputError
from psp.pipeline.market.volatility import SwaptionQuotes, black_call, normal_call
from tests import builders


def quote(kind, shift):
    ones = np.ones(1)
    terms = {"expiries": 10 * ones, "tenors": 5 * ones, "volatilities": 0.3 * ones, "weights": ones}
    return SwaptionQuotes(**terms, kind=kind, shift=shift, source="vols.csv")


@pytest.mark.parametrize("strike", [0.01, 0.03, 0.06])
@pytest.mark.parametrize("deviation", [0.0, 0.02, 0.5])
def test_option_formulas_match_quantlib(strike, deviation):
    terms = (ql.Option.Call, strike, 0.03, deviation)
    assert normal_call(0.03 - strike, deviation) == pytest.approx(ql.bachelierBlackFormula(*terms), abs=1e-14)
    assert black_call(0.03, strike, deviation) == pytest.approx(ql.blackFormula(*terms), abs=1e-14)


@pytest.mark.parametrize(("kind", "rate", "shift"), [("black", 0.03, 0.0), ("shifted-black", -0.004, 0.02)])
def test_black_quotes_become_normal_through_quantlibs_price(kind, rate, shift):
    price = ql.blackFormula(ql.Option.Call, rate, rate, 0.3 * np.sqrt(10), 1.0, shift)
    expected = ql.bachelierBlackFormulaImpliedVol(ql.Option.Call, rate, rate, 10.0, price)
    normal = quote(kind, shift).normal_volatilities(builders.flat_market(rate).discount)
    assert normal == pytest.approx([expected], rel=1e-10)


@pytest.mark.parametrize(("kind", "shift"), [("black", 0.0), ("shifted-black", 0.003)])
def test_a_black_quote_on_a_negative_forward_is_refused(kind, shift):
    with pytest.raises(InputError, match=r"vols.csv: expiry 10, tenor 5: .*-0\.400%"):
        quote(kind, shift).normal_volatilities(builders.flat_market(-0.004).discount)
