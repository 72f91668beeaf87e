from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from docs import generate
from psp.pipeline import run
from psp.pipeline.example.writing import write_example
from tests.quarters import ROOT, row
from tests.reporting.browser import browser_problems
from tests.reporting.wording import wording_problems
from tests.stages.quick import quick_runs
from validation.espedokken_sortveit_options import CALL_PRICE
from validation.plat_pelsser import TABLE_1


def test_the_committed_example_is_what_init_writes(tmp_path):
    write_example(tmp_path, policies=2000)
    for name in ("q3.toml", "q4.toml"):
        assert (tmp_path / name).read_text() == (ROOT / name).read_text()
    written, committed = (
        {path.relative_to(folder) for place in ("*.*", "q3/*") for path in folder.glob(place)}
        for folder in (tmp_path / "inputs", ROOT / "inputs")
    )
    assert written == committed
    for name in written:
        assert_frame_equal(
            pl.read_parquet(tmp_path / "inputs" / name), pl.read_parquet(ROOT / "inputs" / name)
        )


def test_the_example_is_explained_against_its_quarter_before(tmp_path, monkeypatch):
    quick_runs(monkeypatch)
    path = write_example(tmp_path, policies=20)
    small = {"simulation.paths": 32, "model.factors": 1}
    _, before = run(tmp_path / "q3.toml", small)
    # EIOPA's alpha for the euro at 2025-09-30.
    assert row(before["curve_parameters"], parameter="alpha")["value"] == 0.082162
    path.write_text(path.read_text().replace("# previous =", "previous ="))
    small |= dict.fromkeys(("risk", "variants", "sweeps"))
    small |= {"hedges": None, "capital.bridge": False, "capital.sensitivities": False}
    _, tables = run(path, small)
    steps = dict(tables["change"].select("step", "assets").iter_rows())
    assert abs(row(tables["change"], step="remainder")["own_funds"]) < 1e-3
    # Rates rose. So did equity, by 5% to 198 million, and property, by 1 million.
    assert steps["swap_rates"] < 0 < steps["time"]
    assert steps["equity"] == pytest.approx(198e6 * 5 / 105 + 1e6)
    documented = (ROOT / "docs/results.md").read_text()
    assert [name for name in tables if f"`{name}`" not in documented] == []


def test_the_config_reference_is_current():
    assert generate.PAGE.read_text(encoding="utf-8") == generate.page(), "run `make generate`"


def test_the_example_quarter(tmp_path, monkeypatch):
    overrides = {
        "run.output": tmp_path,
        "simulation.paths": 600,
        "sweeps.equity_weight.books.paid_up.equity_weight": [0.0, 0.3],
    }
    overrides |= {"risk.outer": 256, "risk.inner": 600, "risk.fitting_scenarios": 256}
    one = run(ROOT / "q4.toml", overrides | {"compute.threads": 1})
    quick_runs(monkeypatch)
    two = run(ROOT / "q4.toml", overrides | {"compute.threads": 2}, fresh=True)
    assert one.summary["checks_passed"] and not one.summary["limits_breached"]
    # EIOPA's alpha for the euro at 2025-12-31.
    assert row(one.tables["curve_parameters"], parameter="alpha")["value"] == 0.073632
    folders = [Path(result.summary["folder"]) for result in (one, two)]
    for name in one.tables:
        first, second = ((folder / "tables" / f"{name}.parquet").read_bytes() for folder in folders)
        assert first == second, name
    documented = (ROOT / "docs/results.md").read_text()
    assert [name for name in one.tables if f"`{name}`" not in documented] == []
    assert wording_problems(folders[0]) == []
    assert browser_problems(folders[0] / "report.html") == []


def test_plat_and_pelssers_example_meets_their_table_1(tmp_path):
    overrides = {"run.output": tmp_path, "simulation.paths": 2000}
    summary, tables = run(ROOT / "inputs/examples/plat_pelsser.toml", overrides)
    assert summary["checks_passed"]
    ours = [
        tables[name].filter(book="pensions", method="analytic") for name in ("valuation", "variant_valuation")
    ]
    assert [value for rows in ours for value in rows["options"]] == pytest.approx(TABLE_1, rel=0.015)


