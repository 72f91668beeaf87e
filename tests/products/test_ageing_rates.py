"""Swap-rate, layered and fixed books a year on, against the martingale property. All data is made up."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.market.snapshot import Market
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import RISKS, Outer, Year
from psp.pipeline.products import PRODUCTS
from psp.pipeline.products.book import Context, value_states
from psp.pipeline.products.expenses import with_expenses
from psp.pipeline.products.life import LifeShock
from psp.pipeline.products.mortality.basis import Mortality
from psp.pipeline.products.mortality.later import a_year_on
from psp.pipeline.products.mortality.laws import K2013
from psp.pipeline.products.mortality.life_table import LifeTable, Rates
from tests import builders

MARKET = builders.market().with_government_spread(0.004)
STILL = builders.simulation(builders.model(volatility=0.0), paths=8, equity=0.0)
UP = LifeShock(name="lapse_up", lapse_factor=1.5)
DOWN = LifeShock(name="lapse_down", lapse_factor=0.5)
MASS = LifeShock(name="lapse_mass", mass_lapse=0.4)
DEATHS = LifeShock(name="mortality", mortality_factor=1.15, catastrophe=0.0015)


class Improving(Mortality):
    """An intensity that depends on the calendar year as well as on age."""

    def hazard(self, sex, ages, times):
        return self.factor * (0.0005 * ages * times - 0.001 * times**2)


LAPSES = {"lapse_rate": 0.06, "surrender_value": 0.9}
AVERAGE = {"averaging_years": 3, "fixings": {"year": [-1, -2], "rate": [0.03, 0.035]}}
EQUITY = {"equity_share": 0.2, "last_equity_return": 0.1, "method": "monte-carlo"}
LAYERS = {"layers": {"year": [-1, -3], "amount": [150, 200], "rate": [0.045, 0.01]}}
SCHEDULE = {
    "year": [0, 1, 2, 5, 8, 1, 3],
    "group": list("aaaaabb"),
    "cash_flow": [10, 20, 30, 100, 300, 40, 50],
}
DIRECT = SCHEDULE | {"basis": 400, "technical_rate": [0.025] * 5 + [0.01] * 2}
BENEFITS = SCHEDULE | {"guaranteed_rate": [0.025] * 5 + [0.01] * 2}
FUNDS = {"group": list("aab"), "fund": 100, "technical_rate": [0.025, 0.01, 0.02], "maturity": [8, 1, 4]}
LIVES = FUNDS | {"lapse_rate": 0.05, "age": [60, 50, None], "sex": ["M", "F", None]}
BOOKS = {
    "direct": ("swap-rate", DIRECT, AVERAGE),
    "direct lapses expenses": ("swap-rate", DIRECT, AVERAGE | LAPSES | {"expense_rate": 0.01}),
    "direct government": (
        "swap-rate",
        DIRECT,
        {"averaging": "exponential", "previous_rate": 0.03, "reference_curve": "government", "cap": 0.04},
    ),
    "direct suspended": ("swap-rate", DIRECT, AVERAGE | {"suspend_below": 0.022}),
    "direct equity": ("swap-rate", DIRECT, AVERAGE | EQUITY | {"equity_volatility": 0.1}),
    "compound": ("swap-rate-compound", FUNDS, AVERAGE),
    "compound lives": ("swap-rate-compound", LIVES, AVERAGE | {"surrender_value": 0.9, "death_benefit": 1.5}),
    "compound equity": ("swap-rate-compound", FUNDS, AVERAGE | EQUITY | {"equity_return": "simple"}),
    "layered": ("layered", BENEFITS, {"fee": 0.002, "participation": 0.9}),
    "layered opening lapses": ("layered", BENEFITS, LAYERS | LAPSES | {"expense_rate": 0.01}),
    "layered reinvested": (
        "layered",
        BENEFITS,
        LAPSES | {"payout": "reinvest", "premiums": "regular", "turnover": [0.2, 0.3, 0.5]},
    ),
    "layered government": ("layered", BENEFITS, LAYERS | {"reference_curve": "government"}),
    "layered replicated": (
        "layered",
        BENEFITS | {"guaranteed_rate": -0.03},
        {"method": "replication", "turnover": [0.5, 0.5]},
    ),
    "fixed": (
        "cash-flows",
        {"year": [0, 0.5, 1, 2.5, 8], "cash_flow": 100, "lapse_up": 110},
        {"capital_at_risk": 800},
    ),
}
EACH = pytest.mark.parametrize("name", BOOKS)


def settled(name, simulation, **more):
    product, rows, keys = BOOKS[name]
    keys = keys | {"file": rows} | ({"grid_rates": []} if product == "layered" else {}) | more
    source = builders.MemoryTables({key: value for key, value in keys.items() if isinstance(value, dict)})
    settings = PRODUCTS[product].settings(product=product, **(keys | {key: key for key in source}))
    context = Context(
        source=source,
        valuation_date=date(2025, 12, 31),
        sections=builders.SECTIONS,
        mortalities={"m": Improving(end_age=120)},
    )
    book = with_expenses(PRODUCTS[product].load(settings, context), settings)
    return book.appraise(MARKET, simulation).settled


def forward_year(start):
    end = replace(start, swap=start.swap.rolled(1.0), government=start.government.rolled(1.0)).rebuilt()
    return Year.between(start, end.scaled(equity=1 / float(start.swap.curve.discount(1.0))), 0.0)


def risk_neutral_years(simulation, count):
    outer = Outer.of(
        MARKET,
        simulation.model,
        EquityModel(volatility=simulation.equity_volatility, dividend_yield=0.02),
        property_premium=0.0,
        volatilities=dict.fromkeys(RISKS, 0.0),
        correlations={},
    )
    return outer.years(outer.draw(count, simulation.seed, 0))


def worth(book, market: Market, simulation=STILL):
    return book.value([market], simulation).best_estimate[0]


@pytest.fixture(scope="module")
def batches():
    """Independent outer scenarios and inner paths, so that their spread gives the standard error."""
    rates = builders.model([0.03, 0.3], [0.008, 0.004], -0.3, equity_correlation=0.2)
    simulations = [builders.simulation(rates, paths=256, seed=seed, equity=0.2) for seed in range(12)]
    return [(each, risk_neutral_years(each, 128)) for each in simulations]


@EACH
def test_value_a_year_on_averages_to_value_today(name, batches):
    book, gaps = settled(name, replace(batches[0][0], paths=4000)), []
    for simulation, years in batches:
        aged = book.aged(MARKET, years, simulation)
        values = value_states([each.book for each in aged], [year.end for year in years], simulation)
        ahead = np.mean(values.best_estimate + [each.paid for each in aged]) * MARKET.discount.discount(1.0)
        # Today's value is simulated too, so its noise belongs in the standard error.
        today = book.value([MARKET], replace(simulation, paths=4000, seed=100 + simulation.seed))
        gaps.append(ahead - today.best_estimate[0])
    error = np.std(gaps, ddof=1) / np.sqrt(len(gaps))
    assert abs(np.mean(gaps)) < 4 * error
    assert error < 0.002 * today.options[0] + 0.01


@EACH
@pytest.mark.parametrize("shock", [None, MASS])
def test_without_volatility_value_rolls_exactly_to_the_end(name, shock):
    still = {"equity_volatility": 0.0} if "equity" in name else {}
    book, market = settled(name, STILL, **still), MARKET
    book = (shock and book.stressed(shock, market, STILL)) or book
    for _ in range(11):
        year = forward_year(market)
        (aged,) = book.aged(market, [year], STILL)
        ahead = (aged.paid + worth(aged.book, year.end)) * market.discount.discount(1.0)
        assert ahead == pytest.approx(worth(book, market), abs=1e-9)
        book, market = aged.book, year.end
        run_off = book.run_off(market)
        owed = run_off.benefits - run_off.premiums + run_off.expenses
        if name != "fixed":
            guaranteed = book.value([market], STILL).guaranteed[0]
            assert owed @ market.discount.discount(np.arange(len(owed))) == pytest.approx(guaranteed)
        for each in (UP, DOWN, MASS, DEATHS) if shock is None else ():
            stressed = book.stressed(each, market, STILL)
            assert stressed is None or worth(stressed, market) > worth(book, market)
    assert worth(book, market) == 0 and aged.paid == 0


@pytest.mark.parametrize("name", ["direct lapses expenses", "compound lives", "layered reinvested"])
def test_aged_policies_give_the_aged_book_again(name):
    """A stress rebuilds the book from its policies, so one that changes nothing must move nothing."""
    book, market = settled(name, STILL, expense_rate=0), MARKET
    for _ in range(6):
        year = forward_year(market)
        book, market = book.aged(market, [year], STILL)[0].book, year.end
        if name.startswith("layered"):
            again = book.tariff.lapsing(np.full(2, 0.06), 0.9)
            for schedule in ("benefits", "premiums", "kept", "credited"):
                assert_allclose(getattr(again, schedule), getattr(book.contracts, schedule), atol=1e-11)
        else:
            again = map(book.policies.by_group, book.policies.entries(LifeShock(name="none")))
            for found, held in zip(again, (book.exposure, book.guaranteed), strict=True):
                assert_allclose(found.toarray(), held.toarray(), atol=1e-11)


def test_surrender_value_a_year_on():
    book = settled("direct lapses expenses", STILL).aged(MARKET, [forward_year(MARKET)], STILL)[0].book
    reserve = 30 / 1.025 + 100 / 1.025**4 + 300 / 1.025**7 + 50 / 1.01**2
    assert book.run_off(MARKET).surrender_value == pytest.approx(0.94 * 0.9 * reserve)


@EACH
def test_years_share_a_book_unless_it_remembers_equity(name, batches):
    simulation, years = batches[0]
    aged = settled(name, simulation).aged(MARKET, years[:3], simulation)
    books, ends = [each.book for each in aged], [year.end for year in years[:3]]
    assert len(set(map(id, books))) == (3 if "equity" in name else 1)
    alone = [worth(book, end, simulation) for book, end in zip(books, ends, strict=True)]
    assert_allclose(value_states(books, ends, simulation).best_estimate, alone, rtol=1e-12)


def test_fixed_flows_age_their_shocks_and_capital_at_risk():
    year = forward_year(MARKET)
    book = settled("fixed", STILL).aged(MARKET, [year], None)[0].book
    assert worth(book.stressed(UP, year.end, None), year.end) == pytest.approx(1.1 * worth(book, year.end))
    assert_allclose(book.run_off(year.end).at_risk[:3], [400, 400, 200])


@pytest.mark.parametrize("factor", [1.0, 1.15])
def test_survivors_follow_conditional_survival(factor):
    rates = Rates(first_age=50, values=np.outer(np.linspace(0.01, 1, 15), [1, 0.9, 0.8, 0.7]))
    ages, times = np.array([50, 55.4, 62.5]), np.arange(16.0)
    for basis in (K2013(end_age=120, start=2026.0), LifeTable(end_age=65, rates={"M": rates}, elapsed=0.25)):
        alive = basis.shocked(factor).survival("M", ages, times + 2)
        later = a_year_on(a_year_on(basis)).shocked(factor)
        assert_allclose(later.survival("M", ages + 2, times) * alive[:, :1], alive, atol=1e-14)
