import io
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.reporting import workbook as module
from psp.pipeline.reporting.workbook import workbook
from tests.reporting.sample import AWKWARD


def read_back(sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook(sheets)))


def test_values_come_back_bit_for_bit():
    frame = pl.DataFrame(
        {
            "rate": [0.1 + 0.2, -1 / 3, 1e-300],
            "amount": [1234567890.1234567, None, -0.5],
            "year": [2025, 2026, 2027],
            "passed": [True, False, None],
        }
    )
    sheet = read_back({"valuation": frame})["valuation"]
    assert list(sheet.values) == [tuple(frame.columns), *frame.rows()]
    assert [cell.number_format for cell in sheet[2]] == ["#,##0.000000", "#,##0.00", "0", "General"]
    assert all(cell.font.bold for cell in sheet[1])
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:D4")
    assert sheet.column_dimensions["B"].width > len("1,234,567,890.12")


def test_dates_and_what_excel_has_no_number_for():
    frame = pl.DataFrame({"day": [date(2025, 12, 31)], "limit": [float("inf")], "policy": [2**60 + 1]})
    assert list(read_back({"a": frame})["a"].values)[1] == (datetime(2025, 12, 31), "inf", str(2**60 + 1))


def test_text_stays_text():
    texts = ["=1+1", "{=1+1}", "+1", "@A1", "007", "1e5", "https://example.invalid", "<r>&</r>", *AWKWARD]
    cells = read_back({"a": pl.DataFrame({"=A2": texts})})["a"]["A"]
    assert [cell.value for cell in cells] == ["=A2", *texts]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_sheet_names_are_legal_unique_and_in_order():
    names = ["b/c", "B:C", "x" * 40, "x" * 41, "'quoted'", "", "History"]
    expected = ["b_c", "B_C (2)", "x" * 31, "x" * 27 + " (2)", "quoted", "Sheet", "History (2)"]
    assert read_back(dict.fromkeys(names, pl.DataFrame())).sheetnames == expected


def test_a_long_frame_continues_on_further_sheets(monkeypatch):
    assert module.MAX_ROWS + 1 == openpyxl.xml.constants.MAX_ROW
    monkeypatch.setattr(module, "MAX_ROWS", 2)
    book = read_back({"a": pl.DataFrame({"n": range(5)})})
    found = {sheet.title: [row[0] for row in sheet.values] for sheet in book}
    assert found == {"a": ["n", 0, 1], "a (2)": ["n", 2, 3], "a (3)": ["n", 4]}


def test_text_too_long_for_a_cell_is_refused():
    with pytest.raises(InputError, match=r"table a, row 1, column 1: .* 40000 characters"):
        workbook({"a": pl.DataFrame({"note": ["x" * 40_000]})})


def test_the_workbook_does_not_record_when_it_was_made():
    sheets = {"a": pl.DataFrame({"n": [1.5]})}
    assert workbook(sheets) == workbook(sheets)
    assert read_back(sheets).properties.modified == datetime(2000, 1, 1)
