"""Each strategy on small made-up balance sheets, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import linregress

from psp.pipeline import InputError
from psp.pipeline.assets.instruments import Bond
from psp.pipeline.hedging.measures import effectiveness
from psp.pipeline.hedging.strategies import THESIS
from tests import builders
from tests.hedging.benches import bench, computed, flows, study
from tests.quarters import ASSETS, MODEL, OPTIONS, row, write_quarter

STRATEGIES = [*THESIS, "zero-swaps", "optimal", "held"]
GOVERNMENT = "[curves.government]\nspread = 0.002\n"
BONDS = "id,kind,notional,coupon,maturity\nBond,government_bond,700,0.03,5\n"


def contract(**keys):
    rows = {"group": ["a"], "year": [20], "cash_flow": [1e6], "guaranteed_rate": [0.025]}
    keys |= {"reference_curve": "government", "method": "replication", "grid_rates": []}
    return {"layered": builders.book("layered", rows, **keys)}


@pytest.fixture(scope="module")
def layered():
    return bench(contract(), simulation=builders.simulation(paths=64))


def grid(results):
    return row(results.tables["hedge_effectiveness"], test="grid")


@pytest.mark.parametrize("over_time", [False, True])
def test_the_measures_are_their_plain_formulas(over_time):
    random = np.random.default_rng(1)
    liability = random.normal(size=30)
    hedge = 0.8 * liability + random.normal(0, 0.3, 30)
    found = effectiveness("t", hedge, liability, over_time=over_time, trades=3, cost=2.0).row(0, named=True)
    line, total = linregress(liability, hedge), np.cumsum if over_time else np.array
    expected = {
        "worst_loss": max(total(liability - hedge)),
        "unhedged_loss": max(*total(liability), 0),
        "mean": np.mean(hedge - liability),
        "std": np.std(hedge - liability),
        "variance_reduction": 1 - np.var(hedge - liability) / np.var(liability),
        "dollar_offset": np.average(hedge / liability, weights=abs(liability)),
        "slope": line.slope,
        "r_squared": line.rvalue**2,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_a_gain_is_no_loss_and_a_still_liability_has_no_ratio():
    found = effectiveness("t", np.array([1.0, 2.0]), np.zeros(2), over_time=False, trades=0, cost=0.0)
    assert found.select("worst_loss", "variance_reduction", "dollar_offset", "slope").row(0) == (
        0,
        None,
        None,
        None,
    )


@pytest.mark.parametrize("extra", ["", GOVERNMENT + ASSETS + MODEL + OPTIONS], ids=["bare", "full"])
def test_the_strategy_alone_is_enough(tmp_path, extra):
    hedges = "".join(f'[hedges.{name}]\nstrategy = "{name}"\n' for name in STRATEGIES)
    path = write_quarter(tmp_path, extra.replace("1200", "128") + hedges, assets=BONDS)
    found = computed(path).tables["hedge_effectiveness"]
    assert set(found.filter(test="D")["hedge"]) == set(STRATEGIES)
    losses = dict(found.filter(test="grid").select("hedge", "worst_loss").iter_rows())
    assert losses["held"] == pytest.approx(row(found, hedge="swaps", test="grid")["unhedged_loss"])
    assert losses["swaps-bonds"] < losses["held"] and losses["optimal"] < 0.1 * losses["held"]
    assert losses["optimal"] <= min(losses[name] for name in THESIS) + 1e-6 * losses["held"]


@pytest.mark.parametrize(
    ("strategy", "words"),
    [("held", "no derivative"), ("swaps-cds", "no bond or CDS"), ("swaptions", "buys none")],
)
def test_a_hedge_that_is_less_than_its_name_says_so(strategy, words):
    ((_, note),) = study(bench(flows(y10=1000)), strategy).notes
    assert words in note


def test_without_a_model_swaptions_take_the_books_volatility():
    on = bench(contract(volatility=0.007, sections={"curves.government"}))
    results = study(on, "swaptions", part="options")
    worth = on.sheet.value([on.sheet.market]).options[0]
    assert results.tables["hedge_trades"]["value"].sum() == pytest.approx(worth, rel=0.02)


@pytest.mark.parametrize(("ratio", "tax"), [(1, 0), (0.6, 0), (1, 0.153), (0.8, 0.153)])
def test_zero_swaps_with_a_ratio_and_tax(ratio, tax):
    on = bench(flows(y10=1000, y30=500), market=builders.flat_market(0.03))
    results = study(on, "zero-swaps", hedge_ratio=ratio, tax_rate=tax, tenors=[10, 30])
    trades = results.tables["hedge_trades"]
    assert trades["side"].to_list() == ["receiver"] * 2
    assert_allclose(trades["notional"], np.array([1000 / 1.03**10, 500 / 1.03**30]) * ratio / (1 - tax))
    found = grid(results)
    assert (found["dollar_offset"], found["slope"], found["r_squared"]) == pytest.approx((ratio, ratio, 1))
    assert found["worst_loss"] == pytest.approx((1 - ratio) * found["unhedged_loss"], abs=1e-6)


def test_a_key_rate_that_no_quote_supports_is_left_out():
    on = bench(flows(y10=1000), market=builders.flat_market(0.03))
    results = study(on, "zero-swaps", tenors=[5, 7, 10, 15, 50])
    assert results.tables["hedge_trades"]["maturity"].to_list() == [10]
    assert results.notes == [("", "The swap quotes support only the key rates 5, 10, 30.")]


def test_bonds_held_are_hedged_by_selling_them():
    on = bench(flows(y10=1000), [Bond(notional=400, coupon=0, maturity=20, curve="government")])
    bond = row(study(on, "swaps-bonds", tenors=[10, 20]).tables["hedge_trades"], kind="government_bond")
    assert (bond["side"], bond["maturity"], bond["notional"]) == ("sold", 20, pytest.approx(400))


def test_the_derivatives_held_are_measured_as_a_proposal_is(tmp_path):
    assets = (
        "id,kind,notional,coupon,maturity\n"
        + f"Z,zero_swap,{500 / 1.03**10!r},0.03,10\nClosed,zero_swap,0,0.03,5\n"
    )
    hedges = '[hedges.held]\nstrategy = "held"\n[hedges.more]\nstrategy = "zero-swaps"\n'
    tables = computed(write_quarter(tmp_path, ASSETS + hedges, assets=assets)).tables
    held = row(tables["hedge_effectiveness"], hedge="held", test="grid")
    assert (held["dollar_offset"], held["variance_reduction"], held["cost"]) == pytest.approx((0.5, 0.75, 0))
    assert held["worst_loss"] == pytest.approx(500 / 1.02**10 - 500 / 1.03**10)
    assert tables["hedge_paths"].filter(hedge="held")["trades"].sum() == 0
    # A proposal comes on top of them.
    assert row(tables["hedge_trades"], hedge="more")["notional"] == pytest.approx(500 / 1.03**10)


def test_fitted_to_the_grid_alone_the_optimal_hedge_bets_on_the_shape(layered):
    both, alone = (
        study(layered, "optimal", part="options", fit_twists=fit).tables["hedge_effectiveness"]["worst_loss"]
        for fit in (True, False)
    )
    assert alone[0] <= both[0] and alone[1] > 3 * both[1]


def test_the_optimal_hedge_keeps_within_its_limits(layered):
    free = grid(study(layered, "optimal"))
    results = study(
        layered, "optimal", max_notional=5e5, max_cost=3000, tax_rate=0.2, instruments=["swaps", "swaptions"]
    )
    trades = results.tables["hedge_trades"]
    assert set(trades["kind"]) <= {"swap", "swaption"}
    assert trades["notional"].sum() <= 5e5 * (1 + 1e-6)
    assert trades["cost"].sum() + trades.filter(kind="swaption")["value"].abs().sum() <= 3000 * (1 + 1e-6)
    assert free["worst_loss"] < grid(results)["worst_loss"] < free["unhedged_loss"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            "max_loss = 10\nmax_notional = 100",
            "max_loss: no hedge keeps the loss within 10: with notionals up to 100",
        ),
        ("max_loss = 10\nmax_cost = 0", "the least is 76"),
        ("max_loss = 10\nhedge_ratio = 0.5", "no hedge keeps the loss within 10"),
        ('instruments = ["cds"]', "a CDS needs a government curve"),
        ('objective = "tail"', "needs a [risk] section"),
        ('book = "fxed"', "is no book"),
    ],
)
def test_what_no_hedge_can_meet_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError) as error:
        computed(write_quarter(tmp_path, f'[hedges.best]\nstrategy = "optimal"\n{keys}\n'))
    assert "hedges.best" in str(error.value) and words in str(error.value)


def test_the_tail_objective_is_judged_on_scenarios_that_it_has_not_seen(tmp_path):
    extra = "[risk]\nouter = 400\ninner = 64\n"
    extra += '[hedges.tail]\nstrategy = "optimal"\nobjective = "tail"\nscenarios = []\n'
    tables = computed(write_quarter(tmp_path, MODEL + extra, flows="year,cash_flow\n12,1000\n")).tables
    losses = tables["risk_scenarios"]["loss"].to_numpy() * 1.03
    for test, half in (("one-year, fitted", losses[:200]), ("one-year, unseen", losses[200:])):
        found = row(tables["hedge_effectiveness"], test=test)
        assert found["unhedged_loss"] == pytest.approx(half.max())
        assert found["variance_reduction"] > 0.99
    assert row(tables["risk"], hedge="tail")["scr"] < 0.05 * row(tables["risk"], hedge="none")["scr"]
