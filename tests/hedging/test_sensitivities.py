"""By hand, on a flat zero curve."""

import pytest
from numpy.testing import assert_allclose

from psp.pipeline.assets.instruments import Bond, Swap
from psp.pipeline.hedging.sensitivities import key_rates
from tests import builders

BOOKS = {"pensions": builders.book("cash-flows", {"year": [10], "cash_flow": [100]})}
BPV = 100 * (1.0301**-10 - 1.03**-10)


def test_a_government_bond_hedges_only_when_both_curves_move():
    market = builders.flat_market(0.03).with_government_spread(0.0)
    bond = Bond(notional=60, coupon=0, maturity=10, curve="government")
    tables = key_rates(builders.balance_sheet(market, [bond], BOOKS))
    for item, expected in (("pensions", [0, 0, BPV, 0, 0, 0, 0, 0]), ("assets", [0] * 6 + [0.6 * BPV, 0])):
        assert_allclose(tables["sensitivities"].filter(item=item)["bpv"], expected, atol=1e-11)
    ratios = tables["hedge_ratios"].drop_nulls()
    assert ratios.select("curve", "tenor").rows() == [("swap", 10), ("both", 10)]
    assert_allclose(ratios["hedge_ratio"], [0, 0.6], atol=1e-9)
    assert_allclose(ratios["net"], [-BPV, -0.4 * BPV])


def test_a_par_swap_feels_only_its_own_quote_with_or_without_books():
    market = builders.market(rates=0.03)
    tables = key_rates(builders.balance_sheet(market, [Swap(notional=1e4, fixed_rate=0.03, maturity=10)]))
    annuity = (1 - 1.03**-10) / 0.03
    assert_allclose(tables["sensitivities"]["bpv"], [0, 0, 0, -annuity, 0, 0], rtol=1e-3, atol=1e-9)
    assert tables["hedge_ratios"]["hedge_ratio"].is_null().all()


def test_books_without_assets_are_unhedged():
    ratios = key_rates(builders.balance_sheet(builders.flat_market(0.03), books=BOOKS))["hedge_ratios"]
    assert ratios.filter(curve="swap")["net"].sum() == pytest.approx(-BPV)
    assert ratios["hedge_ratio"].drop_nulls().to_list() == [0, 0]
