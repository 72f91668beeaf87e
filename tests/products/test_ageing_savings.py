"""Annuity and smoothed books a year on. The yardstick is that deflated values are martingales."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from psp.pipeline.assets.instruments import Asset, Bond, Holding, Swap
from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import RISKS, Outer, Year
from psp.pipeline.products.annuity.load import load
from psp.pipeline.products.annuity.settings import AnnuitySettings
from psp.pipeline.products.book import Context, value_states
from psp.pipeline.products.life import LifeShock
from psp.pipeline.products.mortality.laws import K2013
from psp.pipeline.products.mortality.life_table import LifeTable, Rates
from tests import builders
from tests.reference import smoothed as reference

MARKET = builders.market(tenors=(0.5, 1, 2, 5, 10, 30), rates=(0.01, 0.02, 0.022, 0.026, 0.03, 0.032))
LAW, DIVIDEND = K2013(start=2026.0, end_age=79), 0.02
# Made up: it improves over three calendar years, and closes with a rate of 1.
RATES = Rates(first_age=50, values=np.vstack([np.outer(np.linspace(0.01, 0.3, 28), [1, 0.9, 0.8]), [1] * 3]))
TABLE = LifeTable(end_age=79, rates=dict.fromkeys("MF", RATES), elapsed=0.25)
RULES = ["parametric", "cpli", "cppi", "reserve-smoothing", "bonus", "average"]
LAPSES = {"lapse_rate": 0.1, "surrender_value": 0.9}
SHOCKS = [LifeShock(name="longevity", mortality_factor=0.8), LifeShock(name="mass", mass_lapse=0.4)]
# Age and next increase: running, deferred, rolling on, raised for the last time, and retiring just after.
MEMBERS = [(78.5, None), (70, None), (64.3, None), (58, None), (50, 0.4), (52, 0), (53, 1), (51, 3.5)]
MEMBERS += [(61, 0.7), (64.4, 0.2), (63.5, 1.3)]


def scenarios(rates=0.008, equity=0.15, paths=512, seed=1):
    drawn = builders.simulation(builders.model(volatility=rates), paths=paths, seed=seed)
    return replace(drawn, equity=EquityModel(volatility=equity, risk_premium=0.0, dividend_yield=DIVIDEND))


def outer_years(count, simulation, stream=0):
    still = dict.fromkeys(RISKS[2:], 0.0)
    outer = Outer.of(
        MARKET, simulation.model, simulation.equity, property_premium=0.0, volatilities=still, correlations={}
    )
    return outer.years(outer.draw(count, 7, stream))


def forward_year(start):
    end = replace(start, swap=replace(start.swap, curve=start.swap.curve.rolled(1.0))).rebuilt()
    return Year.between(start, end.scaled(equity=np.exp(-DIVIDEND) / start.discount.discount(1.0)), DIVIDEND)


def annuities(members=MEMBERS, law=LAW, **settings):
    count, (ages, waits) = len(members), zip(*members, strict=True)
    rows = {"policy": list(range(count)), "age": [float(age) for age in ages], "pension": [100.0] * count}
    rows["next_increase"] = [None if wait is None else float(wait) for wait in waits]
    rows |= {"sex": ["MF"[i % 2] for i in range(count)], "death_benefit": [500.0] * count}
    context = Context(
        source=builders.MemoryTables({"m.csv": rows}),
        valuation_date=date(2025, 12, 31),
        sections=frozenset(),
        mortalities={"law": law},
    )
    keys = AnnuitySettings(product="annuity", file="m.csv", retirement_age=65, guarantee_years=5, **settings)
    return load(keys, context).appraise(MARKET, None).settled


def savings(simulation, holdings=(), **settings):
    rows = {"policy": list("abcd"), "liability": [100, 50, 80, 40], "assets": [120, 45, 96, 42]}
    keys = {"a": -0.8, "b": 1.3, "participation": 0.5, "past_return": 0.04, "average_years": 2} | settings
    book = builders.book("smoothed", rows | {"maturity": [3.5, 2, 1, 0.5]}, **keys)
    return replace(book, holdings=holdings).appraise(MARKET, simulation).settled


def worth(book, market, simulation=None):
    return book.value([market], simulation).best_estimate[0]


def fund(holdings, market, simulation):
    return asset_values(holdings, [market], simulation.model).sum()


def deflated(book, years, simulation):
    aged = book.aged(MARKET, years, simulation)
    values = value_states([each.book for each in aged], [year.end for year in years], simulation)
    return (values.best_estimate + [each.paid for each in aged]) * MARKET.discount.discount(1.0)


def assert_averages(gaps, value, limit):
    """`gaps` are independent, and precise enough to show a bias of `limit` times the value."""
    error = np.std(gaps, ddof=1) / np.sqrt(len(gaps))
    assert abs(np.mean(gaps)) < 4 * error < limit * value


@pytest.fixture(scope="module")
def batches():
    return [outer_years(256, scenarios(), stream) for stream in range(8)]


@pytest.mark.parametrize("settings", [{}, {"payments": "annual", **LAPSES}])
def test_an_annuity_book_averages_to_its_value_today(batches, settings):
    book = annuities(**settings)
    today = worth(book, MARKET)
    assert_averages([deflated(book, years, None).mean() - today for years in batches], today, 5e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "parametric", "guarantee_rate": 0.01, **LAPSES},
        {"rule": "cppi", "guarantee_rate": 0.0},
        {"rule": "reserve-smoothing"},
        {"rule": "bonus", "guarantee_rate": 0.01, "steps_per_year": 12},
        {"rule": "average", **LAPSES},
        {"rule": "parametric", "guarantee_rate": 0.0, "participation": 0.2, "steps_per_year": 26},
    ],
)
def test_a_smoothed_book_averages_to_its_value_today(batches, settings):
    book, gaps = savings(scenarios(), **settings), []
    for seed, years in enumerate(batches):
        today = worth(book, MARKET, scenarios(paths=4096, seed=seed))
        gaps.append(deflated(book, years, scenarios(paths=256, seed=seed)).mean() - today)
    assert_averages(gaps, today, 4e-3)


def run_out(book, years, simulation=None):
    """Along the forwards, value and fund earn interest and fall by what is paid. Returns the last book."""
    market = MARKET
    for age in range(years):
        year, discount = forward_year(market), market.discount.discount(1.0)
        (aged,) = book.aged(market, [year], simulation)
        after = worth(aged.book, year.end, simulation) + aged.paid
        assert after * discount == pytest.approx(worth(book, market, simulation), rel=1e-11)
        if simulation:
            after = fund(aged.holdings, year.end, simulation) + aged.drawn
            assert after * discount == pytest.approx(fund(book.holdings, market, simulation), rel=1e-11)
            assert all(asset.fund == "book" for asset in aged.holdings)
        book, market = aged.book, year.end
        value = worth(book, market, simulation)
        assert np.isfinite(book.run_off(market).benefits).all()
        for shock in SHOCKS if age % 10 == 0 or age == years - 1 else []:
            stressed = book.stressed(shock, market, simulation)
            assert stressed is None or worth(stressed, market, simulation) > value
    assert worth(book, market.shift_swap(0.01), simulation) == 0
    assert not book.run_off(market).benefits.any() and not book.run_off(market).policies.any()
    return book


@pytest.mark.parametrize("settings", [LAPSES, {"payments": "annual", **LAPSES}, {"payments": "continuous"}])
def test_along_the_forwards_an_annuity_book_runs_out_exactly(settings):
    run_out(annuities(law=TABLE if "payments" in settings else LAW, **settings), 30)


@pytest.mark.parametrize("settings", [{}, {"guarantee_rate": 0.01, "steps_per_year": 5, **LAPSES}])
@pytest.mark.parametrize("rule", RULES)
def test_without_volatility_a_smoothed_book_runs_out_exactly(rule, settings):
    still = scenarios(0.0, 0.0, paths=8)
    assert run_out(savings(still, rule=rule, **settings), 5, still).holdings == ()


def test_a_mixed_fund_and_a_mass_lapse_lose_nothing(batches):
    held = [
        ("equity", Holding(kind="equity", market_value=100.0)),
        ("bond", Bond(notional=100.0, coupon=0.03, maturity=2.0, curve="swap")),
        ("swap", Swap(notional=50.0, fixed_rate=0.04, start=0.0, maturity=6.0)),
    ]
    holdings = tuple(Asset(id=kind, kind=kind, instrument=each, fund="book") for kind, each in held)
    still = scenarios(0.0, 0.0, paths=8)
    book = savings(still, holdings, guarantee_rate=0.01, **LAPSES)
    run_out(replace(book, leaving=np.array([0.4, 0.0, 0.2])), 5, still)
    assert_each_is_alone(book, batches[0][:4], scenarios())


def assert_each_is_alone(book, years, simulation):
    markets = [year.end.shift_swap(0.002).scaled(equity=0.9) for year in years]
    books = [each.book for each in book.aged(MARKET, years, simulation)]
    together = books[0].value_each(books, markets, simulation)
    for row, (year, market) in enumerate(zip(years, markets, strict=True)):
        alone = book.aged(MARKET, [year], simulation)[0].book
        found = getattr(alone, "whole", alone).value([market], simulation)
        assert together.guaranteed[row] == pytest.approx(found.guaranteed[0], rel=1e-10)
        assert together.options[row] == pytest.approx(found.options[0], rel=1e-10)


@pytest.mark.parametrize("rule", RULES)
def test_smoothed_books_valued_together_equal_each_alone(batches, rule):
    book = savings(scenarios(), rule=rule, guarantee_rate=0.01, steps_per_year=5, **LAPSES)
    assert_each_is_alone(book, batches[0][:4], scenarios())


def test_raised_books_valued_together_equal_each_projected_alone(batches):
    assert_each_is_alone(annuities(**LAPSES), batches[0][:4], None)


@pytest.mark.parametrize("rule", RULES)
def test_two_years_of_accrual_meet_the_numpy_reference(batches, rule):
    book, market, equity, cash = savings(scenarios(), rule=rule, guarantee_rate=0.01), MARKET, [], []
    for path in (year.equity for year in batches[0][:2]):
        curve, times = market.swap.curve, np.arange(5) / 4
        cash += list(np.exp(-np.diff(curve.log_discount(times))))
        equity += list(path[3::3] / path[:-1:3] * curve.discount(1.0) ** 0.25 * cash[-4:])
        end = replace(forward_year(market).end, equity_level=market.equity_level * path[-1] * 0.98)
        book, market = book.aged(market, [Year(end=end, equity=path)], scenarios())[0].book, end
    liability, assets = reference.project(book.settings, 0.5, 100.0, 120.0, equity, cash)
    assert book.cells.liabilities == pytest.approx([liability], rel=1e-11)
    assert fund(book.holdings, market, scenarios()) == pytest.approx(assets, rel=1e-11)


def test_an_increase_divides_the_pension_by_that_days_discount_factor(batches):
    year = batches[0][0]
    cells = annuities([(50, 1)]).aged(MARKET, [year], None)[0].book.whole.cells
    assert cells.heads == pytest.approx(LAW.survival("M", [50.0], [1.0])[0])
    assert cells.pensions / cells.heads == pytest.approx(100 / year.end.swap.curve.discount(5.0))
    assert (cells.ages, cells.next_increase) == ([51], [5])


def test_without_an_increase_all_years_share_one_annuity_book(batches):
    first, second = annuities([(70, None), (50, 2)], **LAPSES).aged(MARKET, batches[0][:2], None)
    assert first.book is second.book
