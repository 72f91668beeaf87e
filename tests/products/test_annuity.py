from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from psp.pipeline import InputError, check, run
from psp.pipeline.config.curves import SolvencySettings
from psp.pipeline.example.annuities import members
from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.products.annuity.load import load
from psp.pipeline.products.annuity.settings import AnnuitySettings
from psp.pipeline.products.annuity.tariff import Tariff
from psp.pipeline.products.book import Context
from psp.pipeline.products.mortality.laws import GompertzMakeham
from tests.builders import MemoryTables, flat_market, market, quotes
from tests.quarters import ROOT, refusal, row, write_quarter
from validation.atp import LONGEVITY

LAW = GompertzMakeham(a=2e-4, b=1.5e-5, c=0.1, end_age=130)
DANISH = {"last_liquid_point": 20, "convergence_period": 10, "ufr": 0.042}


def alive(age, years):
    return np.exp(-2e-4 * years - 1.5e-4 * np.exp(0.1 * age) * np.expm1(0.1 * years))


def integral(age, rate=0.0):
    return quad(lambda t: alive(age, t) * np.exp(-rate * t), max(65 - age, 0), 130 - age)[0]


def annuities(age, pension=1.0, next_increase=np.nan, **settings):
    age, pension, waits = np.broadcast_arrays(np.atleast_1d(age), pension, next_increase)
    rows = {
        "policy": list(range(len(age))),
        "age": age,
        "sex": ["MF"[i % 2] for i in range(len(age))],
        "pension": pension,
        "next_increase": [None if np.isnan(wait) else float(wait) for wait in waits],
    }
    context = Context(
        source=MemoryTables({"m.csv": rows}),
        valuation_date=date(2025, 12, 31),
        sections=frozenset(),
        mortalities={"law": LAW},
    )
    return load(
        AnnuitySettings(product="annuity", file="m.csv", **{"retirement_age": 65} | settings), context
    )


def value(book, on):
    return book.value([on], None).guaranteed[0]


@pytest.fixture(scope="module")
def atp(tmp_path_factory):
    return run(ROOT / "inputs/examples/atp.toml", {"run.output": tmp_path_factory.mktemp("atp")})


def test_the_example_meets_all_21_cells_of_atps_longevity_table(atp):
    ours = atp.tables["annuity_longevity"]["increase"].to_numpy().reshape(3, 7) * 100
    assert ours.round(1).tolist() == list(LONGEVITY.values())
    assert atp.summary["checks_passed"]
    assert "Guarantee periods side by side" in (Path(atp.summary["folder"]) / "report.html").read_text(
        "utf-8"
    )


def test_the_tariff_follows_the_slides_formulas(atp):
    young, old = (row(atp.tables["annuity_tariff"], age=age) for age in (25, 50))
    assert young["traditional"] == pytest.approx(80 / integral(25, 0.03))
    assert young["rolling"] == pytest.approx(80 / integral(25) * np.exp(0.45))
    assert old["rolling"] == old["traditional"]
    final = sum(80 * 1.02**year / integral(25 + year, 0.03) for year in range(40))
    assert atp.tables["annuity_career"].filter(age=65)["pension"].to_list() == pytest.approx([final] * 4)
    first = row(atp.tables["annuity_career"], age=25, guarantee_years=25)
    assert (first["duration"], first["beyond_liquid"], first["beyond_30"]) == pytest.approx((25, 1, 0))


def test_shorter_guarantees_cost_the_same_and_lean_less_on_the_ufr(atp):
    periods = atp.tables["annuity_periods"]
    book = row(atp.tables["annuity_reserves"], kind="all")
    assert periods["swap_reserve"].to_list() == pytest.approx([book["swap_reserve"]] * 4)
    for column in ("duration", "beyond_30", "gap"):
        assert periods[column][0] > 0 and (np.diff(periods[column].to_numpy()) > 0).all()
    # A 25-year guarantee lies wholly beyond the last liquid point, so it is no better here.
    five, fifteen, twenty_five, traditional = periods["beyond_liquid"]
    assert five < fifteen < min(twenty_five, traditional)


@pytest.mark.parametrize("payments", ["annual", "monthly", "continuous"])
def test_an_increase_leaves_the_reserve_unchanged(payments):
    on, pension = flat_market(0.03), annuities(25, payments=payments).pension
    tariff = Tariff(pension=pension, mix={"M": 1.0}, curve=on.discount)
    held, waits = (each[:, 0] for each in tariff.guarantees(25, np.full(40, 100.0), 15))
    assert np.flatnonzero(np.diff(held)).tolist() == [14, 29] and waits[[0, 14, 15, 30]].tolist() == [
        15,
        1,
        15,
        0,
    ]
    for year, wait in ((15, 15), (30, np.nan)):
        before = value(annuities(25 + year, held[year - 1], 0, payments=payments), on)
        after = value(annuities(25 + year, held[year], wait, payments=payments), on)
        assert after == pytest.approx(before, rel=1e-12)
        assert after == pytest.approx(100 * 1.03**year / alive(25, year), rel=1e-12)


