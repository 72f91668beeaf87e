"""A new product needs its module and one line in the list. Expected values are closed forms."""

import html
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from psp.pipeline import run
from psp.pipeline.products import PRODUCTS
from tests.products.toy import ENDOWMENT
from tests.quarters import MODEL, row, write_quarter

CONFIG = """
[run]
valuation_date = 2025-12-31
[curves.swap]
file = "curve.csv"
[assets]
file = "assets.csv"
[books.toy]
product = "endowment"
file = "policies.csv"
death_rate = 0.02
[capital]
bridge = false
sensitivities = false
[risk]
outer = 2048
[hedges.rates]
strategy = "swaps"
scenarios = []
"""
ASSETS = "id,kind,market_value,category\nBank,cash,20e6,exempt\n"


def test_a_toy_product_is_in_the_balance_sheet_the_scr_the_var_the_hedges_and_the_report(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(PRODUCTS, ENDOWMENT.name, ENDOWMENT)
    config = write_quarter(tmp_path, MODEL, CONFIG, assets=ASSETS, policies="amount,term\n6e6,10\n4e6,10\n")
    summary, tables = run(config)
    assert summary["checks_passed"]

    value = 10e6 * (0.98 / 1.03) ** 10
    assert row(tables["balance_sheet"], item="toy")["value"] == pytest.approx(value, rel=1e-12)

    # Delegated Regulation 2015/35: mortality falls by 20% (Art. 138), the ten-year rate by 31% (Art. 167).
    charges = dict(tables["capital"].select("module", "gross").iter_rows())
    assert charges["longevity"] == pytest.approx(10e6 * (0.984 / 1.03) ** 10 - value)
    assert charges["interest_down"] == pytest.approx(10e6 * (0.98 / (1 + 0.03 * 0.69)) ** 10 - value)
    assert summary["scr"] > charges["interest_down"]

    # Hull and White (1990): a nine-year zero bond is lognormal in a year.
    deviation = -np.expm1(-0.03 * 9) / 0.03 * 0.007 * np.sqrt(-np.expm1(-0.06) / 0.06)
    loss = value * np.expm1(norm.ppf(0.995) * deviation - deviation**2 / 2)
    assert summary["value_at_risk"] == pytest.approx(loss, rel=0.02)
    assert row(tables["risk_items"], item="toy")["contribution"] == pytest.approx(summary["value_at_risk"])

    assert row(tables["hedge_effectiveness"], test="grid")["variance_reduction"] > 0.99

    for name in ("report.html", "report.md"):
        report = html.unescape((Path(summary["folder"]) / name).read_text(encoding="utf-8"))
        assert "Pure endowments" in report
        assert f"Survivors are expected to get {10e6 * 0.98**10:,.0f}" in report