def test_van_gulicks_example_has_his_premium_and_his_ranking_of_strategies(tmp_path):
    summary, tables = run(
        ROOT / "inputs/examples/van_gulick.toml", {"run.output": tmp_path, "variants": None}
    )
    assert summary["checks_passed"]
    sold = dict(tables["layer_values"].filter(book="sold_in_2012").select("item", "value").iter_rows())
    # Table 2.4: the premium, and a contract that is sold below its value.
    assert sold["premium"] == pytest.approx(47_674_269, abs=1) and sold["result"] < 0
    # Table 1.2: of the five strategies, the two overlapping swaptions follow the profit share best.
    ranked = tables["layer_strategies"].filter(book="Company A").sort("std")["strategy"]
    assert ranked[:2].to_list() == ["exact-strip", "two-overlapping"]


def test_espedokken_and_sortveits_example_shows_their_findings(tmp_path):
    overrides = {"run.output": tmp_path, "simulation.paths": 512, "books.paid_up.steps_per_year": 1}
    sweeps = {
        "equity_weight.books.paid_up.equity_weight": [0.0, 0.1, 0.2],
        "bond_maturity.books.paid_up.bond_maturity": [1, 10],
        "CPPI.books.paid_up.cppi_multiplier": [3],
        "buffers.books.paid_up.krf_max": [0.02, 0.3],
        "buffers.books.paid_up.ta_max": [0.05, 0.12],
    }
    overrides |= {"variants": None} | {f"sweeps.{key}": values for key, values in sweeps.items()}
    summary, tables = run(ROOT / "inputs/examples/espedokken_sortveit.toml", overrides)
    assert summary["checks_passed"]
    # Section 9.5 and Table 10.1.
    assert tables["fund_cohorts"]["reserve"].sum() == pytest.approx(33.1e9)
    assert summary["assets"] == pytest.approx(34.5e9)
    funds = tables["variant_funds"].join(tables["variants"], on="variant", maintain_order="left")
    weights, maturities, cppi, buffers = (
        funds.filter(sweep=name)["insurer_value"].to_numpy()
        for name in ("equity_weight", "bond_maturity", "CPPI", "buffers")
    )
    # Figures 10.9, 10.5 and 10.11: bonds only is best, long bonds beat short ones, and CPPI is close.
    assert 0 > weights[0] > weights[1] > weights[2]
    assert maturities[1] > maturities[0]
    assert weights[0] > cppi[0] > weights[1]
    # Figure 10.14: a larger KRF helps at either TA limit, and by much more than that limit matters.
    grid = buffers.reshape(2, 2)
    assert min(grid[1] - grid[0]) > 2 * max(abs(grid[:, 1] - grid[:, 0]))
    report = (Path(summary["folder"]) / "report.html").read_text(encoding="utf-8")
    for words in ("Who owns the fund", "insurer is equity weight 0:", "insurer is krf max 0.3 and ta max"):
        assert words in report


def test_espedokken_and_sortveits_options_lower_the_value_at_risk_and_the_collar_most(tmp_path):
    overrides = {"run.output": tmp_path, "simulation.paths": 128, "sweeps.CPPI": None}
    overrides |= {"risk.method": "nested", "risk.outer": 200, "risk.inner": 64}
    overrides |= {"sweeps.equity_weight.books.paid_up.equity_weight": [0.0]}
    summary, tables = run(ROOT / "inputs/examples/espedokken_sortveit_risk.toml", overrides)
    assert summary["checks_passed"]
    # Table 10.2: no options, 10% out, 5% out and the collar. Each step lowers the SCR and the best cases.
    for rows in (tables["risk"][:4], tables["risk"][[0, 4, 5, 6]]):
        for figure in ("scr", "best"):
            assert rows[figure].diff().max() < 0
        _, far, near, collar = rows["cost"]
        assert 0 < far < near and abs(collar) < 1e-9 * near
    # Section 10.6.1 prices the equity put at 95% by simulation on its own curve.
    put = row(tables["hedge_trades"], hedge="Options 5% out", kind="equity_option")
    assert put["value"] == pytest.approx(1e9 * CALL_PRICE, rel=0.05)
    # Figure 10.21: bonds only has both the higher value and the lower SCR.
    bonds = row(tables["variants"], sweep="equity_weight")
    assert bonds["own_funds"] > summary["own_funds"] and bonds["value_at_risk"] < summary["value_at_risk"]
