"""Hedges through time, against what interest, costs and premiums must give."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.assets.instruments import Bond
from psp.pipeline.hedging.paths import Path
from tests import builders
from tests.hedging.benches import MARKET, bench, computed, flows, study
from tests.quarters import refusal, row, write_quarter


def forwards(market, times):
    def rolled(time):
        government = market.government and market.government.rolled(time)
        return replace(market, swap=market.swap.rolled(time), government=government).rebuilt()

    return {"forwards": Path(times=np.append(0.0, times), markets=[market, *map(rolled, times)])}


@pytest.mark.parametrize("strategy", ["swaps", "zero-swaps"])
@pytest.mark.parametrize("times", [[1.0, 2.0, 3.0], [2.0, 5.0]])
def test_along_the_forwards_only_the_costs_are_left(strategy, times):
    on = bench(flows(y1=500, y2=300, y3=200, y12=1000))
    path = study(on, strategy, forwards(MARKET, times), threshold=0).tables["hedge_paths"]
    assert path["trades"].min() > 0
    assert_allclose(path["liability_change"], 0, atol=1e-9)
    assert_allclose(path["mismatch"], -path["cost"].cum_sum(), atol=1e-9)


def test_within_a_year_a_payment_keeps_its_interest():
    flat = builders.flat_market(0.03)
    on = bench(flows(y1=1000, y2=1000, y10=1000), market=flat)
    path = study(on, "swaps", forwards(flat, np.arange(1, 8) * 0.3)).tables["hedge_paths"]
    # Blending two ages in a straight line errs by at most r^2 / 8 of the value.
    assert np.abs(path["liability_change"].cum_sum()).max() < 3000 * 0.03**2 / 8
    assert_allclose(path["hedge_change"], -path["cost"], atol=1e-9)


def test_along_the_forwards_a_cds_costs_its_premiums():
    flat = builders.flat_market(0.03).with_government_spread(0.002)
    on = bench(flows(y10=1000), [Bond(notional=1000, coupon=0, maturity=10, curve="government")], flat)
    tables = study(on, "swaps-cds", forwards(flat, [0.25, 0.5]), threshold=1, cds_spread=0.01).tables
    cds, path = row(tables["hedge_trades"], kind="cds"), tables["hedge_paths"]
    assert cds["side"] == "protection bought" and cds["rate"] == 0.01
    premium = cds["notional"] * 0.01 / 4
    assert_allclose(path["hedge_change"], [-tables["hedge_trades"]["cost"].sum(), -premium, -premium])


@pytest.mark.parametrize("threshold", [0.0, 2e-5, 5e-5, 1.0])
def test_rebalancing_obeys_the_threshold(threshold):
    on = bench(flows(y25=1000), [Bond(notional=1000, coupon=0, maturity=20, curve="government")])
    path = study(on, "swaps-bonds", "D", threshold=threshold, tenors=[10, 30]).tables["hedge_paths"]
    # The mismatch that a trade leaves is nearly nil here, and the columns show it before each date's trades.
    mismatches = (
        np.abs(path.select("bpv_swap", "bpv_government").to_numpy()).max(axis=1)
        / path["liability"].to_numpy()
    )
    assert mismatches[0] < 2e-6
    expected = [True, *(mismatch > threshold for mismatch in mismatches[1:])]
    assert (path["trades"] > 0).to_list() == expected == (path["cost"] > 0).to_list()
    assert sum(expected) in {0.0: [7], 1.0: [1]}.get(threshold, range(2, 7))


OWN = '[hedges.h]\nstrategy = "zero-swaps"\npaths = "paths.csv"\nscenarios = []\nswap_cost = 0\n'


def test_the_users_own_paths(tmp_path):
    paths = "path,time,swap\nUp,2,0.01\nUp,1,0.01\nDown,3M,-0.01\n"
    tables = computed(write_quarter(tmp_path, OWN, paths=paths)).tables
    assert tables["hedge_effectiveness"]["test"].to_list() == ["grid", "twists", "Up", "Down"]
    up = tables["hedge_paths"].filter(test="Up")
    assert_allclose(up["time"], [0, 1, 2])
    assert_allclose(up["liability"], [1000 / 1.03**10, 1000 / 1.04**9, 1000 / 1.04**8])
    assert_allclose(up["liability_change"], [0, 1000 / 1.04**9 - 1000 / 1.03**9, 0], atol=1e-9)
    assert_allclose(up["mismatch"], 0, atol=1e-6)


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ("path,time,swap\ngrid,1,0\n", "is the name of another test"),
        ("time,swap\n1,0\n1,0.01\n", "time"),
        ("time,swap\n1,25\n", "swap"),
    ],
)
def test_a_bad_path_is_named(tmp_path, paths, words):
    message = refusal(write_quarter(tmp_path, OWN, paths=paths))
    assert "paths.csv" in message and words in message
