"""Zero swaps, credit default swaps, options and durations, against QuantLib and closed forms."""

import numpy as np
import pytest
import QuantLib as ql

from psp.pipeline.assets.pricing import modified_durations
from psp.pipeline.assets.settling import settle_assets
from psp.pipeline.assets.table import ASSETS
from tests import builders
from tests.assets.test_assets import BOND, MARKET, settled, value
from validation import quantlib

FLAT, CURVE = builders.flat_market(0.03), MARKET.curve("swap")
SIDES = [("call", ql.Option.Call), ("put", ql.Option.Put)]


@pytest.mark.parametrize(("side", "sign"), [("receiver", 1), ("payer", -1)])
def test_a_zero_swap(side, sign):
    row = {"kind": "zero_swap", "notional": 100, "coupon": 0.04, "maturity": 12, "side": side}
    assert value(row, FLAT) == pytest.approx(sign * 100 * ((1.04 / 1.03) ** 12 - 1))
    assert value(row | {"market_value": 3}) == pytest.approx(3)


def test_a_cds_is_its_protection_less_its_premiums():
    row = {"kind": "cds", "notional": 100, "coupon": 0.01, "maturity": 5, "reference": "credit"}
    # At a quarterly default probability of 1%, with half a quarter's premium paid on default.
    weights = 0.99 ** np.arange(20) @ 1.03 ** -(np.arange(1, 21) / 4)
    protection, annuity = 0.6 * 0.01 * weights, 0.25 * 0.995 * weights
    quoted = row | {"spread": protection / annuity}
    assert value(quoted, FLAT) == pytest.approx(100 * (protection - 0.01 * annuity))
    assert settled(row | {"market_value": value(quoted)})[0].basis == pytest.approx(quoted["spread"])
    assert value(row) == pytest.approx(0)


@pytest.mark.parametrize(("side", "kind"), SIDES)
def test_an_equity_option(side, kind):
    row = {"kind": "equity_option", "notional": 100, "strike": 0.9, "maturity": 4, "side": side}
    discount = float(CURVE.discount(4))
    price, fallen = (ql.blackFormula(kind, 90, level / discount, 0.4, discount) for level in (100, 61))
    assert value(row | {"volatility": 0.2}) == pytest.approx(price)
    assert value(row | {"market_value": price}, MARKET.scaled(equity=0.61)) == pytest.approx(fallen)


@pytest.mark.parametrize(("side", "kind"), SIDES)
def test_a_bond_option(side, kind):
    row = {"kind": "bond_option", "notional": 1, "strike": 0.8, "expiry": 4, "maturity": 10, "side": side}
    model = ql.HullWhite(quantlib.handle(CURVE), 0.05, 0.008)
    assert value(row) == pytest.approx(model.discountBondOption(kind, 0.8, 4, 10))
    near, far = CURVE.discount(np.array([4.0, 10.0]))
    assert value(row | {"volatility": 0.05}) == pytest.approx(
        ql.blackFormula(kind, 0.8, far / near, 0.1, near)
    )


@pytest.mark.parametrize("rate", [-0.01, 0.05, 0.4])
def test_modified_durations(rate):
    times = np.arange(8) + 0.25
    present = np.append(np.full(7, 4.0), 104.0) * (1 + rate) ** -times
    zero = BOND | {"coupon": 0.0, "notional": -100, "market_value": -100 * (1 + rate) ** -7.25}
    found = modified_durations(settled(BOND | {"market_value": present.sum()}, zero), MARKET)
    assert found * (1 + rate) == pytest.approx([present @ times / present.sum(), 7.25])


def test_receivables_and_foreign_currencies():
    assert value({"kind": "receivable", "market_value": 7}, FLAT.scaled(equity=0.5)) == 7
    rows = [BOND | {"id": code, "kind": "government_bond", "currency": code} for code in ("usd", "EUR")]
    found = settle_assets(builders.table(ASSETS, rows), MARKET)
    assert [(a.currency, a.category) for a in found] == [("USD", "other_sovereign"), ("EUR", "exempt")]
