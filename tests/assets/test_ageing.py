"""Assets a year on: without risk premiums each averages to its value today. All are made up."""

from functools import cache

import numpy as np
import pytest

from psp.pipeline.assets.ageing import age_assets
from psp.pipeline.assets.instruments import (
    Asset,
    Bond,
    BondOption,
    Cds,
    EquityOption,
    Holding,
    Swap,
    Swaption,
    ZeroSwap,
)
from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.assets.year_end import year_end_worth
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import Outer
from tests.builders import flat_market, market, model

START, MODEL, DIVIDEND = market().with_government_spread(0.004), model(), 0.02
DISCOUNT = float(START.swap.curve.discount(1.0))
EXPIRIES = (0.0, 0.25, 0.75, 1.0, 3.0)


@cache
def ends(credit_spread=0.0):
    outer = Outer.of(
        START,
        MODEL,
        EquityModel(volatility=0.2, dividend_yield=DIVIDEND),
        property_premium=0.0,
        volatilities={"property": 0.1, "government_spread": 0.001, "credit_spread": credit_spread},
        correlations={frozenset({"rates", "government_spread"}): 0.3},
    )
    return [year.end for year in outer.years(outer.draw(1024, 1, 1), solvency=False)]


def held(instrument):
    return [Asset(id="a", kind="made up", instrument=instrument)]


def gains(instrument, markets):
    later = year_end_worth(held(instrument), START, markets, MODEL, DIVIDEND)
    return DISCOUNT * later - asset_values(held(instrument), [START], MODEL)[0, 0]


def put(expiry):
    return EquityOption(
        notional=100, strike=0.95, expiry=expiry, call=False, volatility=0.2, dividend_yield=DIVIDEND
    )


@pytest.mark.parametrize(
    "instrument",
    [
        *(Holding(kind=kind, market_value=100) for kind in ("cash", "equity", "property")),
        *(Bond(notional=100, coupon=0.04, maturity=m, curve="swap") for m in (0.4, 1.0, 7.3, 30.0)),
        Bond(notional=100, coupon=0.03, maturity=20, curve="government", spread=0.003),
        Bond(notional=100, coupon=0.05, maturity=6.5, curve="swap", spread=0.02, credit=True),
        *(Swap(notional=100, fixed_rate=0.04, maturity=m, adjustment=1.0) for m in (0.5, 10.0, 10.5)),
        *(Swap(notional=-100, fixed_rate=0.02, maturity=12, start=start) for start in (0.5, 2.0)),
        *(ZeroSwap(notional=100, payment=150, maturity=m) for m in (1.0, 15.0)),
        *(Cds(notional=100, premium=0.01, maturity=m, basis=0.015, sovereign=False) for m in (0.5, 5.0)),
        Cds(notional=100, premium=0.005, maturity=5, basis=0.002, sovereign=True),
        *(Swaption(notional=100, strike=0.03, expiry=e, maturity=e + 10, payer=False) for e in EXPIRIES),
        *(BondOption(notional=100, strike=0.73, expiry=e, maturity=e + 10, call=True) for e in EXPIRIES),
        *map(put, EXPIRIES),
    ],
    ids=lambda instrument: type(instrument).__name__,
)
def test_every_kind_of_asset_is_a_martingale(instrument):
    found = gains(instrument, ends())
    # A third of the standard error of independent points, and 0.2 bp of the notional.
    assert abs(found.mean()) <= found.std() / np.sqrt(len(found)) / 3 + 0.002


def test_a_moving_credit_spread_leaves_its_convexity_as_drift():
    bond = Bond(notional=100, coupon=0.0, maturity=11, curve="swap", credit=True)
    drift = gains(bond, ends(0.01)).mean() / (100 * START.swap.curve.discount(11.0))
    assert drift == pytest.approx(0.5 * 10 * 11 * (0.01 / 1.03) ** 2, rel=0.1)


def test_a_put_protects_only_until_it_expires():
    # A plain simulation of the index after three months, given that it ends the year 40% down.
    end = ends()[0].scaled(equity=0.6 / ends()[0].equity_level)
    levels = 0.6**0.25 * np.exp(0.2 * np.sqrt(0.25 * 0.75) * np.random.default_rng(1).normal(size=400_000))
    payoff = 100 * np.maximum(0.95 - levels, 0).mean() * START.swap.curve.discount(0.25) / DISCOUNT
    assert year_end_worth(held(put(0.25)), START, [end], MODEL, DIVIDEND) == pytest.approx([payoff], rel=5e-3)
    assert year_end_worth(held(put(1.0)), START, [end], MODEL, DIVIDEND) == pytest.approx([35.0])


def test_a_coupon_earns_interest_until_the_period_ends():
    bond = Bond(notional=100, coupon=0.04, maturity=2.5, curve="swap")
    aged = age_assets(held(bond), flat_market(0.03), 1.0, 0.0)
    assert aged.known_cash == pytest.approx(4 * 1.03**0.5)
    assert aged.assets[0].instrument.maturity == 1.5


def test_a_receivable_earns_nothing():
    found = gains(Holding(kind="receivable", market_value=100), ends()[:1])
    assert found == pytest.approx([100 * (DISCOUNT - 1)])
