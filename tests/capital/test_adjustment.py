"""The own volatility adjustment by hand (Directive 2009/138, Art. 77d), on made-up figures."""

import pytest

from psp.pipeline.assets.instruments import Bond
from psp.pipeline.capital.adjustment import Spreads, own_adjustment
from psp.pipeline.capital.regimes import RULES_2027
from psp.pipeline.market.extrapolation import ForwardExtrapolation
from tests import builders

METHOD = ForwardExtrapolation(first_smoothing_point=20, weights={20: 1.0}, ufr=0.033, speed=0.11)
PLAIN = {"currency": 0.004, "country": 0.0, "country_debt_share": 1.0, "portfolio_ratio": 1.0}


def adjustment(bonds=100.0, owed=100.0, ratio=None, **spreads):
    book = builders.book("cash-flows", {"year": [10], "cash_flow": [owed]})
    bond = Bond(notional=bonds, coupon=0.0, maturity=5, curve="swap")
    sheet = builders.balance_sheet(builders.market(METHOD, rates=0.03, kind="zero"), [bond], {"a": book})
    return own_adjustment(
        sheet, METHOD, Spreads(**PLAIN | spreads, sensitivity_ratio=ratio), RULES_2027.curve
    )


def test_the_sensitivity_ratio_is_measured_and_bounded():
    ratio = (1.03**-5 - 1.0334**-5) / (1.03**-10 - (1.03 * 1.0034) ** -10)
    assert adjustment() == pytest.approx((round(34 * ratio) / 1e4, ratio))
    assert adjustment(bonds=1000) == adjustment(owed=-100) == (0.0034, 1.0)
    assert adjustment(bonds=-100) == (0.0, 0.0)


@pytest.mark.parametrize(
    ("spreads", "points"),
    [
        ({"currency": -0.001}, -9),  # -8.5
        ({"portfolio_ratio": 1.05}, 36),  # 0.85 x 42
        ({"country": 0.006}, 34),
        ({"country": 0.015, "country_debt_share": 0.5}, 76),  # 0.85 x (40 + 98 / 2)
        ({"country": 0.015}, 117),  # 0.85 x (40 + 98)
    ],
)
def test_the_add_on_the_scaling_and_the_rounding(spreads, points):
    assert adjustment(ratio=1.0, **spreads)[0] == points / 1e4
