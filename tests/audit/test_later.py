"""A run folder holds all that a rerun needs, and outlasts what a later release adds or rewords."""

import json
import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from psp.pipeline import compare, report, run, verify
from psp.pipeline.config.overrides import parse_assignments
from tests.audit.folders import FORMAT_1, alter, copy, invoke, reseal
from tests.quarters import ASSETS, refusal, write_quarter

HISTORY = "Dato;1;30\n30.12.2025;0,03;0,03\n"
TYPED = [
    "run.valuation_date=2026-03-31",
    "curves.swap.file.where.date=2025-12-30",
    "sweeps.days.run.valuation_date=[2026-04-30,2026-05-31]",
    "variants.later.run.valuation_date=2026-06-30",
    'variants.quoted.run.valuation_date="2026-06-30"',
]
FROM_PYTHON = {
    "run.valuation_date": date(2025, 12, 30),
    "sweeps.files.books.fixed.file": (Path("flows.csv"), Path("other.csv")),
}


@pytest.mark.parametrize("overrides", [parse_assignments(TYPED), FROM_PYTHON])
def test_overrides_are_rerun_as_they_were_given(tmp_path, overrides):
    (folder := tmp_path / "quarter").mkdir()
    path = write_quarter(folder, curve=HISTORY, other="year,cash_flow\n5,1\n")
    moved = copy(run(path, overrides).summary["folder"], tmp_path)
    shutil.rmtree(folder)
    found = verify(moved, rerun=True)
    assert found.passed and found.rerun.tolerance is None


def test_looking_at_a_run_does_not_fail_it(tmp_path):
    folder, traces = copy(FORMAT_1, tmp_path), ("tables/.DS_Store", "~$results.xlsx")
    for name in traces:
        (folder / name).touch()
    assert (verify(folder).faults, verify(folder).ignored) == ({}, traces)
    assert "~$results.xlsx: ignored" in invoke("verify", folder).output


def test_a_key_that_was_added_since_has_its_default(tmp_path):
    folder = copy(FORMAT_1, tmp_path)
    config = json.loads((folder / "manifest.json").read_text())["config"]
    del config["capital"]["given"], config["limits"]
    reseal(folder, config=config)
    assert "All data are made up." in (report(folder) / "report.html").read_text()
    assert compare(FORMAT_1, folder).settings == ()


def test_prose_may_be_reworded_but_no_label(tmp_path):
    folder = copy(FORMAT_1, tmp_path)
    for table, column in [("templates", "row_label"), ("stresses", "shock"), ("life_charges", "shock")]:
        alter(folder, table, lambda frame, column=column: frame.with_columns(pl.col(column) + " then"))
    failed = verify(folder, rerun=True).rerun.failed
    assert "table life_charges" in failed and not {"table templates", "table stresses"} & set(failed)


def test_the_previous_runs_hedges_are_not_loaded(tmp_path):
    hedge = '[hedges.h]\nstrategy = "swaps"\npaths = "paths.csv"\n'
    path = write_quarter(tmp_path, ASSETS + hedge, paths="path,time,swap\nup,1,0.01\n")
    before = run(path, until="value").summary["folder"]
    folder = Path(run(write_quarter(tmp_path, ASSETS), {"run.previous": before}).summary["folder"])
    kept = [file.name.rpartition("-")[2] for file in (folder / "inputs").iterdir()]
    assert kept.count("flows.csv") == 2 and "paths.csv" not in kept


@pytest.mark.parametrize(
    ("key", "message"),
    [("run.previous", "holds for the whole run"), ("variants.b.run.name", "variants or sweeps of its own")],
)
def test_a_variant_cannot_set_what_would_have_no_effect(tmp_path, key, message):
    assert message in refusal(write_quarter(tmp_path), {f"variants.a.{key}": "x"})


def test_a_previous_run_without_latest_gets_the_hint(tmp_path):
    run(path := write_quarter(tmp_path), until="value")
    assert "did you mean outputs/2025Q4/latest?" in refusal(path, {"run.previous": "outputs/2025Q4"})
