"""A paid-up book a year on: against the NumPy reference in tests/reference, and as a martingale."""

from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.balance_sheet import BalanceSheet
from psp.pipeline.horizon import item_values, item_values_ahead
from psp.pipeline.models.outer import Outer, Year
from psp.pipeline.products.life import LifeShock
from psp.pipeline.products.paid_up import book as book_module
from psp.pipeline.products.paid_up.ageing import zero_bonds
from psp.pipeline.products.paid_up.state import LANES, Cohorts
from tests.products.paid_up_books import K2013, MARKET, SMALL, load, policies, scenarios
from tests.products.test_paid_up_kernel import BUFFERS, HOLDINGS, STRATEGIES, bond, holding
from tests.reference import paid_up as reference

SIMULATION = scenarios()
OLD = policies([85, 90], [100, 80], [0.02, 0.035], [20, 5])
TRANSFERS = {"lapse_rate": 0.05, "surrender_value": 0.9}
SHOCKS = [
    LifeShock(name="longevity", mortality_factor=0.8),
    LifeShock(name="catastrophe", catastrophe=0.0015),
    LifeShock(name="mass", mass_lapse=0.4),
]
# The reference knows one curve and one index, so these have no spread and no property.
PLAIN = (
    *HOLDINGS[:2],
    *(
        replace(asset, instrument=replace(asset.instrument, spread=0.0))
        for asset in (
            bond(1200.0, 0.04, 17.0, 1260.0, True),
            bond(300.0, 0.01, 1.0, 299.0, True),
            bond(1100.0, 0.02, 6.0, 1050.0, False),
        )
    ),
)


def settled(*arguments, **settings):
    return load(*arguments, **settings).appraise(MARKET, SIMULATION).settled


def outer_years(count, start=MARKET, **volatilities):
    """Risk-neutral."""
    outer = Outer.of(
        start,
        SIMULATION.model,
        replace(SIMULATION.equity, risk_premium=0.0),
        property_premium=0.0,
        volatilities={"property": 0.0, "government_spread": 0.0, "credit_spread": 0.0} | volatilities,
        correlations={},
    )
    return outer.years(outer.draw(count, 1, 1))


def forward_year(start):
    growth = 1 / float(start.swap.curve.discount(1.0))
    end = replace(start, swap=start.swap.rolled(1.0)).rebuilt()
    return Year.between(start, end.scaled(equity=growth * np.exp(-0.02), property=growth), 0.02)


def worth(aged, end, simulation):
    best_estimate = aged.book.value([end], simulation).best_estimate[0]
    return asset_values(aged.holdings, [end], None).sum() + aged.drawn - aged.paid - best_estimate


@pytest.mark.parametrize("strategy", STRATEGIES, ids=lambda rules: rules["strategy"])
@pytest.mark.parametrize("steps", [1, 4])
def test_the_deflated_value_to_the_insurer_averages_to_todays(strategy, steps):
    book = settled(OLD, steps_per_year=steps, **strategy)
    sheet = BalanceSheet(market=MARKET, assets=book.holdings, books={"book": book}, simulation=None)
    years, gaps = outer_years(256), []
    # Each group has inner paths of its own, so that their noise shows in the standard error.
    for seed in range(8):
        own = replace(sheet, simulation=scenarios(paths=256, seed=seed))
        gaps.append(item_values_ahead(own, ["book"], years[32 * seed : 32 * (seed + 1)]).mean())
    today = item_values(replace(sheet, simulation=scenarios(paths=16_384)), ["book"], [MARKET]).item()
    gaps = np.array(gaps) * MARKET.discount.discount(1.0) - today
    std_error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    assert abs(gaps.mean()) < 4 * std_error < 0.004 * book.cohorts.reserves[0].sum()