@pytest.mark.parametrize("age", [0, 30.37, 64.9, 65, 80.11, 100])
def test_continuous_payments_match_quadrature(age):
    found = value(annuities(age, payments="continuous"), flat_market(np.expm1(0.02)))
    assert found == pytest.approx(integral(age, 0.02), rel=1e-7)


@pytest.mark.parametrize(("payments", "per_year"), [("annual", 1), ("monthly", 12)])
@pytest.mark.parametrize(("count", "tolerance"), [(50, 1e-12), (3000, 1e-5)])
def test_a_book_matches_a_sum_over_its_members(payments, per_year, count, tolerance):
    random, on = np.random.default_rng(1), market()
    ages, pensions = random.uniform(20, 80, count), random.uniform(0, 1e4, count)
    waits = np.where(ages < 50, random.uniform(0, 15, count), np.nan)
    times = np.arange(110 * per_year) / per_year
    paid = alive(ages[:, None], times) * np.clip(ages[:, None] + times + 1 / per_year - 65, 0, 1 / per_year)
    prices = np.where(
        ages < 50, paid.sum(axis=1) * on.discount.discount(waits), paid @ on.discount.discount(times)
    )
    book = annuities(ages, pensions, waits, payments=payments)
    assert value(book, on) == pytest.approx(pensions @ prices, rel=tolerance)
    assert (book.cells.heads.sum(), book.cells.pensions.sum()) == pytest.approx((count, pensions.sum()))
    assert bool(book.notes) == (count > 1000)
    assert value(replace(book, mortality=LAW.shocked(0.8)), on) > 1.05 * value(book, on)


@pytest.mark.parametrize("rate", [-0.005, 0.0, 0.04])
def test_listed_cash_flows_keep_the_amount_and_the_value(rate):
    book, on = annuities([40, 70.3], 1.0, [7.5, np.nan]), flat_market(rate)
    years, amounts = book.appraise(on, None).cash_flows.select("year", "guaranteed").to_numpy().T
    assert years[years % 1 > 0].tolist() == [7.5]
    assert amounts.sum() == pytest.approx(book.flows.amounts.sum(), rel=1e-12)
    assert amounts @ on.discount.discount(years) == pytest.approx(value(book, on), rel=1e-12)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ((30, 1.0, 16), "row 2, column next_increase.*more than guarantee_years"),
        ((60, 1.0, 6), "row 2, column next_increase.*after retirement at 65"),
    ],
)
def test_impossible_members_are_refused(member, words):
    with pytest.raises(InputError, match=words):
        annuities(*member)


@pytest.mark.parametrize("count", [1, 20, 5000])
def test_the_made_up_members_have_about_200_million_of_reserves(count):
    rows = members(count)
    book = annuities(
        *(rows[name].to_numpy() for name in ("age", "pension", "next_increase")), retirement_age=67
    )
    assert value(book, market()) == pytest.approx(200e6, rel=0.15)


def test_the_danish_alpha_is_the_first_step_whose_one_year_forward_is_within_3_bp(atp):
    def gap(alpha):
        rule = SolvencySettings(**DANISH, alpha=alpha).alpha_rule
        flat = quotes(range(1, 21), np.expm1(0.03), kind="zero")
        curve = SmithWilson(**DANISH, alpha=rule).build(flat).basic
        return abs(curve.discount(30) / curve.discount(31) - 1.042)

    found = dict(atp.tables["curve_parameters"].iter_rows())
    assert found["alpha"] == next(step / 100 for step in range(10, 100) if gap(step / 100) < 3e-4)
    assert found["convergence_gap"] == pytest.approx(gap(found["alpha"]))


def test_a_fixed_alpha_excludes_the_keys_of_the_search():
    with pytest.raises(ValueError, match="alpha_step cannot be given together with alpha"):
        SolvencySettings(**DANISH, alpha=0.38, alpha_step=0.01)


def test_a_member_may_have_guarantees_that_roll_on_different_dates_but_not_one_twice(tmp_path):
    book = '[mortality.m]\nlaw = "k2013"\n'
    book += '[books.a]\nproduct = "annuity"\nfile = "members.csv"\nretirement_age = 67\n'
    members = "policy,age,sex,pension,next_increase\n7,40,F,100,3\n7,40,F,100,4\n7,40,F,100,\n"
    assert check(write_quarter(tmp_path, book, members=members))[-1].rows == 3
    message = refusal(write_quarter(tmp_path, book, members=members + "7,52,M,80,\n"))
    assert "row 5" in message and "is a duplicate of row 4" in message
