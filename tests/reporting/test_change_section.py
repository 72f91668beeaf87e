"""The analysis of change in the report: the same made-up balance sheet, before and after a fall in rates."""

from pathlib import Path

import pytest

from psp.pipeline import run
from psp.pipeline.reporting.document import report_files
from psp.pipeline.reporting.stored import StoredRun
from psp.pipeline.tables.stored_run import RunFolder
from tests.quarters import write_quarter
from tests.reporting.browser import browser_problems
from tests.reporting.test_risk_section import reported

# By hand: 1,000 in ten years, with a flat curve falling from 4% to 3%.
BEFORE, AFTER = 1000 / 1.04**10, 1000 / 1.03**10
CAPITAL = "[capital]\n[equity]\nvolatility = 0.2\n"


@pytest.fixture(scope="module")
def quarters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("change")
    (first, _), _ = reported(folder, CAPITAL, {"curves.swap.shift": 0.01, "run.name": "Q3 &amp; more"})
    return first, *reported(folder, CAPITAL, {"run.previous": first["folder"]})


def page(summary, name="report.md"):
    return (Path(summary["folder"]) / name).read_text(encoding="utf-8")


def test_the_waterfall_leads_from_the_previous_own_funds_to_todays(quarters):
    first, (summary, tables), shown = quarters
    chart = shown["Own funds from opening to closing"]
    opening, rates, closing = chart.steps
    assert (opening.value, closing.value) == (first["own_funds"], summary["own_funds"])
    assert opening.total and closing.total and not rates.total
    assert opening.value + rates.value == pytest.approx(closing.value)
    assert "own funds fell" in chart.caption and "“Swap rates”, which takes off" in chart.caption
    table = shown["Movements since the previous run"].frame
    assert table.height == tables["change"].height and "Remainder" in table["name"]


def test_the_summary_puts_the_previous_figures_beside_todays(quarters):
    first, (summary, _), _ = quarters
    assert f"2025-12-31: {BEFORE:.2f} (+{AFTER - BEFORE:.2f})" in page(summary, "report.html")
    points = 100 * (first["solvency_ratio"] - summary["solvency_ratio"])
    assert f"{first['solvency_ratio']:.0%} (−{points:.0f}\N{NO-BREAK SPACE}points)" in page(
        summary, "report.html"
    )
    assert "Earlier (change)" in page(summary) and "Earlier (change)" not in page(first)
    assert "Analysis of change" not in page(first)


def test_the_previous_runs_files_are_one_line(quarters):
    first, _, shown = quarters
    *own, previous = shown["Input files"].frame["file"]
    assert sorted(own) == ["assets.csv", "curve.csv", "flows.csv"]
    # Its manifest, summary and config, and its three inputs.
    assert previous == f"{first['folder']} (the previous run, 6 files)"


def test_the_page_is_sound(quarters):
    summary = quarters[1].summary
    assert "Against “Q3 &amp;amp; more”" in page(summary, "report.html")
    assert browser_problems(Path(summary["folder"]) / "report.html") == []


def test_without_assets_the_best_estimate_is_drawn(tmp_path):
    config = write_quarter(tmp_path)
    first = run(config, {"curves.swap.shift": 0.01}).summary
    text = page(run(config, {"run.previous": first["folder"]}).summary, "report.html")
    assert f"The best estimate rose by EUR {AFTER - BEFORE:.2f}." in text


def test_the_report_says_what_was_reused_if_the_run_recorded_it(tmp_path):
    config = write_quarter(tmp_path, "[variants.higher]\ncurves.swap.shift = 0.01\n")
    first, second = run(config).summary, run(config).summary
    assert "Every stage was computed in this run" in page(first)
    assert "code: the calibration, the valuation, the capital, the variant “Higher”." in page(second)
    folder = RunFolder.at(Path(second["folder"]))
    manifest = {key: value for key, value in folder.manifest.items() if key != "reused"}
    files = report_files(StoredRun(summary=folder.summary(), manifest=manifest, tables=folder.tables()))
    assert b"Reused" not in files["report.md"] and b"Every stage" not in files["report.md"]
