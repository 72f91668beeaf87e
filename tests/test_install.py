"""The installed package, away from the checkout. It borrows this environment's libraries."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

from tests.quarters import ROOT

FOLDERS = ("cli", "pipeline", "templates")


def test_a_wheel_holds_every_source_file_and_starts_the_example(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {f"psp/{path.relative_to(source)}" for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=source, check=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(site)

    # Without `site`, the editable install of the checkout cannot be reached.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}

    def psp(*arguments):
        command = [sys.executable, "-S", "-m", "psp.cli", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment)

    psp("init", "quarter", "--policies", "50")
    # Loads every book and renders a report. Valuing them would compile each kernel again for this copy.
    summary = json.loads(psp("run", "--config", "quarter/q4.toml", "--json", "--until", "calibrate"))
    assert summary["checks_passed"]
    assert (tmp_path / "quarter/outputs/2025Q4/latest/report.html").stat().st_size > 30_000
