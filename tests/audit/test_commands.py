import hashlib
import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from psp.pipeline import compare, run, verify
from tests.audit.folders import alter, copy, files, invoke, reseal
from tests.quarters import ASSETS, MODEL, OPTIONS, write_quarter


def published(path, overrides=None, **options):
    return Path(run(path, overrides, **options).summary["folder"])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return published(write_quarter(tmp_path_factory.mktemp("plain"), ASSETS))


@pytest.fixture(scope="module")
def moved(tmp_path_factory, plain):
    """A run with every complication, moved, and with all that it was made from gone."""
    home, archive = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("archive")
    path = write_quarter(home, MODEL + OPTIONS + ASSETS + "[variants.up]\ncurves.swap.shift = 0.01\n")
    (home / "parts").mkdir()
    for name, year in (("b", 10), ("a", 5)):
        pl.DataFrame({"year": [year], "cash_flow": [500.0]}).write_parquet(home / f"parts/{name}.parquet")
    (home / "assets.csv").rename(home / "parts/assets.csv")
    shutil.copytree(plain, home / "before")
    overrides = {
        "run.previous": "before",
        "run.valuation_date": date(2026, 3, 31),
        "books.fixed.file": "parts",
        "assets.file": "parts/assets.csv",
        "simulation.paths": None,
        "simulation": {"paths": 1400},
    }
    folder = published(path, overrides).rename(archive / "Q1 final")
    shutil.rmtree(home)
    return folder


def test_report_gives_the_stored_files_and_leaves_the_run_alone(moved):
    before = files(moved)
    assert invoke("report", moved).exit_code == 0
    beside = moved.with_name("Q1 final-report")
    reports = ("report.", "results.", "charts/")
    assert files(beside) == {name: data for name, data in before.items() if name.startswith(reports)}
    assert files(moved) == before
    assert invoke("verify", beside).exit_code == 2


@pytest.mark.parametrize("place", ["latest", "latest/new", "20250101T000000.000000Z-abcdef", ".lock/x"])
def test_report_refuses_a_place_in_a_run_or_like_one(plain, place):
    before = files(plain.parent)
    assert invoke("report", plain, "--output", plain.parent / place).exit_code == 2
    assert files(plain.parent) == before


def test_report_refuses_a_changed_table(plain, tmp_path):
    (copy(plain, tmp_path) / "tables/valuation.parquet").write_bytes(b"")
    result = invoke("report", tmp_path / "copy")
    assert result.exit_code == 2 and "valuation.parquet: has changed" in result.stderr


def test_compare_names_what_differs(plain, tmp_path):
    path = write_quarter(tmp_path, ASSETS, later="year,cash_flow\n10,1100\n12,0\n")
    other = published(path, {"books.fixed.file": "later.csv", "run.seed": 2, "run.currency": "EUR"})
    result = invoke("compare", plain, other, "--json")
    found = json.loads(result.stdout)
    pairs = {
        c["name"]: (c["first"], c["second"]) for p in ("settings", "inputs", "figures") for c in found[p]
    }
    assert (result.exit_code, found["same"], found["versions"]) == (0, False, [])
    assert len(found["settings"]) == 2 and pairs["run.seed"] == ("1", "2")
    assert [pair for name, pair in pairs.items() if name.endswith(("rows", "cash_flow"))] == [
        (1, 2),
        (1000, 1100),
    ]
    assert pairs["best_estimate"] == pytest.approx((1000 / 1.03**10, 1100 / 1.03**10))
    assert "curves" in found["equal_tables"]
    line = "cash_flows.guaranteed: 1 cell, largest at book fixed, year 10: 1,000 -> 1,100 (+100)"
    assert line in invoke("compare", plain, other).stdout


def test_compare_sees_variants_and_finds_nothing_in_a_copy(plain, moved, tmp_path):
    assert "variants.up.curves.swap.shift" in [change.name for change in compare(plain, moved).settings]
    assert compare(plain.parent / "latest", copy(plain, tmp_path)).same


def test_verify_finds_changed_missing_and_added_files(plain, tmp_path):
    folder = copy(plain, tmp_path)
    assert (invoke("verify", folder).exit_code, invoke("verify", folder, "-q").output) == (0, "")
    (folder / "inputs/01-curve.csv").write_text("tenor,rate\n")
    (folder / "report.html").unlink()
    (folder / "tables/.extra").touch()
    result = invoke("verify", folder, "--rerun", "--json")
    assert result.exit_code == 3
    assert json.loads(result.stdout)["faults"] == {
        "inputs/01-curve.csv": "has changed",
        "report.html": "is missing",
        "tables/.extra": "was added",
    }


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(path.read_bytes()[:500]),
        lambda path: path.write_bytes(b"\xff\0"),
        lambda path: path.write_text("[]"),
        lambda path: path.write_text(path.read_text().replace('"seed": 1', '"seed": 2')),
        lambda path: reseal(path.parent, outputs={"../x": ""}),
    ],
)
def test_verify_finds_a_damaged_manifest(plain, tmp_path, damage):
    damage(copy(plain, tmp_path) / "manifest.json")
    result = invoke("verify", tmp_path / "copy")
    assert result.exit_code == 3 and "manifest.json: " in result.stdout


