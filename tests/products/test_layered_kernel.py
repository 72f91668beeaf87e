"""The compiled layers against the plain NumPy reference in tests/reference, on made-up contracts."""

from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.products.layered.contracts import Contracts, Terms, level_premiums, reserves
from psp.pipeline.products.layered.kernel import simulate_layers, strip_payoffs
from psp.pipeline.products.layered.projection import project
from tests.builders import book, flat_market, market, model, simulation
from tests.reference import layered as reference

COUNT, YEARS = 9, 24
TURNOVERS = {
    "one year": [1.0],
    "two years": [0.3, 0.7],
    "at maturity": [0.0] * 6 + [1.0],
    "level": [1 / 15] * 15,
    "uneven": [0.1, 0.0, 0.5, 0.15, 0.25],
    "repaid early": [0.5, 0.25, 0.25, 0.0, 0.0, 0.0],
    "beyond the contracts": [0.0] * 29 + [1.0],
}


def draw_contracts(rng, turnover, *, reinvest, regular=False, in_force=False, funded=1.0, years=YEARS):
    """`funded` is the opening portfolio over the reserve. The first contract has no benefits."""
    terms = Terms(
        turnover=np.array(turnover),
        fee=rng.uniform(0, 0.005),
        participation=rng.uniform(0.5, 1),
        reinvest=reinvest,
    )
    rates, ends = rng.uniform(-0.005, 0.04, COUNT), rng.integers(1, years + 1, COUNT)
    benefits = rng.uniform(0, 1, (COUNT, years + 1)) * (rng.random((COUNT, years + 1)) < 0.6)
    benefits *= np.arange(years + 1) < ends[:, None]
    benefits[np.arange(COUNT), ends] = 1.0
    benefits[0] = benefits[:, 0] = 0.0
    premiums = level_premiums(rates, benefits, due_today=rng.random(COUNT) < 0.5) * regular
    held = funded * reserves(rates, benefits - premiums)[:, 0]
    layers = rng.dirichlet(np.ones(len(turnover)), COUNT) * (terms.outstanding > 0) * in_force
    layers *= 0.9 * held[:, None]
    return Contracts(
        terms=terms,
        rates=rates,
        benefits=benefits,
        premiums=premiums,
        layers=layers,
        yields=rng.uniform(-0.01, 0.06, layers.shape),
        uninvested=held - layers.sum(axis=1),
    )


def draw_paths(rng, paths, level=0.025, years=YEARS):
    rates = level + rng.normal(0, 0.012, (years + 1, paths)).cumsum(axis=0)
    return rates, np.exp(rates[0] - rates.cumsum(axis=0))


def expected(contracts, rates, deflators):
    plain = {
        name: getattr(contracts, name) for name in ("benefits", "premiums", "layers", "yields", "uninvested")
    }
    terms = {
        name: getattr(contracts.terms, name) for name in ("turnover", "fee", "participation", "reinvest")
    }
    return reference.simulate(rates, deflators, guaranteed=contracts.rates, **plain, **terms)


def assert_matches(contracts, rates, deflators):
    found, wanted = simulate_layers(contracts, rates, deflators), expected(contracts, rates, deflators)
    for ours, theirs in zip(found, wanted, strict=True):
        assert theirs.max() > 0
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12, equal_nan=False)


@pytest.mark.parametrize("turnover", TURNOVERS.values(), ids=TURNOVERS)
@pytest.mark.parametrize("reinvest", [False, True])
@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("in_force", [False, True])
def test_layers_match_the_reference(turnover, reinvest, regular, in_force):
    rng = np.random.default_rng([len(turnover), reinvest, regular, in_force])
    contracts = draw_contracts(rng, turnover, reinvest=reinvest, regular=regular, in_force=in_force)
    assert_matches(contracts, *draw_paths(rng, 150))


@pytest.mark.parametrize("paths", [2, 127, 128, 129, 512, 515])
def test_any_number_of_paths(paths):
    rng = np.random.default_rng(paths)
    contracts = draw_contracts(rng, TURNOVERS["uneven"], reinvest=True, in_force=True)
    assert_matches(contracts, *draw_paths(rng, paths))


@pytest.mark.parametrize("turnover", TURNOVERS.values(), ids=TURNOVERS)
@pytest.mark.parametrize("reinvest", [False, True])
def test_negative_rates_whose_coupons_cost_cash(turnover, reinvest):
    rng = np.random.default_rng(len(turnover))
    contracts = draw_contracts(rng, turnover, reinvest=reinvest, in_force=True)
    assert_matches(contracts, *draw_paths(rng, 60, level=-0.02))


