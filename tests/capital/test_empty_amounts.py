"""Books with amounts of zero, through a whole run. Expected figures are closed forms at a flat 3%."""

from math import exp

import pytest

from psp.pipeline import run
from tests.quarters import ANNUITY_BOOK, ASSETS, row, write_quarter

CAPITAL = ASSETS + "[capital]\nsensitivities = false\nbridge = false\n"
CASH = "id,kind,market_value,category\nCentral bank,cash,9000,exempt\n"


def notes(tables):
    return " ".join(tables["notes"]["note"])


@pytest.mark.parametrize("benefit", [0, 1000])
def test_members_without_a_pension_are_worth_their_death_benefit(tmp_path, benefit):
    members = f"policy,age,sex,pension,death_benefit\na,66,M,0,{benefit}\n"
    summary, tables = run(write_quarter(tmp_path, CAPITAL + ANNUITY_BOOK, assets=CASH, members=members))
    dying = 1 - exp(-2e-4 - 1.5e-4 * (exp(6.7) - exp(6.6)))
    assert row(tables["valuation"], book="annuities")["guaranteed"] == pytest.approx(benefit * dying / 1.03)
    assert row(tables["capital"], module="catastrophe")["net"] == pytest.approx(benefit * 0.0015 / 1.03)
    assert summary["checks_passed"] and "No member has a pension" in notes(tables)


def test_the_margin_of_a_book_of_premiums_lasts_as_long_as_they_do(tmp_path):
    flows = "year,cash_flow,lapse_mass\n3,-100,-60\n"
    summary, _ = run(write_quarter(tmp_path, CAPITAL, assets=CASH, flows=flows))
    # The loss of 40 in year 3, discounted to each year, costs 6% at that year's end.
    assert summary["risk_margin"] == pytest.approx(3 * 0.06 * 40 / 1.03**4)


def test_what_a_given_charge_leaves_out_is_noted(tmp_path):
    summary, tables = run(write_quarter(tmp_path, CAPITAL + "[capital.given]\nmarket = 0\n", assets=CASH))
    assert summary["scr"] == 0 and "solvency_ratio" not in summary
    assert "spread and concentration are not computed" in notes(tables)
    assert "no limit on it is tested" in notes(tables)
