"""The scenarios of the coming year, against closed forms. All parameters are made up."""

from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import Outer
from tests.builders import market, model

VOLATILITIES = {"property": 0.12, "government_spread": 0.004, "credit_spread": 0.007}
CORRELATIONS = {
    ("equity", "property"): 0.5,
    ("equity", "credit_spread"): -0.6,
    ("rates", "government_spread"): 0.3,
    ("government_spread", "credit_spread"): 0.25,
}
START = market().with_government_spread(0.002)
EQUITY = EquityModel(volatility=0.2, risk_premium=0.04, dividend_yield=0.02)


def outer(rates=None, correlations=CORRELATIONS, equity=EQUITY):
    return Outer.of(
        START,
        rates or model(equity_correlation=0.25),
        equity,
        property_premium=0.015,
        volatilities=VOLATILITIES,
        correlations={frozenset(pair): value for pair, value in correlations.items()},
    )


def test_the_moves_have_the_given_volatilities_premiums_and_correlations():
    moves = outer().moves(outer().draw(2**15, 1, 1))
    growth = 1 / START.swap.curve.discount(1.0)
    assert moves["equity"].mean() + 1 == pytest.approx(growth * np.exp(0.04), rel=1e-4)
    assert moves["property"].mean() + 1 == pytest.approx(growth * np.exp(0.015), rel=1e-4)
    moves |= {risk: np.log1p(moves[risk]) for risk in ("equity", "property")}
    # Hull and White's ten-year rate. Equity's log return adds the year's interest, about sigma W's integral.
    rate = 0.008 * np.sqrt(-np.expm1(-0.1) / 0.1) * -np.expm1(-0.5) / 0.5
    equity = np.sqrt(0.2**2 + 0.25 * 0.2 * 0.008 + 0.008**2 / 3)
    for risk, deviation in (VOLATILITIES | {"rates": rate, "equity": equity}).items():
        assert moves[risk].std() == pytest.approx(deviation, rel=1e-3)
    others = {("rates", "equity"): (0.25 * 0.2 + 0.008 / 2) / equity, ("rates", "property"): 0.0}
    for (first, second), correlation in (CORRELATIONS | others).items():
        assert np.corrcoef(moves[first], moves[second])[0, 1] == pytest.approx(correlation, abs=2e-3)


@pytest.mark.parametrize(
    "rates",
    [model(), model([0.5, 0.03], [0.012, 0.008], -0.7, 0.3), model([0.03, 0.03], [0.005, 0.003], 0.5)],
    ids=["one factor", "two factors", "two that act as one"],
)
def test_zero_bonds_on_both_curves_average_to_their_forward_prices(rates):
    scenarios, terms = outer(rates), np.array([1.0, 7.5, 30.0])
    years = scenarios.years(scenarios.draw(1024, 1, 1), solvency=False)
    for name in ("swap", "government"):
        prices, curve = np.array([y.end.curve(name).discount(terms) for y in years]), START.curve(name)
        assert prices.mean(axis=0) == pytest.approx(curve.discount(1 + terms) / curve.discount(1.0), rel=1e-3)
    loadings, speeds = rates.loadings(30.0), np.add.outer(rates.mean_reversion, rates.mean_reversion)
    variance = loadings @ (rates.shock_covariance * -np.expm1(-speeds) / speeds) @ loadings
    assert np.var([y.end.swap.curve.log_discount(30.0) for y in years]) == pytest.approx(variance, rel=0.01)


def test_equity_walks_to_its_closing_level():
    points = outer().draw(512, 1, 1)
    years = outer().years(points, solvency=False)
    paths = np.array([year.equity for year in years])
    assert (paths[:, 0] == 1).all()
    assert paths[:, -1] - 1 == pytest.approx(outer().moves(points)["equity"])
    assert [year.end.equity_level for year in years] == pytest.approx(paths[:, -1] * np.exp(-0.02))
    assert np.diff(np.log(paths)).std() == pytest.approx(0.2 / np.sqrt(12), rel=0.03)


def test_more_scenarios_leave_the_first_ones_as_they_were():
    few, many = outer().draw(100, 1, 1), outer().draw(1000, 1, 1)
    np.testing.assert_allclose(few.drivers, many.drivers[:100], rtol=0, atol=1e-14)
    np.testing.assert_array_equal(few.wiggles, many.wiggles[:100])
    assert not np.allclose(few.drivers, outer().draw(100, 2, 1).drivers)


def test_a_risk_without_volatility_has_no_driver():
    scenarios = outer(model(volatility=0.0), equity=replace(EQUITY, volatility=0.0))
    assert scenarios.risks == tuple(VOLATILITIES)


@pytest.mark.parametrize(
    "correlations",
    [
        {("equity", "property"): 0.9, ("equity", "credit_spread"): 0.9, ("property", "credit_spread"): -0.9},
        # Possible by themselves, but not where rates and equity move together.
        {("rates", "property"): 0.7, ("equity", "property"): -0.7},
    ],
)
def test_impossible_correlations_are_refused(correlations):
    with pytest.raises(InputError, match="no risks can have these correlations"):
        outer(correlations=correlations)
