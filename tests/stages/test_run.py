import hashlib
import json
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

from psp.pipeline import InputError, run
from tests.quarters import ASSETS, MODEL, OPTIONS, refusal, row, write_quarter


def test_a_fixed_payment_by_hand(tmp_path):
    summary, tables = run(write_quarter(tmp_path, ASSETS))
    value = 1000 / 1.03**10
    assert summary["own_funds"] == pytest.approx(900 - value, rel=1e-12)
    # Art. 167: at ten years the rate falls by 31%. A rise is a gain.
    assert row(tables["capital"], module="interest_down")["net"] == pytest.approx(1000 / 1.0207**10 - value)
    assert row(tables["capital"], module="interest_up")["net"] == 0
    bpv = tables["sensitivities"].filter(item="fixed")["bpv"].sum()
    assert bpv == pytest.approx(1000 / 1.0301**10 - value, rel=1e-3)


def test_the_manifest_accounts_for_every_file_and_default(tmp_path):
    path = write_quarter(tmp_path)
    first, second = (Path(run(path).summary["folder"]) for _ in range(2))
    assert first != second == (tmp_path / "outputs/2025Q4/latest").resolve()
    manifest = json.loads((first / "manifest.json").read_text())
    files = {str(file.relative_to(first)): file for file in first.rglob("*") if file.is_file()}
    del files["manifest.json"]
    assert manifest["outputs"] == {
        name: hashlib.sha256(f.read_bytes()).hexdigest() for name, f in files.items()
    }
    assert {"report.html", "report.md", "results.xlsx", "summary.json", "run.log"} <= set(files)
    for record in manifest["inputs"]:
        assert record["sha256"] == hashlib.sha256((tmp_path / record["path"]).read_bytes()).hexdigest()
        assert record["sha256"] == manifest["outputs"][manifest["stored_inputs"][record["path"]]]
    assert {"key": "curves.swap.quotes", "value": '"par"', "default": True} in manifest["settings"]


def test_variants_and_sweeps_equal_the_same_overrides(tmp_path):
    studies = """
        [variants.dear]
        books.shared.margin = 0.01
        [sweeps.grid]
        books.shared.margin = [0.0, 0.01]
        model.volatility = [0.007, 0.01]
        [sweeps.line]
        books.shared.participation = [1, 0.5]
        [sweeps.words]
        books.shared.method = ["analytic", "monte-carlo"]
    """
    path = write_quarter(tmp_path, MODEL + OPTIONS + studies)
    summary, tables = run(path)
    direct = run(path, {"books.shared.margin": 0.01, "variants": None, "sweeps": None}).summary[
        "best_estimate"
    ]
    estimates = dict(tables["variants"].select("variant", "best_estimate").rows())
    assert len(estimates) == 9
    assert estimates["dear"] == estimates["grid: margin = 0.01, volatility = 0.007"] == direct
    assert estimates["line: participation = 1"] == summary["best_estimate"] > direct
    report = (Path(summary["folder"]) / "report.md").read_text()
    assert "Best for the insurer is margin 0.01 and volatility 0.007" in report


@pytest.mark.parametrize(
    ("stage", "has", "lacks"),
    [
        ("load", "curves", "model_parameters"),
        ("calibrate", "scenario_tests", "valuation"),
        ("value", "valuation", "capital"),
    ],
)
def test_until_reports_what_it_has(tmp_path, stage, has, lacks):
    summary, tables = run(write_quarter(tmp_path, MODEL + OPTIONS), until=stage)
    assert has in tables and lacks not in tables
    assert f"stopped after the {stage} stage" in (Path(summary["folder"]) / "report.html").read_text()


def test_exported_scenarios_reproduce_the_martingale_test(tmp_path):
    overrides = {"simulation.export": True, "simulation.export_years": 11, "equity.volatility": 0.2}
    _, tables = run(write_quarter(tmp_path, MODEL + OPTIONS), overrides)
    last = tables["scenarios"].filter(year=11)
    assert last["path"].to_list() == list(range(1, 1201))
    for test, values in (("deflator", last["deflator"]), ("equity", last["deflator"] * last["equity"])):
        tested = row(tables["scenario_tests"], test=f"Martingale: {test}", year=11)
        assert values.mean() == pytest.approx(tested["estimate"], rel=1e-12)


def test_an_exploding_model_is_refused(tmp_path):
    path = write_quarter(tmp_path, MODEL + OPTIONS, basis="year,basis,technical_rate\n100,1,0.03\n")
    with pytest.raises(InputError, match="model: rates explode"):
        run(path, {"model.mean_reversion": -0.2})


def test_names_stay_text(tmp_path):
    name = "=1+<script>x</script>|*"
    summary, _ = run(
        write_quarter(tmp_path, f'[books."{name}"]\nproduct = "cash-flows"\nfile = "flows.csv"\n')
    )
    folder = Path(summary["folder"])
    assert "<script>" not in (folder / "report.html").read_text() + (folder / "report.md").read_text()
    cell = openpyxl.load_workbook(folder / "results.xlsx")["valuation"]["A3"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_eiopas_zip_is_used_as_published(tmp_path, reference_data):
    published = {"file": reference_data / "eiopa/EIOPA_RFR_20260331.zip", "with_va": True}
    path = write_quarter(tmp_path)
    assert "is of 2026-03-31, but run.valuation_date is 2025-12-31" in refusal(
        path, {"curves.solvency": published}
    )
    summary, tables = run(path, {"curves.solvency": published, "run.valuation_date": "2026-03-31"})
    extract = pl.read_csv(reference_data / "eiopa/spot_eur_nok_dkk_monthly.csv", infer_schema_length=None)
    spots = row(extract, date="2026-03-31", curve="Euro", type="with_VA")
    rates = tables["curves"].filter(curve="solvency_va")["zero_rate"]
    np.testing.assert_allclose(rates, [spots[str(year)] for year in range(1, 151)], atol=1e-14)
    assert summary["best_estimate"] == pytest.approx(1000 / (1 + spots["10"]) ** 10, rel=1e-12)
    assert row(tables["sensitivities"], tenor=10)["bpv"] < -0.5