def test_trades_within_the_year_neither_make_nor_lose_money():
    years, found = outer_years(2048), []
    for steps in (1, 4):
        aged = settled(OLD, strategy="cppi", steps_per_year=steps).aged(MARKET, years, SIMULATION)
        pairs = zip(aged, years, strict=True)
        found.append([asset_values(a.holdings, [year.end], None).sum() + a.drawn for a, year in pairs])
    gains = np.subtract(*found)
    assert abs(gains.mean()) < 4 * gains.std() / np.sqrt(len(gains)) < 1.0


@pytest.mark.parametrize("rules", [a | b for a, b in zip(STRATEGIES, BUFFERS, strict=True)])
@pytest.mark.parametrize("steps", [1, 4])
def test_the_closing_state_is_the_references(rules, steps, monkeypatch):
    book, curve = settled(SMALL, PLAIN, steps_per_year=steps, **rules), MARKET.discount
    years = outer_years(LANES + 3)
    closing = np.array([year.end.discount.discount(np.arange(18.0)) for year in years]).T
    bonds = zero_bonds(MARKET, years, SIMULATION, steps, 18)[:-1, 1:]
    index = np.array([year.equity[:: 12 // steps] for year in years]).T
    scenario = reference.Scenarios([*bonds, closing[1:]], index, np.ones_like(index))
    fund = reference.Fund(PLAIN, asset_values(PLAIN, [MARKET], None)[0], curve, *bonds[0].shape)
    name, shared = "single_buffer" if "buffers" in rules else "two_buffers", []
    rule = getattr(reference, name)
    monkeypatch.setattr(reference, name, lambda *inputs: shared.append(rule(*inputs)) or shared[0])
    cohorts = Cohorts(book.cohorts.rates, book.cohorts.reserves[:2], book.cohorts.benefits[:2])
    (extra, to_insurer), left = reference.project(
        book.settings, cohorts, book.additional, fund, scenario, 0.02
    )
    buffers, benefits = shared[0][0] + shared[0][1] - extra, cohorts.benefits[1].sum()
    bonus = shared[0][1] * (cohorts.reserves[1] / (cohorts.reserves[1] + cohorts.benefits[1]))[:, None]
    assert bonus.max() > 0 > to_insurer.min()

    def same(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)

    for p, (aged, year) in enumerate(zip(book.aged(MARKET, years, SIMULATION), years, strict=True)):
        if p % 4 != 2:
            continue
        (opening,) = aged.book.openings([year.end])
        same(aged.book.bonus, bonus[:, p])
        same(aged.book.buffers, buffers[:, p])
        same([aged.paid - benefits, aged.drawn - aged.paid], [extra[:, p].sum(), to_insurer[:, p].sum()])
        same(asset_values(aged.holdings, [year.end], None).sum(), left[p])
        same(opening[2:6], [each[p] for each in (fund.equity, fund.equity_cost, fund.cash, fund.weight)])
        same(opening.flows[:, 1:18], [each.flows[:, p] for each in fund.bonds])
        same(-np.diff(opening.book_values)[:, :17], [each.write_offs[:, p] for each in fund.bonds])
        assert {asset.fund for asset in aged.holdings} == {"book"}


@pytest.mark.parametrize("shock", [None, *SHOCKS], ids=lambda shock: shock and shock.name)
def test_along_the_forwards_the_value_earns_interest_to_beyond_the_last_year(shock):
    rows = policies([58, 63.5, 90], [100, 80, 30], [0.0, 0.01, 0.04], [40, 0, 5])
    rows["death_benefit"] = np.array([0.0, 5000.0, 0.0])
    still, market = scenarios(paths=2, rates=0.0, equity=0.0), MARKET
    terms = TRANSFERS | {"surrender_value": 1.0 if shock else 0.9, "steps_per_year": 2}
    book = load(rows, **terms).appraise(market, still).settled
    if shock:
        book = replace(book, shock=shock, hit=np.full_like(book.portfolio.amounts, 0.5))
    value = asset_values(book.holdings, [market], None).sum() - book.value([market], still).best_estimate[0]
    for _ in range(3 if shock else book.simulated_years + 2):
        year = forward_year(market)
        (aged,) = book.aged(market, [year], still)
        found = worth(aged, year.end, still)
        assert found == pytest.approx(value / market.discount.discount(1.0), abs=1e-7)
        assert len({asset.id for asset in aged.holdings}) == len(aged.holdings)
        book, market, value = aged.book, year.end, found - aged.drawn + aged.paid
    if not shock:
        assert book.value([market], SIMULATION).best_estimate == 0
        assert not book.run_off(market).benefits.any()
        assert all(book.stressed(each, market, SIMULATION) is None for each in SHOCKS)


def test_the_fund_takes_the_years_property_return_and_credit_spread():
    risky = bond(2000.0, 0.03, 7.5, 2000.0, False)
    risky = replace(risky, instrument=replace(risky.instrument, credit=True))
    assets = (risky, holding("equity", 500.0, 500.0), holding("property", 700.0, 600.0))
    book = settled(SMALL, assets, strategy="buy-and-hold")
    years = outer_years(4, property=0.15, credit_spread=0.01)
    for aged, year in zip(book.aged(MARKET, years, SIMULATION), years, strict=True):
        times = np.arange(7) + 0.5
        growth = 1.004 + year.end.credit_spread + year.end.swap.curve.zero_rate(times)
        coupon = 60 * MARKET.discount.discount(0.5) / MARKET.discount.discount(1.0)
        bonds = (60 + 2000 * (times == 6.5)) @ growth**-times + coupon
        stocks = {"equity": 500 * year.equity[-1], "property": 700 * year.end.property_level}
        (values,) = asset_values(aged.holdings, [year.end], None)
        assert values.sum() + aged.drawn == pytest.approx(bonds + sum(stocks.values()), rel=1e-12)
        found = {a.id: value for a, value in zip(aged.holdings, values, strict=True) if a.id in stocks}
        assert found == pytest.approx(stocks, rel=1e-12)


def test_an_aged_book_runs_off_and_is_stressed_from_its_own_date():
    rows = policies([60], [10.0], [0.0], [1.0]) | {"death_benefit": np.array([1000.0])}
    book, year = settled(rows, surrender_value=1.0), forward_year(MARKET)
    year = Year.between(MARKET, year.end.scaled(equity=3.0), 0.02)
    later = book.aged(MARKET, [year], SIMULATION)[0].book
    before, after = book.run_off(MARKET), later.run_off(year.end)
    assert after.benefits[1:] == pytest.approx(before.benefits[2:])
    assert after.policies == pytest.approx(before.policies[1:])
    assert later.bonus.sum() > 0
    assert after.surrender_value == pytest.approx(later.cohorts.reserves[0, 0] + later.buffers.sum())
    alive = K2013.survival("M", np.array([60.0]), np.arange(3.0))[0]
    struck = later.stressed(SHOCKS[1], year.end, SIMULATION).run_off(year.end)
    assert struck.benefits[1] == pytest.approx(1000 * (alive[1] - alive[2] + 0.0015 * alive[1]))
    base, fallen = later.value([year.end, year.end.scaled(equity=0.7)], SIMULATION).options
    assert fallen < base


def test_value_each_is_valuing_one_by_one(monkeypatch):
    monkeypatch.setattr(book_module, "_FUNDS", 4)
    book, years = settled(SMALL, HOLDINGS, steps_per_year=2, **TRANSFERS), outer_years(6, property=0.1)
    books = [aged.book for aged in book.aged(MARKET, years, SIMULATION)]
    books[0] = replace(books[0], holdings=books[0].holdings[:3])
    markets, simulation = [year.end.shift_swap(0.001) for year in years], scenarios(paths=700)
    together = books[0].value_each(books, markets, simulation)
    alone = [each.value([market], simulation) for each, market in zip(books, markets, strict=True)]
    assert together.options == pytest.approx([each.options[0] for each in alone], rel=1e-11)
    assert together.guaranteed == pytest.approx([each.guaranteed[0] for each in alone], rel=1e-13)
    threaded = books[0].value_each(books, markets, replace(simulation, threads=2))
    assert (threaded.options == together.options).all()
