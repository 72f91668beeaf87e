"""Worked by hand: 10% die each year, nobody outlives 68, and 100 is paid at 65, 66, 67 and 68."""

from datetime import date

import numpy as np
import pytest

from psp.pipeline.products.annuity.load import load
from psp.pipeline.products.annuity.settings import AnnuitySettings
from psp.pipeline.products.book import Context
from psp.pipeline.products.life import LifeShock
from psp.pipeline.products.mortality.laws import GompertzMakeham
from tests.builders import MemoryTables, flat_market

LAW = GompertzMakeham(a=-np.log(0.9), b=0.0, c=0.1, end_age=68)
ZERO = flat_market(0.0)
MORTALITY = LifeShock(name="mortality", mortality_factor=1.15)
LONGEVITY = LifeShock(name="longevity", mortality_factor=0.8)
CATASTROPHE = LifeShock(name="catastrophe", catastrophe=0.0015)
UP, DOWN = LifeShock(name="up", lapse_factor=1.5), LifeShock(name="down", lapse_factor=0.5)
MASS = LifeShock(name="mass", mass_lapse=0.4)


def pension(p=0.9):
    return 100 * (p**2 + p**3 + p**4 + p**5)


def book(deaths=(0.0,), age=63.0, on=ZERO, next_increase=None, **keys):
    rows = {"policy": list(range(len(deaths))), "death_benefit": list(deaths)}
    same = {"age": age, "sex": "M", "pension": 100.0, "next_increase": next_increase}
    context = Context(
        source=MemoryTables({"m.csv": rows | {key: [x] * len(deaths) for key, x in same.items()}}),
        valuation_date=date(2025, 12, 31),
        sections=frozenset(),
        mortalities={"law": LAW},
    )
    settings = AnnuitySettings(product="annuity", file="m.csv", retirement_age=65, payments="annual", **keys)
    return load(settings, context).appraise(on, None).settled


def value(book, on=ZERO):
    return book.value([on], None).guaranteed[0]


def test_a_shock_hits_only_the_policies_of_a_cell_that_it_costs_money_on():
    both, insured = book([0.0, 5000.0]), lambda p: pension(p) + 5000 * (1 - p * p)
    assert value(both) == pytest.approx(pension() + insured(0.9))
    assert value(both.stressed(MORTALITY, ZERO, None)) == pytest.approx(pension() + insured(0.9**1.15))
    assert value(both.stressed(LONGEVITY, ZERO, None)) == pytest.approx(pension(0.9**0.8) + insured(0.9))
    rise = 0.0015 / 0.9 * (5000 * 0.81 - pension())
    assert value(both.stressed(CATASTROPHE, ZERO, None)) - value(both) == pytest.approx(rise)
    run_off = both.run_off(ZERO)
    assert run_off.at_risk[:3] == pytest.approx([5000 - insured(0.9), 4500 - 450 - pension(), 0])
    assert run_off.policies[:3] == pytest.approx([2, 1.8, 1.62])


def test_without_cover_or_a_right_to_leave_only_longevity_costs_money():
    assert [book().stressed(s, ZERO, None) for s in (MORTALITY, CATASTROPHE, UP, DOWN, MASS)] == [None] * 5
    assert book().run_off(ZERO).surrender_value is None
    with pytest.raises(ValueError, match="lapse_rate needs surrender_value"):
        book(lapse_rate=0.1)


def test_surrender_values_stay_put_under_shocks():
    own, higher = book(lapse_rate=0.2, surrender_value=0.9), flat_market(0.05)
    assert value(own) == pytest.approx((0.8 + 0.2 * 0.9) * pension())
    assert value(own.stressed(DOWN, ZERO, None)) == pytest.approx((0.9 + 0.1 * 0.9) * pension())
    assert own.stressed(UP, ZERO, None) is own.stressed(MASS, ZERO, None) is None
    longer = 0.8 * pension(0.9**0.8) + 0.18 * pension() * 0.9**0.8 / 0.9
    assert value(own.stressed(LONGEVITY, ZERO, None)) == pytest.approx(longer)
    mass = 0.6 * value(own, higher) + 0.4 * 0.9 * pension()
    assert value(own.stressed(MASS, higher, None), higher) == pytest.approx(mass)
    assert own.run_off(higher).surrender_value == pytest.approx(0.9 * pension())


@pytest.mark.parametrize("next_increase", [None, 7.5])
def test_transfers_at_the_full_reserve_leak_nothing(next_increase):
    on = flat_market(0.03)
    terms = {"deaths": [0.0, 900.0], "age": 40.3, "on": on, "next_increase": next_increase}
    leaving = book(lapse_rate=0.1, surrender_value=1.0, **terms)
    assert value(leaving, on) == pytest.approx(value(book(**terms), on), rel=1e-12)
    flows = leaving.appraise(on, None).cash_flows
    listed = flows["guaranteed"].to_numpy() @ on.discount.discount(flows["year"].to_numpy())
    assert listed == pytest.approx(value(leaving, on))


def test_random_policies_lose_together_what_they_lose_alone():
    deaths = np.random.default_rng(1).uniform(0, 1500, 8)
    for shock in (MORTALITY, LONGEVITY):
        books = [book(deaths), *(book([each]) for each in deaths)]
        together, *alone = (value(b.stressed(shock, ZERO, None) or b) - value(b) for b in books)
        assert 0 < np.count_nonzero(alone) < 8
        assert together == pytest.approx(sum(alone))
