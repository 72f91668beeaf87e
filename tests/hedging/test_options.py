"""Protective options and collars, on a made-up balance sheet with a flat curve."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from psp.pipeline import InputError, run
from psp.pipeline.assets.instruments import Holding
from psp.pipeline.assets.pricing import values
from psp.pipeline.hedging.options import option_hedge
from psp.pipeline.hedging.settings import HedgeSettings
from psp.pipeline.hedging.target import Target
from psp.pipeline.models.gaussian import EquityModel
from tests import builders
from tests.quarters import ASSETS, MODEL, row, write_quarter

RATE, REVERSION, VOLATILITY, CORRELATION = 0.02, 0.0304, 0.0085, 0.249
MARKET = builders.flat_market(RATE)
RATES = builders.model(REVERSION, VOLATILITY, equity_correlation=CORRELATION)
SIMULATION = replace(builders.simulation(RATES), equity=EquityModel(volatility=0.25, dividend_yield=0.02))


def hedge(equity=400.0, payment=1000.0, **settings):
    """For equity, and a payment that is owed in ten years."""
    books = {"fixed": builders.book("cash-flows", {"year": [10], "cash_flow": [payment]})}
    sheet = builders.balance_sheet(MARKET, [Holding(kind="equity", market_value=equity)], books, SIMULATION)
    return option_hedge(Target(sheet=sheet), HedgeSettings(strategy="options", **settings))


def prices(options):
    return values(options, [MARKET], RATES)[0]


@pytest.mark.parametrize("expiry", [1, 4])
def test_all_four_options_of_a_collar_have_quantlibs_hull_white_prices(expiry):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curve, dividends = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (np.log1p(RATE), 0.02)
    )
    hull_white = ql.HullWhite(curve, REVERSION, VOLATILITY)
    smile = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, days))
    index = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(1.0)), dividends, curve, smile)

    def reference(option):
        side = ql.Option.Call if option.call else ql.Option.Put
        if hasattr(option, "maturity"):
            return hull_white.discountBondOption(side, option.strike, expiry, 10)
        payoff = ql.PlainVanillaPayoff(side, option.strike)
        european = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 365 * expiry))
        european.setPricingEngine(ql.AnalyticBSMHullWhiteEngine(CORRELATION, index, hull_white))
        return european.NPV()

    options = hedge(collar=True, out_of_the_money=0.05, option_expiry=expiry)
    assert [option.call for option in options] == [False, True, True, False]
    assert prices(options) == pytest.approx([each.notional * reference(each) for each in options], rel=1e-8)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_default_options_cover_the_exposure_on_the_side_that_loses(sign):
    equity, bonds = hedge(sign * 400.0, sign * 1000.0)
    assert (equity.notional, bonds.notional) == pytest.approx((400, 1000))
    assert (equity.call, bonds.call) == (sign < 0, sign > 0)
    assert (equity.strike, bonds.strike) == pytest.approx((1 - sign * 0.1, (1 + sign * 0.1) / 1.02**10))


def test_each_side_of_any_collar_costs_nothing():
    random = np.random.default_rng(1)
    for _ in range(25):
        equity, bonds = random.uniform(-1e9, 1e9, 2)
        terms = {"out_of_the_money": random.uniform(-0.1, 0.2), "option_expiry": random.uniform(0.5, 5)}
        bought, sold = prices(
            hedge(collar=True, equity_notional=equity, bond_notional=bonds, **terms)
        ).reshape(2, 2)
        assert (bought > 0).all() and -sold == pytest.approx(bought, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"equity": 0.0, "payment": 0.0}, "no equity or interest rate risk"),
        (
            {"collar": True, "out_of_the_money": 0.9, "equity_notional": 0},
            "the bond call at 1.559 is worthless",
        ),
    ],
)
def test_a_hedge_that_cannot_be_built_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        hedge(**settings)


def test_a_put_on_all_the_equity_caps_the_value_at_risk_at_its_closed_form(tmp_path):
    extra = '[equity]\nvolatility = 0.25\n[risk]\nouter = 256\n[hedges.puts]\nstrategy = "options"\n'
    extra += "bond_notional = 0\nscenarios = []\n"
    files = {"assets": "id,kind,market_value\nShares,equity,400\n", "flows": "year,cash_flow\n1,100\n"}
    _, tables = run(write_quarter(tmp_path, MODEL + ASSETS + extra, **files))
    hedged = row(tables["risk"], hedge="puts")
    # Below the strike, shares and put together pay 90% of 400, and the premium is lost.
    assert hedged["scr"] == pytest.approx(400 - 360 / 1.03 + hedged["cost"], rel=1e-9)
