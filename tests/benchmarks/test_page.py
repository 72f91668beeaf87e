import tomllib
from pathlib import Path

import pytest

from benchmarks import growth, page
from benchmarks.__main__ import BENCHMARKS, main
from benchmarks.harness import Row
from benchmarks.page import END, START, Outcome, updated

BLANK, ORDER = f"Before\n{START}\n{END}\nAfter\n", ("paid_up", "b", "c")


def measured(value):
    return Outcome(rows=[Row(case="paid-up, kernel", ours="1 s", theirs="4 s", value=value, target=5)])


def test_a_miss_is_marked_and_listed():
    text = updated(BLANK, {"paid_up": measured(4)}, "Box", ORDER)
    assert "| `paid_up` | kernel | 1 s | 4 s | 4.00 × | ≥ 5 × | **MISSED** |" in text
    assert "- `paid_up`, kernel: 4.00 ×, for a target of ≥ 5 ×" in text
    assert text.startswith("Before\n") and text.endswith(f"{END}\nAfter\n")
    assert updated(text, {}, "Other", ORDER) == text


def test_only_the_benchmarks_that_ran_get_new_rows_and_hardware():
    old = updated(BLANK, {"c": measured(7), "b": measured(6), "paid_up": measured(4)}, "Old", ORDER)
    new = updated(old, {"paid_up": measured(8), "b": Outcome(skipped="no data")}, "New", ORDER)
    assert new.index("8.00 ×") < new.index("6.00 ×") < new.index("7.00 ×")
    assert "4.00 ×" not in new and "MISSED" not in new and "no data" not in new
    assert "`paid_up`: New\n" in new and "`b`, `c`: Old\n" in new


def test_a_failure_replaces_the_old_figures_and_a_first_skip_gives_its_reason():
    old = updated(BLANK, {"b": measured(6)}, "Old", ORDER)
    new = updated(old, {"b": Outcome(failed="a | b\ndiffer"), "c": Outcome(skipped="no data")}, "New", ORDER)
    assert "6.00 ×" not in new and "- `b` failed" in new
    assert "| a / b differ |" in new and "| `c` | no data |" in new
    assert updated(new, {}, "Other", ORDER) == new


def test_a_page_without_markers_is_refused():
    with pytest.raises(ValueError, match="needs the lines"):
        updated("Text", {}, "Box", ORDER)


def test_the_performance_page_is_as_the_command_writes_it():
    text = page.PAGE.read_text("utf-8")
    assert updated(text, {}, "Box", BENCHMARKS) == text


def test_the_page_is_written_only_when_asked(tmp_path, monkeypatch):
    monkeypatch.delenv("PSP_REFERENCE_DATA", raising=False)
    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    page.PAGE.write_text(BLANK)
    main(["calibration"])
    assert page.PAGE.read_text() == BLANK
    main(["calibration", "--write"])
    assert "| `calibration` | PSP_REFERENCE_DATA is unset" in page.PAGE.read_text("utf-8")


def test_growth_leaves_out_whole_sections_and_nothing_else():
    text = (Path(__file__).parents[2] / "q4.toml").read_text("utf-8")
    kept = {name: part for name, part in tomllib.loads(text).items() if name not in growth.LEFT_OUT}
    assert tomllib.loads(growth.without(text, growth.LEFT_OUT)) == kept
