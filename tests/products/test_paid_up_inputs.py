"""Policies to cohorts, and a fund's holdings through a config. All of it is made up."""

import numpy as np
import pytest

from psp.pipeline import run
from psp.pipeline.common.arrays import floats
from tests.products.paid_up_books import K2013, load, policies
from tests.quarters import ASSETS, MODEL, refusal, row, write_quarter

FUND = """
[equity]
volatility = 0.2
[mortality.k2013]
law = "k2013"
[books.fund]
product = "paid-up"
file = "policies.csv"
"""
POLICIES = "policy,age,sex,pension,guaranteed_rate\nA,80,M,100,0.03\nB,85,F,50,0.02\n"
HEADER = "id,kind,market_value,notional,coupon,maturity,fund,accounting\nBank,cash,900,,,,,\n"


def reserve(age, sex, pension, rate):
    times = np.arange(1.0, K2013.end_age - age + 1)
    (alive,) = K2013.survival(sex, floats([age]), times)
    return sum(pension * p / (1 + rate) ** t for t, p in zip(times, alive, strict=True) if age + t >= 67)


@pytest.mark.parametrize(("most", "error"), [(1000, 1e-12), (100, 1e-3), (10, 0.01), (1, 0.02)])
def test_grouping_keeps_the_reserve_of_the_policies(most, error):
    rng = np.random.default_rng(1)
    rates = rng.choice([0.025, 0.0275, 0.03, 0.04], 200)
    rows = policies(rng.integers(40, 95, 200), rng.uniform(1, 100, 200), rates, 2.0)
    expected = sum(map(reserve, rows["age"], rows["sex"], rows["pension"], rates))
    book = load(rows, max_cohorts=most)
    table = book.portfolio.table
    assert table["cohort"].n_unique() == table.height <= most
    assert (table["policies"].sum(), book.additional.sum()) == (200, 400)
    assert table["policy_reserve"].sum() == pytest.approx(expected, rel=1e-12)
    assert book.cohorts.reserves[0].sum() == pytest.approx(expected, rel=error)
    ungrouped = load(rows, max_cohorts=1000).cohorts.benefits
    assert book.cohorts.benefits.sum(axis=1) == pytest.approx(ungrouped.sum(axis=1), rel=1e-12)


@pytest.mark.parametrize("age", [40, 65, 66, 80])
def test_a_life_between_two_ages_counts_partly_as_each(age):
    found = load(policies([age + 0.25], 100, 0.03)).cohorts.reserves[0, 0]
    assert found == pytest.approx(reserve(age, "M", 75, 0.03) + reserve(age + 1, "M", 25, 0.03), rel=1e-12)


def quarter(folder, rows):
    return write_quarter(folder, MODEL + ASSETS + FUND, policies=POLICIES, assets=HEADER + rows)


def test_holdings_are_counted_once(tmp_path):
    rows = "Shares,equity,300,,,,fund,\nBond,government_bond,950,900,0.04,7.5,fund,htm\n"
    tables = run(quarter(tmp_path, rows)).tables
    assert tables["assets"]["id"].to_list() == ["Bank", "Shares", "Bond"]
    assert tables["balance_sheet"].filter(side="asset")["value"].sum() == pytest.approx(2150)
    fund = row(tables["funds"], book="fund")
    assert fund["assets"] == pytest.approx(1250)
    assert row(tables["balance_sheet"], item="fund")["value"] == pytest.approx(fund["policyholder_value"])


def test_a_fund_without_holdings_adds_its_own_once(tmp_path):
    tables = run(quarter(tmp_path, "")).tables
    opening = 1.02 * tables["fund_cohorts"]["reserve"].sum()
    assert tables["funds"]["assets"][0] == pytest.approx(opening)
    assert tables["balance_sheet"].filter(side="asset")["value"].sum() == pytest.approx(900 + opening)
    assert row(tables["assets"], kind="equity")["value"] == pytest.approx(0.2 * opening)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("X,equity,300,,,,fixed,", "is no book with a fund; those are: fund"),
        ("X,swap,,100,0.03,10,fund,", "cannot be in a policy fund"),
        ("X,equity,300,,,,fund,htm", "is for bonds only"),
        ("X,equity,-300,,,,fund,", "is a short position"),
    ],
)
def test_a_holding_that_a_fund_cannot_have_is_refused(tmp_path, line, cause):
    message = refusal(quarter(tmp_path, line + "\n"))
    assert "assets.csv" in message
    assert cause in message
