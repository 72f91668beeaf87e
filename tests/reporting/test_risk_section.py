"""The value at risk in the report, on a made-up balance sheet with no simulated book."""

from pathlib import Path

import numpy as np
import pytest

from psp.pipeline import run
from psp.pipeline.common.exhibits import Section
from psp.pipeline.reporting import document
from tests.quarters import ASSETS, MODEL, OPTIONS, row, write_quarter
from tests.reporting.browser import browser_problems

RISK = """
[equity]
volatility = 0.2
risk_premium = 0.03
[risk]
method = "both"
outer = 256
inner = 100
fitting_scenarios = 64
property_volatility = 0.1
"""
STUDIES = """
[curves.solvency]
last_liquid_point = 20
convergence_period = 40
ufr = 0.033
[capital]
[hedges."Puts <b>"]
strategy = "options"
option_expiry = 0.5
scenarios = []
[sweeps.volatility]
equity.volatility = [0.1, 0.3]
"""
HOLDINGS = "id,kind,market_value,issuer,credit_quality\nBank,cash,500,Bank,1\nShares,equity,400,Firm,2\n"


def flat(exhibits):
    for exhibit in exhibits:
        yield from flat(exhibit.exhibits) if isinstance(exhibit, Section) else [exhibit]


def reported(folder, extra, overrides=None):
    """The run, and the exhibits that it rendered by title."""
    rendered, render = [], document.render
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            document, "render", lambda report, style: rendered.append(report) or render(report, style)
        )
        result = run(write_quarter(folder, MODEL + ASSETS + extra, assets=HOLDINGS), overrides)
    return result, {each.title: each for each in flat(rendered[0].sections) if hasattr(each, "title")}


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return reported(tmp_path_factory.mktemp("risk"), RISK + STUDIES)


def test_the_tables_show_the_value_at_risk_beside_the_standard_formula(full):
    (summary, tables), shown = full
    methods = shown["Value at risk by method"].frame
    assert row(methods, method="Nested simulation")["scr"] == summary["value_at_risk"]
    assert methods["scr"][-1] == row(tables["capital"], module="market")["net"]
    risks, books = (shown[f"Value at risk by {name}"].frame for name in ("risk", "book"))
    for frame in (risks, books):
        assert frame["contribution"][-1] == pytest.approx(summary["value_at_risk"])
    assert row(risks, risk="Equity")["charge"] == row(tables["capital"], module="equity")["net"]
    hedged = row(tables["risk"], method="nested", hedge="Puts <b>")["scr"]
    cuts = shown["What each hedge costs, saves and gives up"].frame["cut"]
    assert cuts.to_list() == pytest.approx([0, 1 - hedged / summary["value_at_risk"]])


def test_the_charts_say_what_the_scenarios_show(full):
    (summary, tables), shown = full
    assert np.sum(shown["Distribution of the year's loss"].series[0].y) / 2 == pytest.approx(1)
    assert shown["Own funds in a year against equity"].caption.startswith("As equity rises, own funds rise")
    assert "no clear trend" in shown["Own funds in a year against property"].caption
    assert "Own funds in a year against credit spread" not in shown
    base, low, high = shown["Own funds against the value at risk"].marks
    assert (base.x, base.y) == (summary["value_at_risk"], summary["own_funds"])
    assert [low.label, high.label] == ["Volatility: 0.1", "Volatility: 0.3"]
    assert [low.x, high.x] == tables["variants"]["value_at_risk"].to_list()


def test_the_page_is_sound(full):
    page = Path(full[0].summary["folder"]) / "report.html"
    text = page.read_text(encoding="utf-8")
    assert "no martingale" in text and "Puts &lt;b&gt;" in text and "Puts <b>" not in text
    assert browser_problems(page) == []


def test_a_fitted_book_shows_the_test_of_its_fit(tmp_path):
    (summary, tables), shown = reported(tmp_path, OPTIONS + RISK, {"risk.method": "lsmc"})
    rest, tail = shown["Error of the fit against full valuations"].series
    tested = tables["risk_validation"]
    assert [*tail.y, *rest.y] == (tested["fitted"] - tested["nested"]).to_list()
    assert shown["The polynomial of each simulated book"].frame["terms"][0] == tables["risk_terms"].height
    assert "no martingale" not in (Path(summary["folder"]) / "report.md").read_text(encoding="utf-8")


def test_a_riskless_balance_sheet_has_no_distribution(tmp_path):
    (summary, _), shown = reported(
        tmp_path, "[equity]\nvolatility = 0\n[risk]\nouter = 16\n", {"model.volatility": 0}
    )
    assert "Distribution of the year's loss" not in shown
    assert "Every scenario has the same loss" in (Path(summary["folder"]) / "report.md").read_text("utf-8")


def test_a_long_sweep_is_drawn_against_the_standard_formula_and_names_only_its_best_points(tmp_path):
    steps = ", ".join(str(step / 100) for step in range(-6, 7))
    (summary, tables), shown = reported(
        tmp_path, f"[capital]\n[sweeps.dampener]\ncapital.symmetric_adjustment = [{steps}]\n"
    )
    chart = shown["Own funds against the SCR"]
    assert chart.series[0].x.tolist() == tables["variants"]["scr"].to_list()
    assert chart.marks[0].x == summary["scr"] and len(chart.marks) <= 3
    assert "“Dampener: −0.06”" in chart.caption