def test_the_manifests_own_hash_is_that_of_its_other_lines(plain):
    lines = (plain / "manifest.json").read_bytes().splitlines(keepends=True)
    del lines[1]
    assert verify(plain).manifest_sha256 == hashlib.sha256(b"".join(lines)).hexdigest()


@pytest.mark.parametrize("command", ["verify", "report", "compare"])
def test_a_path_that_is_no_run_exits_2(plain, tmp_path, command):
    newer = copy(plain, tmp_path)
    reseal(newer, format=2)
    (tmp_path / "manifest.json").write_text('{"name": "something else"}')
    causes = {
        tmp_path / "nowhere": "does not exist",
        tmp_path: "is no run folder",
        plain / "report.html": "is no run folder",
        plain.parent: "did you mean",
        newer: "upgrade it",
    }
    for path, cause in causes.items():
        result = invoke(command, path, *[plain] * (command == "compare"))
        assert result.exit_code == 2 and cause in result.stderr


def test_a_rerun_needs_only_the_folder_and_writes_nothing(moved):
    before = files(moved.parent)
    result = invoke("verify", moved, "--rerun")
    assert result.exit_code == 0
    assert "bit for bit" in result.stdout and "Nothing differs" in result.stdout
    assert "change: " in result.stderr and "reused" not in result.stderr
    assert files(moved.parent) == before


@pytest.mark.parametrize("until", ["load", "value"])
def test_a_rerun_stops_where_the_run_did(tmp_path, until):
    folder = published(write_quarter(tmp_path), until=until)
    rerun = verify(folder, rerun=True).rerun
    assert (rerun.tables, rerun.figures, rerun.refused) == ((), (), ())


def test_a_rerun_uses_no_cluster(plain, tmp_path, monkeypatch):
    monkeypatch.setattr("psp.pipeline.stages.cluster.connect", pytest.fail)
    reseal(folder := copy(plain, tmp_path), overrides={"compute.scheduler": "tcp://127.0.0.1:8786"})
    assert verify(folder, rerun=True).passed


@pytest.mark.parametrize(
    ("factor", "machine", "code"),
    [
        (np.nextafter(1, 2), {}, 3),
        (1 + 9e-7, {"processor": "other"}, 0),
        (1 + 2e-6, {"processor": "other"}, 3),
    ],
)
def test_the_last_bit_counts_here_and_the_tolerance_elsewhere(plain, tmp_path, factor, machine, code):
    folder = copy(plain, tmp_path)
    alter(folder, "valuation", lambda t: t.with_columns(pl.col("best_estimate") * factor), **machine)
    assert verify(folder).passed
    result = invoke("verify", folder, "--rerun")
    assert result.exit_code == code and "valuation.best_estimate" in result.stdout
    assert ("tolerance of 1e-06" if machine else "bit for bit") in result.stdout
    assert verify(folder, rerun=True, tolerance=1e-5).passed == bool(machine)


def test_another_release_may_add_to_a_table_but_not_drop_from_it(plain, tmp_path):
    folder = copy(plain, tmp_path)
    alter(folder, "curves", lambda table: table.drop("zero_rate")[1:], source_sha256="older")
    assert verify(folder, rerun=True).passed
    alter(folder, "curves", lambda table: table.with_columns(gone=1.0))
    assert verify(folder, rerun=True).rerun.failed == ("table curves",)


def test_a_rerun_compares_the_headline_figures(plain, tmp_path):
    path = copy(plain, tmp_path) / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"assets": 901.0}))
    reseal(path.parent, processor="other")
    assert verify(path.parent, rerun=True).rerun.failed == ("figure assets",)


def test_a_run_that_can_no_longer_be_computed_fails(plain, tmp_path):
    reseal(folder := copy(plain, tmp_path), overrides={"run.sed": 1})
    result = invoke("verify", folder, "--rerun")
    assert result.exit_code == 3 and "run.sed" in result.stdout


def test_the_hash_is_of_the_bytes_that_were_read(tmp_path):
    path = write_quarter(tmp_path)
    read = {name: (tmp_path / name).read_bytes() for name in ("flows.csv", path.name)}

    def overwrite(step):
        if step.stage != "load":
            for name in read:
                (tmp_path / name).write_text("year,cash_flow\n1,5\n")

    folder = published(path, listener=overwrite)
    manifest = json.loads((folder / "manifest.json").read_text())
    hashes = {
        Path(each["path"]).name: each["sha256"] for each in (*manifest["inputs"], manifest["config_file"])
    }
    for name, data in read.items():
        assert (tmp_path / name).read_bytes() != data
        assert hashes[name] == hashlib.sha256(data).hexdigest()
    assert verify(folder, rerun=True).passed
