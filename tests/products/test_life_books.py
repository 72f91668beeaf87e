"""Life shocks and running expenses, worked by hand on made-up books and a flat curve of 3%."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.capital import regimes
from psp.pipeline.common.errors import InputError
from psp.pipeline.products import PRODUCTS
from psp.pipeline.products.book import BookSettings, Context
from psp.pipeline.products.cash_flows import SHOCKS
from psp.pipeline.products.expenses import with_expenses
from psp.pipeline.products.life import LifeShock, RunOff
from psp.pipeline.products.mortality.basis import Mortality
from tests import builders

MARKET, SIMULATION, V = builders.flat_market(0.03), builders.simulation(paths=400), 1 / 1.03
UP = LifeShock(name="lapse_up", lapse_factor=1.5)
DOWN = LifeShock(name="lapse_down", lapse_factor=0.5, most_lapse_fall=0.2)
MASS = LifeShock(name="lapse_mass", mass_lapse=0.4, group_mass_lapse=0.7)
EXPENSE = LifeShock(name="expense", expense_factor=1.1, inflation_addition=0.01)
PRODUCT = pytest.mark.parametrize("product", ["swap-rate", "swap-rate-compound", "layered"])


def settled(book):
    return book.appraise(MARKET, SIMULATION).settled


def worth(book, shock=None):
    book = book.stressed(shock, MARKET, SIMULATION) if shock else book
    return book.value([MARKET], SIMULATION).best_estimate[0]


def savings(product, rates=(0.01, 0.05), lapse=0.1, **keys):
    """A reserve of 100 at each rate, due in two years."""
    rates = np.array(rates)
    rows, due = {"group": list(map(str, rates))}, {"year": 2, "cash_flow": 100 * (1 + rates) ** 2}
    keys = {"participation": 0} | keys
    if product == "layered":
        rows |= due | {"guaranteed_rate": rates}
        return settled(builders.book(product, rows, lapse_rate=lapse, grid_rates=(), **keys))
    if product == "swap-rate":
        rows |= due | {"basis": 200}  # Two years of profit in one payment.
        keys["lapse_rate"] = lapse
    else:
        rows |= {"fund": 100, "maturity": 2, "lapse_rate": lapse}
    return settled(builders.book(product, rows | {"technical_rate": rates}, averaging_years=1, **keys))


def by_hand(rate, lapse, share=1.0):
    return 100 * (lapse * share * (1 + rate) * V + (1 - lapse) * ((1 + rate) * V) ** 2)


@PRODUCT
def test_each_lapse_shock_hits_only_the_contract_where_it_costs(product):
    book, low, high = savings(product, surrender_value=1), by_hand(0.01, 0.1), by_hand(0.05, 0.1)
    assert worth(book) == pytest.approx(low + high)
    assert worth(book, UP) == pytest.approx(by_hand(0.01, 0.15) + high)
    assert worth(book, DOWN) == pytest.approx(low + by_hand(0.05, 0.05))
    assert worth(book, MASS) == pytest.approx(40 + 0.6 * low + high)
    group = savings(product, surrender_value=1, group_pension_fund=True)
    assert worth(group, MASS) == pytest.approx(70 + 0.3 * low + high)
    assert book.run_off(MARKET).surrender_value == pytest.approx(200)
    assert_allclose(book.run_off(MARKET).benefits, [0, 20.6, 90 * (1.01**2 + 1.05**2)])
    assert book.stressed(MASS, MARKET, SIMULATION).run_off(MARKET).benefits[0] == pytest.approx(40)


@PRODUCT
def test_without_a_surrender_right_nobody_leaves(product):
    book = savings(product, lapse=0)
    assert [book.stressed(shock, MARKET, SIMULATION) for shock in (UP, DOWN, MASS, EXPENSE)] == [None] * 4
    assert book.run_off(MARKET).surrender_value is None


@PRODUCT
def test_a_lapse_rate_of_one_falls_by_twenty_points(product):
    assert worth(savings(product, [0.05], 1, surrender_value=1), DOWN) == pytest.approx(by_hand(0.05, 0.8))


@pytest.mark.parametrize("product", ["swap-rate", "layered"])
def test_leavers_forfeit_what_the_surrender_value_lacks(product):
    assert worth(savings(product, [0.01], surrender_value=0.9)) == pytest.approx(by_hand(0.01, 0.1, 0.9))
    with pytest.raises(ValueError, match="lapse_rate needs surrender_value"):
        savings(product)


@PRODUCT
def test_profit_sharing_counts_in_the_choice(product):
    # The guarantee alone is worth 96.3, below the surrender value; with the profit it is worth about 100.
    assert worth(savings(product, [0.01], surrender_value=0.98), MASS) > by_hand(0.01, 0.1, 0.98)
    shared = savings(product, [0.01], surrender_value=0.98, participation=1)
    assert shared.stressed(MASS, MARKET, SIMULATION) is None


@PRODUCT
def test_a_stressed_book_is_the_book_with_the_shocked_terms(product):
    keys = {"surrender_value": 1, "participation": 0.3, "method": "monte-carlo"}
    book = savings(product, [0.0], **keys)
    assert worth(book, UP) == pytest.approx(worth(savings(product, [0.0], 0.15, **keys)), rel=1e-12)
    assert worth(book, MASS) == pytest.approx(40 + 0.6 * worth(book), rel=1e-12)


class Constant(Mortality):
    end_age = 120

    def __init__(self, factor=1.0, first_year=0.0):
        object.__setattr__(self, "end_age", 120)
        object.__setattr__(self, "factor", factor)
        object.__setattr__(self, "first_year", first_year)

    def shocked(self, factor=1.0, first_year=0.0):
        return Constant(factor, first_year)

    def hazard(self, sex, ages, times):
        return -np.log(1 - 0.02 * self.factor) * times + 0 * ages


def insured(**cells):
    rows = {"group": ["a"], "fund": 100, "technical_rate": 0.0, "maturity": 2, "age": 50, "sex": "F"} | cells
    product = PRODUCTS["swap-rate-compound"]
    keys = product.settings(
        product=product.name, file="f", death_benefit=1.5, participation=0, averaging_years=1
    )
    context = Context(
        source=builders.MemoryTables(f=rows),
        valuation_date=date(2025, 12, 31),
        sections=builders.SECTIONS,
        mortalities={"m": Constant()},
    )
    return settled(product.load(keys, context))


def test_death_benefits():
    def value(first, second):
        return 150 * first * V + (1 - first) * (150 * second + 100 * (1 - second)) * V**2

    book = insured()
    assert worth(book) == pytest.approx(value(0.02, 0.02))
    assert worth(book, LifeShock(name="m", mortality_factor=1.15)) == pytest.approx(value(0.023, 0.023))
    assert worth(book, LifeShock(name="c", catastrophe=0.0015)) == pytest.approx(value(0.0215, 0.02))
    assert book.stressed(LifeShock(name="l", mortality_factor=0.8), MARKET, SIMULATION) is None
    assert_allclose(book.run_off(MARKET).at_risk, [150 - value(0.02, 0.02), 0.98 * (150 - 101 * V), 0])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [({"sex": None}, "needs M or F"), ({"age": 130}, "not covered"), ({"age": None}, "no effect")],
)
def test_lives_are_checked(cells, cause):
    with pytest.raises(InputError, match=cause):
        insured(**cells)


def test_given_flows_are_stressed_by_group():
    rows = {"year": [1, 2, 1], "cash_flow": 100, "group": list("aab"), "lapse_up": [110, None, 80]}
    book = builders.book("cash-flows", rows, line="linked", capital_at_risk=900)
    assert worth(book, UP) == pytest.approx(210 * V + 100 * V**2)
    assert book.stressed(DOWN, MARKET, None) is None
    assert book.run_off(MARKET).line == "linked"
    assert_allclose(book.run_off(MARKET).at_risk, [900, 300, 0])


def test_every_life_shock_has_a_column():
    names = [set(each.life_shocks) for each in vars(regimes).values() if hasattr(each, "life_shocks")]
    assert names and all(each == set(SHOCKS) for each in names)


def test_expenses_on_reserves():
    plain = builders.book("cash-flows", {"year": [2], "cash_flow": 100, "lapse_mass": 150})
    book = settled(with_expenses(plain, BookSettings(product="cash-flows", expense_rate=0.01)))
    assert_allclose(book.run_off(MARKET).expenses, [0, V**2, V])
    assert worth(book) == pytest.approx(100 * V**2 + 2 * V**3)
    assert worth(book, EXPENSE) == pytest.approx(100 * V**2 + 1.1 * (1.01 + 1.01**2) * V**3)
    assert worth(book, MASS) == pytest.approx(1.5 * worth(book))
    assert book.stressed(UP, MARKET, None) is None


def test_expenses_per_policy(monkeypatch):
    plain = builders.book("cash-flows", {"year": [2], "cash_flow": 0})
    book = with_expenses(
        plain, BookSettings(product="cash-flows", expense_per_policy=5, expense_inflation=0.02)
    )
    with pytest.raises(InputError, match="does not count its policies"):
        settled(book)
    counted = RunOff.of("other", np.zeros(3), policies=np.array([10.0, 8.0]))
    monkeypatch.setattr(type(plain), "run_off", lambda self, market: counted)
    assert worth(settled(book)) == pytest.approx(50 * 1.02 * V + 40 * (1.02 * V) ** 2)
    assert worth(settled(book), EXPENSE) == pytest.approx(1.1 * (50 * 1.03 * V + 40 * (1.03 * V) ** 2))
