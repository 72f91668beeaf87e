"""The command that writes docs/validation.md."""

import shutil

import pytest

from validation import eiopa, page
from validation.__main__ import main

CHEAP = ["eiopa", "filed", "quantlib_prices", "van_gulick"]
NEED_FILES = ["eiopa_files", "u_yields", "backtests"]


@pytest.fixture
def committed(tmp_path, monkeypatch):
    """The page's text. The command then works on a copy, as in a fresh clone."""
    monkeypatch.delenv("PSP_REFERENCE_DATA", raising=False)
    monkeypatch.setattr(page, "PAGE", shutil.copy(page.PAGE, tmp_path / "validation.md"))
    return page.PAGE.read_text(encoding="utf-8")


def test_the_cheap_parts_give_the_committed_page_and_skipped_ones_stay(committed, capsys):
    assert tuple(page.read()) == page.PARTS
    page.write(page.read() | dict.fromkeys(CHEAP, "stale"))
    assert main(CHEAP + NEED_FILES) == 0
    assert page.PAGE.read_text(encoding="utf-8") == committed, "run `make validate`"
    assert capsys.readouterr().out.count("skipped") == len(NEED_FILES)


def test_a_figure_that_is_missed_shows_on_the_page(committed, monkeypatch):
    currency, va, alpha, spots = eiopa.CURVES_2025[0]
    monkeypatch.setattr(eiopa, "CURVES_2025", [(currency, va, alpha + 1e-6, spots)])
    assert "Missed" not in page.read()["eiopa"]
    main(["eiopa"])
    assert page.read()["eiopa"].count("**Missed**") == 1
