"""The first screen's verdicts, on a made-up run whose figures each test sets."""

from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from psp.pipeline import run
from psp.pipeline.reporting.sections.answers import answers
from psp.pipeline.reporting.stored import StoredRun
from psp.pipeline.tables.stored_run import RunFolder
from tests.quarters import ASSETS, MODEL, write_quarter
from tests.reporting.wording import wording_problems

FULL = """
[capital]
[limits]
solvency_ratio = 1.5
[hedges.long_swaps]
strategy = "zero-swaps"
book = "fixed"
scenarios = ["B"]
[sweeps.rate_level]
books.fixed.expense_rate = [0.0, 0.001]
"""


def stored(result):
    folder = RunFolder.at(Path(result.summary["folder"]))
    return StoredRun(summary=folder.summary(), manifest=folder.manifest, tables=folder.tables())


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    holdings = "id,kind,market_value,issuer,credit_quality\nBank,cash,1500,Bank,1\n"
    return stored(run(write_quarter(tmp_path_factory.mktemp("full"), MODEL + ASSETS + FULL, assets=holdings)))


def changed(base, table, **values):
    frame = base.tables[table].with_columns(**values)
    return replace(base, tables={**base.tables, table: frame})


@pytest.mark.parametrize(
    ("ratio", "mcr", "verdict", "words"),
    [
        (2.154, 4.0, "Yes", "215% of the capital requirement (SCR), against the 100% required and our own"),
        (1.5, 4.0, "Yes", "limit of 150%"),
        (1.496, 4.0, "Below our limit", "149.60%, below 150%"),
        (0.999, 4.0, "No", "99.90% of the capital requirement (SCR), below the 100%"),
        (2.0, 0.8, "No", "Only 80% of the minimum"),
    ],
)
def test_solvency_is_held_against_the_law_and_the_limit(full, ratio, mcr, verdict, words):
    base = changed(full, "limits", value=ratio, breached=ratio < 1.5)
    answer = answers(
        replace(base, summary=base.summary | {"solvency_ratio": ratio, "mcr_ratio": mcr})
    ).answers[0]
    assert (answer.verdict, answer.tone) == (verdict, "good" if verdict == "Yes" else "bad")
    assert words in answer.text


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [
        (2.3, "Ratio up"),
        (2.001, "Little change"),
        (1.7, "Ratio down"),
        (1.2, "Below our limit"),
        (0.9, "Below 100%"),
    ],
)
def test_the_rules_from_2027_are_held_against_today_and_the_limits(full, ratio, verdict):
    base = changed(full, "solvency", solvency_ratio=ratio)
    answer = answers(replace(base, summary=base.summary | {"solvency_ratio": 2.0})).answers[2]
    assert answer.verdict == verdict
    assert f"would be {ratio:.0%} instead of 200%" in answer.text


@pytest.mark.parametrize(
    ("grid", "path", "verdict"),
    [(1.0, 19.0, "Yes"), (1.0, 60.0, "Partly"), (60.0, 1.0, "Partly"), (1.0, 120.0, "No")],
)
def test_a_hedge_must_work_in_a_shift_and_over_time(full, grid, path, verdict):
    losses = pl.when(test="grid").then(grid).otherwise(path)
    answer = answers(changed(full, "hedge_effectiveness", worst_loss=losses, unhedged_loss=100.0)).answers[3]
    assert answer.verdict == verdict
    assert f"EUR {max(grid, path):.2f}" in answer.text and "EUR 100.00" in answer.text


def test_a_failed_check_is_named(full):
    passed = ~pl.col("check").str.starts_with("fixed: ")
    answer = answers(changed(full, "checks", passed=passed)).answers[4]
    assert answer.verdict == "No" and "checks failed: Fixed: cash flows discount" in answer.text


def test_a_small_run_says_what_it_did_not_assess_and_the_next_what_moved(tmp_path):
    config = write_quarter(tmp_path)
    first = run(config, {"curves.swap.shift": 0.01})
    found = answers(stored(first)).answers
    assert [answer.verdict for answer in found] == ["Not assessed"] * 4 + ["Yes"]
    # By hand: 1,000 in ten years, at 4% and then at 3%.
    assert "worth EUR 675.56" in found[0].text and "No previous run was named" in found[1].text
    second = run(config, {"run.previous": first.summary["folder"], "variants.new.run.regime": "2027"})
    _, moved, rules, *_ = answers(stored(second)).answers
    assert moved.verdict == "Best estimate up" and "swap rates (+EUR 68.53)" in moved.text
    assert rules.verdict == "Little change" and "EUR 744.09" in rules.text


def test_the_wording_is_sound_and_that_check_can_fail(full, tmp_path):
    folder = Path(full.summary["folder"])
    assert wording_problems(folder) == []
    html = (folder / "report.html").read_text(encoding="utf-8")
    assert "Expense rate 0.001" in html
    html = html.replace("Expense rate", "expense_rate").replace('"point"', '""').replace("<h2>", "<h2>X")
    (tmp_path / "report.html").write_text(html.replace("<svg ", "<svg  "), encoding="utf-8")
    for name in ("report.md", "charts"):
        (tmp_path / name).symlink_to(folder / name)
    found = "\n".join(wording_problems(tmp_path))
    for fault in ("name: expense_rate", "no caption", "other sections", "other charts"):
        assert fault in found
