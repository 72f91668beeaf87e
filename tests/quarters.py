"""Small made-up quarters on disk, for tests that go through a config."""

import subprocess
import sys
from pathlib import Path

import pytest

from psp.pipeline import InputError, check

ROOT = Path(__file__).parent.parent

SMALLEST = """
[run]
valuation_date = 2025-12-31
[curves.swap]
file = "curve.csv"
[books.fixed]
product = "cash-flows"
file = "flows.csv"
"""
MODEL = """
[model]
mean_reversion = 0.03
volatility = 0.007
[simulation]
paths = 1200
"""
OPTIONS = """
[books.shared]
product = "swap-rate"
file = "basis.csv"
averaging_years = 1
"""
ANNUITY_BOOK = """
[mortality.all]
law = "gompertz-makeham"
a = 2e-4
b = 1.5e-5
c = 0.1
[books.annuities]
product = "annuity"
file = "members.csv"
"""
ASSETS = """
[assets]
file = "assets.csv"
"""
FILES = {
    "curve": "tenor,rate\n1,0.03\n5,0.03\n10,0.03\n20,0.03\n30,0.03\n",
    "flows": "year,cash_flow\n10,1000\n",
    "basis": "year,basis,technical_rate\n" + "".join(f"{year},1000,0.03\n" for year in range(12)),
    "assets": "id,kind,market_value\nBank,cash,900\n",
}


def write_quarter(folder, extra="", config=SMALLEST, **files):
    """A flat 3% curve and 1,000 due in ten years, with more sections and CSV files."""
    for name, text in (FILES | files).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    path = folder / "quarter.toml"
    path.write_text(config + extra, encoding="utf-8")
    return path


def refusal(path, overrides=None):
    with pytest.raises(InputError) as error:
        check(path, overrides)
    return str(error.value)


def psp(*arguments, **options):
    command = [sys.executable, "-m", "psp.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def row(frame, **values):
    (found,) = frame.filter(**values).to_dicts()
    return found
