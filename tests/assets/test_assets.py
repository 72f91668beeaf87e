"""Made-up assets, against QuantLib and by hand."""

from dataclasses import replace

import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from psp.pipeline.assets.pricing import values
from psp.pipeline.assets.settling import settle_assets
from psp.pipeline.assets.table import ASSETS, check_assets
from psp.pipeline.common.errors import InputError
from tests import builders
from validation import quantlib

MARKET = builders.market().with_government_spread(-0.003)
BOND = {"kind": "corporate_bond", "notional": 100, "coupon": 0.04, "maturity": 7.25}
SWAP = {"kind": "swap", "notional": 1, "coupon": 0.03, "maturity": 15}
SWAPTION = SWAP | {"kind": "swaption", "expiry": 5}


def settled(*rows, has_model=True):
    table = builders.table(ASSETS, [row | {"id": f"a{i}"} for i, row in enumerate(rows)], "assets.csv")
    check_assets(table, has_model=has_model)
    return [asset.instrument for asset in settle_assets(table, MARKET)]


def value(row, market=MARKET):
    return values(settled(row), [market], builders.model())[0, 0]


@pytest.mark.parametrize(("kind", "name"), [("corporate_bond", "swap"), ("government_bond", "government")])
def test_bond_price_and_spread(kind, name):
    curve = quantlib.handle(MARKET.curve(name))
    bond = ql.FixedRateBond(0, 100.0, quantlib.schedule(-0.75, 7.25), [0.04], quantlib.DAYS)
    bond.setPricingEngine(ql.DiscountingBondEngine(curve))
    assert value(BOND | {"kind": kind}) == pytest.approx(bond.NPV(), rel=1e-12)
    wider = ql.ZeroSpreadedTermStructure(curve, ql.makeQuoteHandle(0.012), ql.Compounded, ql.Annual)
    bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(wider)))
    assert settled(BOND | {"kind": kind, "market_value": bond.NPV()})[0].spread == pytest.approx(0.012)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_swaps_and_swaptions(side):
    curve, payer = quantlib.handle(MARKET.curve("swap")), side == "payer"
    for start in (0, 5):
        expected = quantlib.swap(curve, start, 15, 0.03, payer).NPV()
        assert value(SWAP | {"side": side, "expiry": start}) == pytest.approx(expected, abs=1e-13)
    option = SWAPTION | {"side": side}
    normal = ql.BachelierSwaptionEngine(curve, ql.makeQuoteHandle(0.007), quantlib.DAYS)
    price = quantlib.swaption(curve, normal, 5, 15, 0.03, payer)
    assert value(option | {"volatility": 0.007}) == pytest.approx(price, abs=1e-13)
    assert settled(option | {"market_value": price})[0].volatility == pytest.approx(0.007)
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.008))
    assert value(option) == pytest.approx(quantlib.swaption(curve, engine, 5, 15, 0.03, payer), abs=1e-7)


def test_market_values_are_met_and_follow_their_own_index():
    rows = [{"kind": kind, "market_value": 10} for kind in ("cash", "equity", "property")]
    rows += [BOND | {"notional": -100, "market_value": -95}, SWAP | {"market_value": 0.2}]
    rows += [
        SWAPTION | {"notional": -1, "market_value": -0.05},
        BOND | {"coupon": -0.005, "market_value": 70},
    ]
    fallen = replace(MARKET, equity_level=0.6, property_level=0.75)
    rest = [-95, 0.2, -0.05, 70]
    assert_allclose(
        values(settled(*rows), [MARKET, fallen], None), [[10, 10, 10, *rest], [10, 6, 7.5, *rest]]
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"kind": "equity"}, "market_value: an empty cell"),
        (BOND | {"coupon": None}, "coupon: an empty cell"),
        (BOND | {"maturity": 0}, "maturity: 0 is not after"),
        (BOND | {"currency": "kroner"}, "currency: 'kroner' is not"),
        (BOND | {"credit_quality": "good"}, "credit_quality: 'good' is no step"),
        (BOND | {"side": "put"}, "side: 'put' is only for"),
        (BOND | {"market_value": 1e6}, "market_value: 1000000 is out of reach"),
        (BOND | {"market_value": -5}, "market_value: -5 is out of reach"),
        (BOND | {"coupon": 0, "maturity": 30, "market_value": 0}, "market_value: 0 is out of reach"),
        (SWAPTION | {"expiry": 15, "volatility": 0.01}, "expiry: 15 is not before"),
        (SWAPTION | {"side": "payer", "market_value": 0.001}, "market_value: 0.001 is out of reach"),
        (SWAPTION, "id: 'a1' is of the kind swaption"),
        (SWAPTION | {"kind": "bond_option", "strike": 0.9}, "id: 'a1' is an option that is neither"),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(InputError, match=f"assets.csv: row 3, column {message}.*; [a-z]"):
        settled(BOND, row, has_model=False)


@pytest.mark.parametrize(
    ("row", "remedy"),
    [
        (BOND | {"maturity": 0}, "give the years left"),
        (BOND | {"category": "type_2"}, "leave it empty, or choose from"),
        (BOND | {"fund": "nobody"}, "leave fund empty"),
        (SWAPTION | {"volatility": 0.3}, "write 70 basis points as 0.007"),
        (SWAPTION, r"give one of them, or add \[model\]"),
        ({"kind": "equity", "market_value": 1, "accounting": "htm"}, "leave it empty"),
    ],
)
def test_a_refusal_gives_its_remedy(row, remedy):
    with pytest.raises(InputError, match=f"; {remedy}"):
        settled(row, has_model=False)
