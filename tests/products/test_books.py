"""What must hold for any book, and books at the edge. All data is made up."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from psp.pipeline.common.errors import InputError
from psp.pipeline.products import PRODUCTS
from tests import builders

MARKET, SIMULATION = builders.market(), builders.simulation()


def direct(amount=100, years=(0, 3, 3, 12), **settings):
    rows = {"year": years, "basis": amount, "technical_rate": [0.02, 0.02, 0.03, 0.02], "cash_flow": 5}
    return builders.book("swap-rate", rows | {"group": list("baab")}, **{"averaging_years": 1} | settings)


def compound(amount=100, **settings):
    rows = {
        "group": list("bab"),
        "fund": amount,
        "technical_rate": [0.02, 0.03, 0.02],
        "maturity": [12, 1, 7],
    }
    rows["lapse_rate"] = [0.05, 0, 1]
    return builders.book("swap-rate-compound", rows, **{"averaging_years": 1} | settings)


BOOKS = pytest.mark.parametrize("make", [direct, compound])
METHODS = pytest.mark.parametrize("method", ["analytic", "monte-carlo"])


def assert_sound(result):
    assert all(np.isfinite([m.options, m.std_error]).all() for m in result.methods.values())
    assert np.isfinite(result.cash_flows.to_numpy()).all()
    assert np.isfinite(result.details.tables["sharing_rates"].to_numpy()).all()
    assert [check.name for check in result.details.checks if not check.passed] == []


def test_fixed_cash_flows_by_hand():
    rows = {"year": [0, 2.5, 2.5, 10], "cash_flow": [-10, 30, 20, 100], "group": list("abab")}
    result = builders.book("cash-flows", rows).appraise(builders.flat_market(0.03), None)
    groups = [-10 + 20 / 1.03**2.5, 30 / 1.03**2.5 + 100 / 1.03**10]
    assert_allclose(result.groups["guaranteed"], groups)
    assert result.guaranteed == pytest.approx(sum(groups))
    assert result.cash_flows["guaranteed"].to_list() == [-10, 50, 100]


@BOOKS
@METHODS
def test_flows_groups_and_batches_agree_with_the_value(make, method):
    result = make(method=method).appraise(MARKET, SIMULATION)
    expected = [result.guaranteed, result.methods[method].options]
    flows = result.cash_flows.to_numpy()
    assert_allclose(MARKET.discount.discount(flows[:, 0]) @ flows[:, 1:], expected)
    assert_allclose(result.groups.drop("group").sum().row(0), expected)
    markets = [MARKET, MARKET.shift_swap(0.01), MARKET.shift_swap(-0.03)]
    batch = result.settled.value(markets, replace(SIMULATION, threads=2))
    assert_allclose([batch.guaranteed[0], batch.options[0]], expected)
    assert batch.options.tolist() == [result.settled.value([m], SIMULATION).options[0] for m in markets]


@BOOKS
def test_standard_errors_match_the_spread_over_seeds(make):
    book = make(suspend_below=0.025)
    runs = [book.appraise(MARKET, builders.simulation(paths=500, seed=seed)) for seed in range(100)]
    values, errors = np.array([[*vars(run.methods["monte-carlo"]).values()] for run in runs]).T
    # The spread of 100 values is itself uncertain by 7%.
    assert values.std(ddof=1) == pytest.approx(errors.mean(), rel=0.21)


@pytest.mark.parametrize(("scaling", "factor"), [(0.2, 1.2), ([0.0, 0.5, -0.3], 0.7)])
def test_given_scaling_multiplies_the_deviation_in_bacheliers_formula(scaling, factor):
    rows = {"year": [8], "basis": 1, "technical_rate": 0.03}
    book = builders.book("swap-rate", rows, averaging_years=3, volatility_scaling=scaling)
    result = book.appraise(MARKET, SIMULATION)
    row = result.details.tables["sharing_rates"].filter(year=8).row(0, named=True)
    payoff = norm(row["expected_rate"] - 0.03, factor * row["deviation"]).expect(lambda x: x, lb=0, ub=1)
    assert result.methods["analytic"].options == pytest.approx(payoff * MARKET.discount.discount(8))


@BOOKS
def test_fitted_scaling_meets_monte_carlo_and_is_then_held(make):
    result = make(volatility_scaling="fitted", suspend_below=0.022).appraise(MARKET, SIMULATION)
    simulated = result.methods["monte-carlo"].options
    assert result.settled.value([MARKET], SIMULATION).options[0] == pytest.approx(simulated, rel=1e-9)
    assert result.primary == "analytic" and result.settled.scale.min() < 1


@BOOKS
@pytest.mark.parametrize("scaling", [0.0, "fitted"])
def test_without_volatility_there_is_no_time_value(make, scaling):
    simulation = builders.simulation(builders.model(0.05, 0.0), paths=20)
    result = make(volatility_scaling=scaling).appraise(MARKET, simulation)
    assert_sound(result)
    assert result.intrinsic > 0 and result.primary == "analytic"
    assert_allclose([method.options for method in result.methods.values()], result.intrinsic)


@BOOKS
@pytest.mark.parametrize("settings", [{"amount": 0}, {"participation": 0}, {"cap": 0.01}, {"margin": 0.5}])
def test_worthless_options(make, settings):
    result = make(**settings, volatility_scaling="fitted", method="analytic").appraise(MARKET, SIMULATION)
    assert_sound(result)
    assert_allclose([method.options for method in result.methods.values()], 0, atol=1e-12)


def test_a_book_of_today_alone():
    result = direct(years=[0] * 4).appraise(builders.flat_market(0.04), SIMULATION)
    assert_sound(result)
    assert_allclose([method.options for method in result.methods.values()], 100 * (3 * 0.02 + 0.01))


@BOOKS
@pytest.mark.parametrize("margin", [0.05, 0.07, 0.09])
def test_far_out_of_the_money_gives_no_false_alarm_and_no_wild_value(make, margin):
    book = make(margin=margin, method="analytic")
    for seed in range(40):
        result = book.appraise(MARKET, builders.simulation(paths=200, seed=seed))
        assert_sound(result)
        # The control's slope is poorly known here. Left free, it gave values of minus thousands.
        assert abs(result.methods["monte-carlo"].options - result.methods["analytic"].options) < 0.02, seed


def test_a_forced_formula_that_is_wrong_fails_its_check():
    checks = direct(method="analytic", suspend_below=0.04).appraise(MARKET, SIMULATION).details.checks
    assert [check.name for check in checks if not check.passed] == ["analytic value against Monte Carlo"]


def test_rates_are_not_shown_for_years_whose_past_fixings_are_unknown():
    result = direct(years=[9, 10, 11, 12], averaging_years=10).appraise(
        builders.flat_market(0.04), SIMULATION
    )
    assert_allclose(result.details.tables["sharing_rates"]["forward_rate"], 0.04)
    assert "in year 9 to" in PRODUCTS["swap-rate"].exhibits(result.details.tables)[0].caption


def test_all_that_a_book_lacks_is_named():
    with pytest.raises(InputError, match=r"(?s)\[model\].*\[equity\].*fixings.csv.*years -2"):
        direct(sections=(), equity_share=0.1, averaging_years=3, fixings={"year": [-1], "rate": [0.02]})
