"""Worked by hand: 10% die each year, nobody outlives 66, and 100 is paid at 65 and 66."""

from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.products.life import LifeShock
from psp.pipeline.products.mortality.laws import GompertzMakeham
from tests.builders import flat_market
from tests.products.paid_up_books import MARKET, load, policies, scenarios

LAW = GompertzMakeham(a=-np.log(0.9), b=0.0, c=0.1, end_age=66)
ZERO, STILL = flat_market(0.0), scenarios(rates=0.0, equity=0.0)
MASS = LifeShock(name="mass", mass_lapse=0.4)
RESERVE = 100 * (0.81 + 0.729)


def appraised(deaths=(0.0,), additional=0.0, on=ZERO, **keys):
    rows = policies([63] * len(deaths), 100, 0.0, additional)
    rows |= {"death_benefit": list(deaths), "sex": ["M"] * len(deaths)}
    return replace(load(rows, retirement_age=65, krf=0.0, **keys), mortality=LAW).appraise(on, STILL)


def test_a_shock_hits_only_the_policies_of_a_cell_that_it_costs_money_on():
    book = appraised([0.0, 5000.0]).settled
    for factor, plain, insured in ((1.15, 0.9, 0.9**1.15), (0.8, 0.9**0.8, 0.9)):
        stressed = book.stressed(LifeShock(name="life", mortality_factor=factor), ZERO, STILL)
        expected = sum(100 * (p**2 + p**3) for p in (plain, insured)) + 5000 * (1 - insured**2)
        assert stressed.value([ZERO], STILL).guaranteed[0] == pytest.approx(expected)
        assert stressed.holdings == book.holdings
    run_off = book.run_off(ZERO)
    assert run_off.at_risk[:3] == pytest.approx([5000 - 950 - RESERVE, 4500 - 450 - RESERVE, 0])
    assert run_off.policies[:3] == pytest.approx([2, 1.8, 1.62])
    assert run_off.surrender_value is book.stressed(MASS, ZERO, STILL) is None


def test_a_transfer_takes_its_ta_and_leaves_the_rest_of_its_reserve_to_the_insurer():
    found = appraised(additional=5.0, lapse_rate=0.2, surrender_value=0.9)
    assert found.cash_flows.row(0)[1:] == pytest.approx((0.18 * RESERVE, 1.0))
    assert found.details.tables["fund_cohorts"]["insurer_value"][0] == pytest.approx(0.02 * RESERVE)
    assert found.settled.run_off(ZERO).surrender_value == pytest.approx(0.9 * RESERVE + 5)
    down = found.settled.stressed(LifeShock(name="down", lapse_factor=0.5), ZERO, STILL)
    assert down.value([ZERO], STILL).guaranteed[0] == pytest.approx(0.99 * RESERVE)
    assert found.settled.stressed(LifeShock(name="up", lapse_factor=1.5), ZERO, STILL) is None


def test_a_mass_lapse_costs_the_insurer_its_share_of_the_profit():
    on = flat_market(0.05)
    book = appraised(additional=5.0, on=on, surrender_value=1.0, ta_max=0.0, equity_weight=0.0).settled
    before, after = (b.value([on], STILL) for b in (book, book.stressed(MASS, on, STILL)))
    assert after.guaranteed == pytest.approx(0.4 * RESERVE + 0.6 * before.guaranteed)
    assert after.options == pytest.approx(0.4 * 5 + 0.6 * before.options)
    assert after.best_estimate > before.best_estimate


@pytest.mark.parametrize("buffers", ["krf-ta", "single"])
@pytest.mark.parametrize("rate", [0.07, 1.0])
def test_nothing_leaks_under_transfers(buffers, rate):
    rows = policies([40.5, 55, 66.2, 80], 100, [0.0, 0.02, 0.03, 0.04], 30) | {
        "death_benefit": [900, 0, 50, 9]
    }
    found = load(rows, lapse_rate=rate, surrender_value=0.9, buffers=buffers).appraise(MARKET, STILL)
    (table,) = (t for t in found.details.tables.values() if "leakage" in t.columns)
    assert abs(table["leakage"][0]) < 1e-11 * table["assets"][0]
    assert abs(table["undistributed"][0]) < 1e-9 * table["assets"][0]
