"""Made-up balance sheets through a config. Expected figures are worked here from Regulation 2015/35."""

from math import hypot, sqrt

import numpy as np
import pytest

from psp.pipeline import run
from tests.quarters import ANNUITY_BOOK, ASSETS, MODEL, OPTIONS, psp, refusal, row, write_quarter

# With the UFR at the swap rate, the curve is flat at 3% under both regimes.
SOLVENCY = """
[curves.solvency]
last_liquid_point = 20
convergence_period = 40
ufr = 0.03
"""
CAPITAL = """
[capital]
sensitivities = false
symmetric_adjustment = 0.12
tax_rate = 0.25
deferred_tax_liability = 10
future_taxable_profit = 60
earned_premiums = 50
tier_2 = 150
mcr_floor = 4
"""
FLOWS = """year,cash_flow,mortality,longevity,expense,lapse_up,lapse_down,lapse_mass,catastrophe
1,400,420,400,405,450,380,800,403
10,1000,990,1050,1020,920,1040,600,1000
"""
HELD = f"""id,kind,market_value,notional,coupon,maturity,credit_quality,issuer,currency,category
Account,cash,100,,,,A,Bank,,
State,government_bond,,900,0,5,,,,
Company,corporate_bond,{300 / 1.03**7},300,0,7,BBB,Company,,
Listed,equity,200,,,,,diversified,,
Unlisted,equity,80,,,,,diversified,USD,type_2
Office,property,250,,,,,,,
Debtors,receivable,20,,,,,,,
"""
ANNUITIES = f"""{ANNUITY_BOOK}
mortality = "all"
retirement_age = 67
guarantee_years = 15
"""
MEMBERS = "policy,age,sex,pension\na,50,F,10\nb,68,M,12\n"


def small(folder, extra="", assets=HELD):
    return write_quarter(
        folder, SOLVENCY + ASSETS + CAPITAL + extra, flows=FLOWS, assets=assets, members=MEMBERS
    )


def root(amounts, matrix):
    return sqrt(np.array(amounts) @ np.array(matrix) @ np.array(amounts))


def by_hand(regime):
    new, v = regime == "2027", 1 / 1.03
    # The spot rates at 1, 5, 7 and 10 years.
    if new:
        up = 0.03 * np.array([1.61, 1.45, 1.37, 1.30]) + [0.0214, 0.0158, 0.0130, 0.0105]
        down = 0.03 * np.array([0.42, 0.60, 0.63, 0.60]) - [0.0116, 0.0071, 0.0063, 0.0061]
    else:
        up, down = 0.03 * np.array([1.70, 1.55, 1.49, 1.42]), 0.03 * np.array([0.25, 0.54, 0.61, 0.69])

    def surplus(rates):
        return np.array([-400, 900, 300, -1000]) @ (1 + rates) ** -np.array([1.0, 5, 7, 10])

    estimate, state, company = 400 * v + 1000 * v**10, 900 * v**5, 300 * v**7
    adjustment, invested = 0.12 if new else 0.10, state + company + 530
    c = {
        "interest_up": max(surplus(0.03) - surplus(up), 0),
        "interest_down": surplus(0.03) - surplus(down),
        "equity": root([200 * (0.39 + adjustment), 80 * (0.49 + adjustment)], [[1, 0.75], [0.75, 1]]),
        "property": 62.5,
        "spread": company * (0.125 + 0.015 * (7 * v - 5)),
        "concentration": hypot(0.27 * (company - 0.015 * invested), 0.12 * (250 - 0.1 * invested)),
        "currency": 20,
        "default": root([300 * sqrt(0.0005 * 0.9995), 3], [[1, 0.75], [0.75, 1]]),
        "mortality": 20 * v - 10 * v**10,
        "longevity": 50 * v**10,
        "expense": 5 * v + 20 * v**10,
        "lapse_up": 0,
        "lapse_down": 40 * v**10 - 20 * v,
        "lapse": 400 * v - 400 * v**10,
        "catastrophe": 3 * v,
    }
    b = 0.25 if new else 0.5
    c["market"] = root(
        [c[name] for name in ("interest_down", "equity", "property", "spread", "concentration", "currency")],
        [
            [1, 0.5, 0.5, b, 0, 0.25],
            [0.5, 1, 0.75, 0.75, 0, 0.25],
            [0.5, 0.75, 1, 0.5, 0, 0.25],
            [b, 0.75, 0.5, 1, 0, 0.25],
            [0, 0, 0, 0, 1, 0],
            [0.25, 0.25, 0.25, 0.25, 0, 1],
        ],
    )
    c["life"] = root(
        [c[name] for name in ("mortality", "longevity", "expense", "lapse", "catastrophe")],
        [
            [1, -0.25, 0.25, 0, 0.25],
            [-0.25, 1, 0.25, 0.25, 0],
            [0.25, 0.25, 1, 0.5, 0.25],
            [0, 0.25, 0.5, 1, 0.25],
            [0.25, 0, 0.25, 0.25, 1],
        ],
    )
    c["bscr"] = root([c["market"], c["default"], c["life"]], 0.25 + 0.75 * np.eye(3))
    c |= {"operational": 0.0045 * estimate, "adj_tp": 0, "adj_dt": -(10 + 0.25 * 60)}
    c["scr"] = c["bscr"] + c["operational"] + c["adj_dt"]
    # The linear MCR, 2.1% of the best estimate, is below the corridor.
    c["mcr"] = 0.25 * c["scr"]
    left = [1] + [1000 * v ** (10 - t) / estimate for t in range(1, 10)]
    cost, decay = (0.0475, 0.96) if new else (0.06, 1)
    margin = (
        cost * (c["life"] + c["operational"]) * sum(decay**t * x * v ** (t + 1) for t, x in enumerate(left))
    )
    funds = invested + 120 - estimate - margin - 10
    ratio = (funds - 150 + min(150, c["scr"] / 2)) / c["scr"]
    return c, {"best_estimate": estimate, "risk_margin": margin, "own_funds": funds, "solvency_ratio": ratio}


