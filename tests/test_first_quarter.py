"""Follows docs/first-quarter.md as a reader would: saves each file, and types each command."""

import re
import shlex

import polars as pl
from typer.testing import CliRunner

from psp.cli.main import app
from tests.quarters import ROOT


def test_the_first_quarter_works_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, commands = (ROOT / "docs/first-quarter.md").read_text(encoding="utf-8"), []
    for prose, language, block in re.findall(r"(.*?)^```(\w+)\n(.*?)^```$", page, re.DOTALL | re.MULTILINE):
        if language != "sh":
            with (tmp_path / re.findall(rf"`(\w+\.{language})`", prose)[-1]).open(
                "a", encoding="utf-8"
            ) as file:
                file.write(block + "\n")
            continue
        for line in block.replace("\\\n", "").splitlines():
            _, *arguments = shlex.split(line)
            result = CliRunner().invoke(app, arguments)
            assert result.exit_code == 0, f"{line}\n{result.output}"
            commands.append(arguments[0])
    assert set(commands) == {"check", "run", "verify", "compare"}
    change = pl.read_parquet(tmp_path / "outputs/2026Q1/latest/tables/change.parquet")
    assert change.filter(step="swap_rates")["best_estimate"].item() < 0
