"""The findings of Van Gulick (2012), chapter 3, on his contract."""

import polars as pl
import pytest

from tests.hedging.benches import computed
from tests.quarters import ROOT, row
from validation.van_gulick_hedges import ONE_CURVE, TWO_CURVES


def example(overrides):
    results = computed(ROOT / "inputs/examples/van_gulick_hedges.toml", overrides)
    assert all(check.passed for check in results.checks)
    return results.tables


def worst(tables, test):
    return dict(tables["hedge_effectiveness"].filter(test=test).select("hedge", "worst_loss").iter_rows())


@pytest.fixture(scope="module")
def tables():
    return example({})


def assert_ranking(tables):
    losses = worst(tables, "grid")
    assert max(losses[name] for name in TWO_CURVES) < min(losses[name] for name in ONE_CURVE) / 2
    for found in (losses, worst(tables, "unseen")):
        assert found["Optimal"] < min(found[name] for name in TWO_CURVES + ONE_CURVE)


def test_two_curves_halve_the_worst_loss_and_the_optimal_hedge_beats_all_five(tables):
    assert_ranking(tables)
    assert tables["hedge_shifts"].filter(hedge="Swaps", test="grid").height == 81


def test_the_ranking_holds_with_default_keys():
    overrides = {f'hedges."{name}".part': None for name in [*TWO_CURVES, *ONE_CURVE, "Optimal"]}
    assert_ranking(example(overrides | {"books.contract.method": None, "simulation.paths": 512}))


def test_a_one_curve_hedge_moves_the_wrong_way_when_the_curves_part(tables):
    # Section 3.3.1.4.
    for name in ONE_CURVE:
        found = tables["hedge_shifts"].filter(hedge=name, test="grid").sort("mismatch").row(0, named=True)
        assert (found["swap_shift"], found["government_shift"]) == pytest.approx((-0.01, 0.01))
        assert found["hedge_change"] < 0 < found["liability_change"]


def test_the_swaptions_cost_what_the_profit_sharing_is_worth(tables):
    found = row(tables["hedges"], hedge="Swaptions")
    assert found["value"] == pytest.approx(found["liability"], rel=0.01)


@pytest.mark.parametrize("name", ["Swaps and CDS", "Swaptions and CDS"])
def test_scenario_d_shows_the_convexity_that_a_cds_misses(tables, name):
    # Table 3.4: the profit sharing more than triples, and a CDS catches most of that but not all.
    path = tables["hedge_paths"].filter(hedge=name, test="D")
    rise = path["liability_change"].sum()
    assert rise > 2 * path["liability"][0]
    assert 0.05 * rise < -path["mismatch"][-1] < 0.25 * rise
    assert worst(tables, "D")["Swaptions"] > 0.95 * rise
    # Each widening leaves the hedge short, and less sensitive to the spread than the liability has become.
    widening = path.filter(pl.col("spread").diff() > 0.004)
    assert widening.height == 3 and widening["bpv_government"].max() < 0
    assert (widening["hedge_change"] + widening["cost"] < widening["liability_change"]).all()