@pytest.mark.parametrize("regime", ["2016", "2027"])
def test_a_balance_sheet_worked_by_hand(tmp_path, regime):
    summary, tables = run(small(tmp_path), {"run.regime": regime})
    charges, figures = by_hand(regime)
    for side in ("gross", "net"):
        found = {name: row(tables["capital"], module=name)[side] for name in charges}
        assert found == pytest.approx(charges, rel=1e-7, abs=1e-7)
    assert {name: summary[name] for name in figures} == pytest.approx(figures, rel=1e-7)
    assert row(tables["mcr"], item="linear")["value"] == pytest.approx(0.021 * figures["best_estimate"])
    assert summary["checks_passed"]


def test_the_bridge_ends_at_a_run_under_the_rules_of_2027(tmp_path):
    path = small(tmp_path, ANNUITIES + MODEL + OPTIONS)
    curve = {"ufr": 0.04, "volatility_adjustment": 0.002, "risk_corrected_spread": 0.005}
    overrides = {f"curves.solvency.{key}": value for key, value in curve.items()}
    today, later = (run(path, overrides | {"run.regime": r}).tables["solvency"] for r in ("2016", "2027"))
    figures = ["study", "case"]
    end = today.filter(study="bridge").drop(figures).row(-1)
    assert end == pytest.approx(later.filter(study="base").drop(figures).row(0), rel=1e-11)
    base, without = row(today, study="base"), row(today, study="no_va")
    assert without["risk_margin"] == base["risk_margin"]
    assert without["best_estimate"] > base["best_estimate"]


def test_profit_sharing_absorbs_a_fall_in_rates(tmp_path):
    """Against a plain valuation on the shocked curve."""
    path = write_quarter(
        tmp_path,
        MODEL + OPTIONS + ASSETS + "[capital]\nsensitivities = false\nbridge = false\n",
        assets="id,kind,market_value,category\nCentral bank,cash,9000,exempt\n",
        flows="year,cash_flow\n10,9000\n",
    )
    tables = run(path).tables
    tables["curves"].filter(curve="solvency_down").select("tenor", rate="zero_rate").write_csv(
        tmp_path / "down.csv"
    )
    shocked = run(path, {"curves.swap.file": "down.csv", "curves.swap.quotes": "zero"}, until="value").tables
    before, after = (each["valuation"].filter("primary") for each in (tables, shocked))
    gross, net = (after[column].sum() - before[column].sum() for column in ("guaranteed", "best_estimate"))
    charge = row(tables["capital"], module="interest_down")
    assert (charge["gross"], charge["net"]) == pytest.approx((gross, net), rel=1e-6)
    assert 0 < gross - net < before["options"].sum()
    assert row(tables["capital"], module="adj_tp")["net"] == pytest.approx(net - gross, rel=1e-6)


@pytest.mark.parametrize(
    ("line", "lack"),
    [
        ("corporate_bond,,100,0,5,,Firm,,", "credit_quality"),
        ("corporate_bond,,100,0,5,A,,,", "issuer"),
        ("government_bond,,100,0,5,,Abroad,USD,", "credit_quality"),
        ("equity,100,,,,,,,", "issuer"),
        ("cash,100,,,,,Bank,,", "credit_quality"),
        ("swap,,100,0.03,5,A,,,", "issuer"),
        ("cds,,100,0.01,5,A,Bank,,", "reference_quality"),
    ],
)
def test_an_asset_that_lacks_what_its_charge_needs_is_named(tmp_path, line, lack):
    message = refusal(small(tmp_path, assets=f"{HELD}Odd one,{line}\n"))
    assert "Odd one" in message and f"has no {lack}" in message


def test_a_foreign_state_is_not_exempt_by_default(tmp_path):
    path = small(tmp_path, assets=f"{HELD}Abroad,government_bond,,100,0,2,BBB,Abroad,usd,\n")
    tables = run(path, {"capital.bridge": False}).tables
    assert row(tables["spread_shocks"], id="Abroad")["fall"] == pytest.approx(0.014 * 2 / 1.03)
    assert row(tables["capital"], module="currency")["net"] == pytest.approx(0.25 * (80 + 100 / 1.03**2))


def test_a_ratio_below_its_limit_gives_exit_code_4(tmp_path):
    ratio = by_hand("2016")[1]["solvency_ratio"]
    path = small(tmp_path, f"[limits]\nsolvency_ratio = {ratio + 0.001}\n")
    done = psp("run", "--config", path)
    assert done.returncode == 4 and "solvency_ratio" in done.stderr
    assert psp("run", "--config", path, "--set", f"limits.solvency_ratio={ratio - 0.001}").returncode == 0
