"""The templates of a made-up insurer on a flat 3% curve, against figures worked by hand."""

import openpyxl
import polars as pl
import pytest

from psp.pipeline import run
from psp.pipeline.capital.regimes import RULES_2016
from psp.pipeline.capital.templates.identities import identities
from tests.quarters import ASSETS, MODEL, OPTIONS, write_quarter

CAPITAL = """
[capital]
bridge = false
sensitivities = false
mcr_floor = 10
share_capital = 100
restricted_tier_1 = 20
tier_2 = 30
deferred_tax_liability = -5
other_liabilities = 7
foreseeable_dividends = 11
"""
HOLDINGS = """id,kind,market_value,notional,coupon,maturity,issuer,credit_quality,currency
Bank,cash,900,,,,Bank,A,
Shares,equity,200,,,,diversified,,USD
Office,property,100,,,,,,
Swap,swap,-40,500,0.02,10,Bank,A,
"""
FLOWS = "year,cash_flow\n0,10\n1,-50\n10,1000\n31,20\n40,30\n41,5\n51,8\n"


def quarter(folder, extra="", until="capital"):
    return run(write_quarter(folder, ASSETS + CAPITAL + extra, assets=HOLDINGS, flows=FLOWS), until=until)


def cells(result, template):
    rows = result.tables["templates"].filter(template=template).select("row", "column", "value")
    return {(row, column): value for row, column, value in rows.iter_rows()}


def failures(result):
    checks = result.tables["checks"].filter(pl.col("check").str.starts_with("Templates"))
    assert checks.height == 4
    return checks.filter(passed=False)["description"].to_list()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("templates")


@pytest.fixture(scope="module")
def result(folder):
    return quarter(folder, until="report")


def test_a_negative_derivative_is_owed_and_subordinated_debt_is_in_own_funds(result):
    sheet, funds = cells(result, "S.02.01"), cells(result, "S.23.01")
    excess = 1205 - result.summary["best_estimate"] - result.summary["risk_margin"] - 40 - 50 - 7
    wanted = {"R0190": 0, "R0790": 40, "R0040": 5, "R0500": 1205, "R0870": 50, "R1000": excess}
    assert {row: sheet[row, "C0010"] for row in wanted} == pytest.approx(wanted)
    assert funds["R0130", "C0020"] == pytest.approx(excess - 11 - 100 - 5)
    assert funds["R0290", "C0010"] == pytest.approx(excess - 11 + 50)
    assert failures(result) == []


def test_cash_flows_fall_in_their_years(result):
    assert {cell: value for cell, value in cells(result, "S.13.01").items() if value} == {
        ("R0010", "C0091"): 10,
        ("R0010", "C0110"): 50,
        ("R0100", "C0091"): 1000,
        ("R0310", "C0091"): 50,
        ("R0320", "C0091"): 5,
        ("R0330", "C0091"): 8,
    }


def test_a_shock_shows_only_what_it_moves(result):
    market = cells(result, "S.26.01")
    wanted = {
        "R0210": [200, 0, 122, 78],
        "R0300": [100, 0, 75, 25],
        "R0620": [200, 0, 150, 50],
        "R0610": [0] * 4,
    }
    for row, values in wanted.items():
        assert [market[row, c] for c in ("C0020", "C0030", "C0040", "C0080")] == pytest.approx(values)


@pytest.mark.parametrize(
    "cell",
    [
        "S.02.01 R0790 C0010",
        "S.12.01 R0030 C0070",
        "S.13.01 R0100 C0091",
        "S.22.01 R0090 C0010",
        "S.23.01 R0620 C0010",
        "S.25.01 R0020 C0040",
        "S.26.01 R0110 C0050",
        "S.26.03 R0200 C0080",
        "S.28.01 R0240 C0050",
    ],
)
def test_a_wrong_cell_fails_a_check(result, cell):
    hit = pl.concat_str("template", "row", "column", separator=" ") == cell
    table = result.tables["templates"].with_columns(pl.col("value") + hit * 0.01)
    assert not all(check.passed for check in identities(table, result.tables["cash_flows"], RULES_2016))


def test_the_volatility_adjustment_lowers_the_provisions_by_its_impact(tmp_path):
    curve = "[curves.solvency]\nlast_liquid_point = 20\nufr = 0.033\nvolatility_adjustment = {}\n"
    held, bare = (quarter(tmp_path, curve.format(va)) for va in (0.002, 0.0))
    measures = cells(held, "S.22.01")
    impact = bare.summary["best_estimate"] - held.summary["best_estimate"]
    assert measures["R0010", "C0070"] == pytest.approx(impact)
    assert impact > 0
    assert measures["R0090", "C0060"] == pytest.approx(bare.summary["scr"])
    assert failures(held) == []


def test_a_given_module_has_only_its_total(tmp_path):
    given = quarter(tmp_path, "[capital.given]\nmarket = 80\nlife = 30\nhealth = 9\n")
    assert cells(given, "S.26.01") == {("R0800", "C0060"): 80, ("R0800", "C0080"): 80}
    assert cells(given, "S.26.03") == {("R0900", "C0060"): 30, ("R0900", "C0080"): 30}
    assert failures(given) == []


def test_profit_sharing_is_shown_as_discretionary(tmp_path):
    shared = quarter(tmp_path, MODEL + OPTIONS)
    options = shared.tables["valuation"].filter(book="shared", primary=True)["options"].item()
    assert cells(shared, "S.12.01")["R0250", "C0020"] == pytest.approx(options)
    assert failures(shared) == []


def test_each_template_is_a_grid_in_the_workbook(folder, result):
    book = openpyxl.load_workbook(next(folder.rglob("results.xlsx")))
    names = result.tables["templates"]["template"].unique()
    assert len(names) == 9
    for name in names:
        _, codes, *rows = book[name].values
        grid = {(row[1], code): x for row in rows for code, x in zip(codes[2:], row[2:], strict=True)}
        assert {cell: x for cell, x in grid.items() if x is not None} == cells(result, name)
