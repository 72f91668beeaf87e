import json
import os
import pty
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from psp.cli.main import app
from tests.quarters import ASSETS, psp, write_quarter


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_json_is_alone_on_standard_output_and_progress_is_plain(tmp_path):
    done = psp(
        "run", "--config", write_quarter(tmp_path), "--json", "--fresh", env=os.environ | {"FORCE_COLOR": "1"}
    )
    assert done.returncode == 0
    assert done.stdout == (tmp_path / "outputs/2025Q4/latest/summary.json").read_text()
    assert json.loads(done.stdout)["best_estimate"] == pytest.approx(1000 / 1.03**10, rel=1e-13)
    assert "value: fixed" in done.stderr
    assert "\x1b" not in done.stderr


def test_a_terminal_gets_bars(tmp_path):
    main, child = pty.openpty()
    command = [sys.executable, "-m", "psp.cli", "run", "--config", write_quarter(tmp_path)]
    process = subprocess.Popen(command, stderr=child, env=os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"})
    os.close(child)
    shown = b""
    with os.fdopen(main, "rb", buffering=0) as terminal:
        while b"report.html" not in shown:
            shown += terminal.read(4096)
    assert process.wait() == 0
    assert "━" in shown.decode(errors="replace")


def test_a_quiet_sound_run_prints_nothing(tmp_path):
    result = invoke("run", "--config", write_quarter(tmp_path), "--quiet")
    assert (result.exit_code, result.output) == (0, "")


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_2_and_publishes_nothing(tmp_path, command):
    result = invoke(command, "--config", write_quarter(tmp_path), "--set", "run.sed=[red]")
    assert result.exit_code == 2
    assert "[red]" in result.stderr and "did you mean 'seed'" in result.stderr
    assert "Traceback" not in result.output
    assert not (tmp_path / "outputs").exists()


def test_a_failed_check_exits_3_even_with_a_breach(tmp_path):
    extra = ASSETS + '[model]\nfactors = 1\nswaptions = "vols.csv"\n[limits]\nown_funds = 200\n'
    path = write_quarter(tmp_path, extra, vols="expiry,5,10\n1,0.002,0.015\n5,0.015,0.002\n")
    result = invoke("run", "--config", path, "--quiet")
    assert result.exit_code == 3
    assert "Check failed: Calibration error" in result.stderr
    assert "checks failed" in (tmp_path / "outputs/2025Q4/latest/report.html").read_text()


@pytest.mark.parametrize(("limit", "code"), [(150, 0), (160, 4)])
def test_a_breached_limit_exits_4(tmp_path, limit, code):
    # Own funds are 900 - 1000 / 1.03^10 = 155.9.
    path = write_quarter(tmp_path, ASSETS)
    assert invoke("run", "--config", path, "--set", f"limits.own_funds={limit}").exit_code == code


def test_an_internal_error_exits_1_and_leaves_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr("psp.pipeline.stages.report.report_files", lambda run: 1 / 0)
    assert invoke("run", "--config", write_quarter(tmp_path)).exit_code == 1
    assert {path.name for path in (tmp_path / "outputs/2025Q4").iterdir()} == {".lock", ".cache"}


def test_init_replaces_nothing_unless_forced(tmp_path):
    (tmp_path / "q4.toml").write_text("mine")
    assert invoke("init", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert invoke("init", tmp_path, "--force", "--policies", 7).exit_code == 0
    checked = invoke("check", "--config", tmp_path / "q4.toml")
    assert checked.exit_code == 0
    assert "savings.parquet: 7 rows" in checked.stderr


def test_help_imports_no_heavy_library():
    code = "import sys, psp.cli.main; print([m for m in ('numpy', 'polars', 'pydantic') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
