"""A run of made-up data as format 1 was first written. Never regenerate it: users hold such folders."""

import openpyxl
import pytest

from psp.pipeline import compare, report, run, verify
from tests.audit.folders import FORMAT_1, files
from tests.quarters import ASSETS, row, write_quarter

FIXED = 100e6 / 1.03**10


def test_it_is_whole_and_small():
    assert verify(FORMAT_1).faults == {}
    assert sum(map(len, files(FORMAT_1).values())) < 400_000


def test_it_renders(tmp_path):
    folder = report(FORMAT_1, tmp_path)
    assert "All data are made up." in (folder / "report.html").read_text()
    cells = [
        cell for line in openpyxl.load_workbook(folder / "results.xlsx")["valuation"].values for cell in line
    ]
    assert pytest.approx(FIXED) in cells


def test_it_is_recomputed():
    rerun = verify(FORMAT_1, rerun=True).rerun
    assert not rerun.refused and rerun.tables_compared > 20
    # A later release may rename a check or a line of a template; these it must give as they were.
    core = ("curves", "assets", "valuation", "cash_flows", "balance_sheet", "capital", "sensitivities")
    assert not [name for name in rerun.failed if name.startswith("figure") or name.split()[1] in core]


def test_it_serves_as_the_previous_run_and_compares(tmp_path):
    summary, tables = run(
        write_quarter(tmp_path, ASSETS + "[capital]\n", assets="id,kind,market_value\nE,property,900\n"),
        {"run.previous": FORMAT_1},
    )
    assert row(tables["change"], step="opening")["assets"] == 90e6
    assert row(tables["change"], step="remainder")["best_estimate"] == pytest.approx(0, abs=1e-6 * FIXED)
    found = compare(FORMAT_1, summary["folder"])
    assert ("assets", 90e6, 900) in [(c.name, c.first, c.second) for c in found.figures]
