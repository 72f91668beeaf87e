"""Surrenders of smoothed savings, by hand. With no participation an account grows at its guarantee."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.products.life import LifeShock
from tests import builders

MARKET, PATHS = builders.flat_market(0.03), builders.simulation(paths=400, equity=0.15)
ONE = {"policy": ["a"], "liability": [100.0], "assets": [100.0], "maturity": [3.0]}
TWO = {"policy": ["a", "b"], "liability": [100.0, 50.0], "assets": [100.0, 60.0], "maturity": [10.0, 1.0]}
UP, DOWN = LifeShock(name="up", lapse_factor=1.5), LifeShock(name="down", lapse_factor=0.5)
MASS = LifeShock(name="mass", mass_lapse=0.4)
CERTAIN = builders.simulation(builders.model(volatility=0.0), paths=40, equity=0.15)


def settled(file=ONE, paths=CERTAIN, **settings):
    given = {"a": -0.8, "b": 1.3, "guarantee_rate": 0.0, "participation": 0.0, "steps_per_year": 1}
    return builders.book("smoothed", file, **given | settings).appraise(MARKET, paths).settled


def worth(book, paths=CERTAIN):
    return book.value([MARKET], paths).best_estimate[0]


def test_the_run_off_and_a_higher_lapse_rate():
    book = settled(lapse_rate=0.1, surrender_value=0.98)
    found, discounts = book.run_off(MARKET), 1.03 ** -np.arange(4.0)
    assert_allclose(found.benefits, [0, 9.8, 8.82, 81])
    assert_allclose(found.policies, [1, 0.9, 0.81, 0])
    assert found.surrender_value == pytest.approx(98)
    assert worth(book) == pytest.approx(discounts @ [0, 9.8, 8.82, 81])
    assert worth(book.stressed(UP, MARKET, CERTAIN)) == pytest.approx(discounts @ [0, 14.7, 12.495, 72.25])
    assert book.stressed(DOWN, MARKET, CERTAIN) is None


def test_mass_lapse_takes_only_the_cell_that_is_worth_less_than_its_surrender_value():
    found = settled(TWO, surrender_value=0.9).stressed(MASS, MARKET, CERTAIN).value([MARKET], CERTAIN)
    assert found.guaranteed[0] == pytest.approx(0.4 * 90 + 60 / 1.03**10 + 50 / 1.03)
    assert found.options[0] == pytest.approx(0, abs=1e-9)


def test_no_shock_applies_by_default_or_where_leaving_costs_nothing():
    neutral = settled(TWO, PATHS, guarantee_rate=None, lapse_rate=0.2, surrender_value=1.0)
    assert worth(neutral, PATHS) == pytest.approx(150)
    for book in (settled(), neutral):
        for shock in (UP, DOWN, MASS, LifeShock(name="mortality", mortality_factor=1.15)):
            assert book.stressed(shock, MARKET, PATHS) is None
    assert settled().run_off(MARKET).surrender_value is None


def test_the_fair_participation_is_held_and_the_flows_add_up():
    book = settled(TWO, PATHS, participation="fair", lapse_rate=0.1, surrender_value=0.8, steps_per_year=4)
    stressed = book.stressed(DOWN, MARKET, PATHS)
    assert stressed.participation == book.participation
    assert worth(stressed, PATHS) > 150.5 > worth(book, PATHS) == pytest.approx(150)
    assert book.run_off(MARKET).policies[1] == pytest.approx(0.9)
    found = replace(book, participation=None).appraise(MARKET, PATHS)
    flows = found.cash_flows.to_numpy()
    assert flows[:, 1:].sum(axis=1) @ 1.03 ** -flows[:, 0] == pytest.approx(150)
    assert all(check.passed for check in found.details.checks)


def test_a_lapse_rate_needs_a_surrender_value():
    with pytest.raises(ValueError, match="lapse_rate needs surrender_value"):
        settled(lapse_rate=0.1)