@pytest.mark.parametrize("turnover", TURNOVERS.values(), ids=TURNOVERS)
@pytest.mark.parametrize("reinvest", [False, True])
@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("funded", [0.0, 0.05])
def test_exhausted_portfolios(turnover, reinvest, regular, funded):
    rng = np.random.default_rng(len(turnover))
    contracts = draw_contracts(
        rng, turnover, reinvest=reinvest, regular=regular, in_force=True, funded=funded
    )
    rates, deflators = draw_paths(rng, 60)
    first = project(contracts, rates[:, 0])
    assert ((first.layers.sum(axis=2) == 0) & (first.reserves > 0)).any()
    assert_matches(contracts, rates, deflators)


@pytest.mark.parametrize("turnover", TURNOVERS.values(), ids=TURNOVERS)
@pytest.mark.parametrize("reinvest", [False, True])
@pytest.mark.parametrize("funded", [0.0, 1.0])
def test_running_sums_stay_exact_over_a_lifetime(turnover, reinvest, funded):
    """Rates stray by tens of percent, and premiums that pause let portfolios run dry and fill again."""
    rng = np.random.default_rng([len(turnover), reinvest])
    drawn = draw_contracts(
        rng, turnover, reinvest=reinvest, regular=True, in_force=True, funded=funded, years=120
    )
    contracts = replace(drawn, premiums=drawn.premiums * (rng.random(drawn.premiums.shape) < 0.5))
    assert_matches(contracts, *draw_paths(rng, 60, years=120))


def test_the_reference_gives_the_closed_form_on_a_flat_path():
    """Every layer yields 5%, so a reserve at 2% shares 3% of itself."""
    rates, years = np.full((11, 1), 0.05), np.arange(10)
    paid, shortfalls, _ = reference.simulate(
        rates,
        np.ones_like(rates),
        guaranteed=np.array([0.02]),
        benefits=np.eye(11)[-1:] * 1.02**10,
        premiums=np.zeros((1, 11)),
        layers=np.zeros((1, 3)),
        yields=np.zeros((1, 3)),
        uninvested=np.ones(1),
        turnover=[0.2, 0.3, 0.5],
    )
    np.testing.assert_allclose(paid[:, 0], 0.03 * 1.02**years, rtol=1e-12)
    assert not shortfalls.any()


@pytest.mark.parametrize("count", [1, 2, 8, 9, 40])
@pytest.mark.parametrize("lags", [1, 7, 30])
def test_strip_payoffs_match_option_by_option(count, lags):
    rng = np.random.default_rng([count, lags])
    strikes = np.sort(rng.uniform(-0.01, 0.05, count))
    notionals = rng.normal(1, 1, (count, YEARS, lags)) * (rng.random((count, YEARS, lags)) < 0.7)
    rates, deflators = draw_paths(rng, 50)
    rates[:, 0] = rng.choice(strikes, YEARS + 1)
    below, owed = notionals.cumsum(axis=0), (notionals * strikes[:, None, None]).cumsum(axis=0)
    np.testing.assert_allclose(
        strip_payoffs(strikes, below, owed, rates, deflators),
        reference.strip_payoffs(strikes, notionals, rates, deflators),
        rtol=1e-9,
        atol=1e-12,
    )


@pytest.fixture(params=[{}, {"payout": "reinvest", "premiums": "regular"}], ids=["cash", "reinvest"])
def layered(request):
    rng = np.random.default_rng(3)
    rows = {
        "group": [f"g{i}" for i in range(12)],
        "year": rng.integers(3, 20, 12).tolist(),
        "cash_flow": rng.uniform(1e5, 1e6, 12).tolist(),
        "guaranteed_rate": rng.uniform(0, 0.04, 12).tolist(),
    }
    return book("layered", rows, **request.param)


def test_a_batch_equals_single_markets(layered):
    markets, scenarios = [market(), flat_market(-0.005), flat_market(0.05)], simulation(paths=600)
    batch = layered.value(markets, scenarios)
    singles = [layered.value([each], scenarios) for each in markets]
    assert len(set(batch.options)) == 3
    np.testing.assert_allclose(batch.options, [each.options[0] for each in singles], rtol=1e-12)
    np.testing.assert_array_equal(batch.guaranteed, [each.guaranteed[0] for each in singles])


def test_one_thread_equals_two_bit_for_bit(layered):
    curves, rates = [layered.curves(market())], model([0.03, 0.5], [0.008, 0.005], -0.5)
    one, two = (layered.simulate(curves, simulation(rates, paths=2100, threads=n)) for n in (1, 2))
    for name in ("values", "std_errors", "by_period", "by_contract"):
        np.testing.assert_array_equal(getattr(one, name), getattr(two, name))
