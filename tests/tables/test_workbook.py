import io
import zipfile

import pytest
import xlsxwriter

from psp.pipeline.tables import limits
from tests.tables.samples import BOOK, CURVE, as_bytes, workbook


def test_numbers_keep_every_digit_and_rows_their_numbers(read):
    book = workbook(
        [],
        [None, "Made up"],
        [None, "tenor", "rate"],
        [None, 1, 0.0123456789012345],
        [],
        [None, "2Y", "0,02"],
    )
    table = read.table(book, CURVE)
    assert table.frame.rows() == [(1, 0.0123456789012345), (2, 0.02)]
    assert list(table.row_numbers) == [4, 6]


def test_a_stored_number_is_never_ambiguous(read):
    book = workbook(["policy", "pension"], ["007", 1.234], [8, "1.234,5"], [9, 1])
    book.active["A3"].number_format = "000"
    assert read.rows(book, BOOK) == [("007", 1.234, 0), ("008", 1234.5, 0), ("9", 1, 0)]


@pytest.mark.parametrize("unit", ["decimal", "percent"])
@pytest.mark.parametrize("shown", ["0.00%", "0.000%"])
def test_a_cell_shown_in_percent_is_not_scaled_again(read, unit, shown):
    book = workbook(["tenor", "rate"], [1, 0.0207])
    book.active["B2"].number_format = shown
    assert read.rows(book, CURVE, unit=unit) == [(1, 0.0207)]


def test_errors_formulas_and_merged_cells_do_not_pass_for_empty(read):
    book = workbook(
        ["policy", "pension", "lapse_rate"], ["a", 1, "#N/A"], ["b", 1, "=1/50"], ["c", 1, 0.1], ["d", 1]
    )
    book.active.merge_cells("C4:C5")
    found = sorted(read.refusals(book, BOOK))
    for text, row, cause in zip(found, (2, 3, 5), ("spreadsheet error", "no result", "merged"), strict=True):
        assert text.startswith(f"row {row}, column lapse_rate") and cause in text


def test_a_formula_gives_its_stored_result(read):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["tenor", "rate"])
        sheet.write(1, 0, 1)
        sheet.write_formula(1, 1, "=1/50", None, 0.02)
    assert read.rows(buffer.getvalue(), CURVE) == [(1, 0.02)]


def test_sheets(read):
    book = workbook(["tenor", "rate"], [1, 0.02], title="Swaps Q4")
    other = book.create_sheet("Notes")
    assert read.rows(book, CURVE) == [(1, 0.02)]
    other.append(["Made up"])
    assert "set `sheet` to one of 'Swaps Q4', 'Notes'" in read.refusal(book, CURVE)
    assert read.rows(book, CURVE, sheet="swaps q4") == [(1, 0.02)]
    assert "did you mean 'Swaps Q4'" in read.refusal(book, CURVE, sheet="Swap Q4")
    assert "not a workbook" in read.refusal("tenor,rate\n1,0.02", CURVE, sheet="Q4")


@pytest.mark.parametrize(
    ("start", "cause"), [(b'<!DOCTYPE x [<!ENTITY a "b">]>', "entities"), (b"<", "damaged")]
)
def test_unsound_xml_is_refused(read, start, cause):
    source, buffer = zipfile.ZipFile(io.BytesIO(as_bytes(workbook(["tenor"])))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as changed:
        for name in source.namelist():
            changed.writestr(name, (start if name.endswith("sheet1.xml") else b"") + source.read(name))
    assert cause in read.refusal(buffer.getvalue(), CURVE)


def test_the_unpacked_size_is_limited(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "when unpacked; the limit is 1,000" in read.refusal(workbook(["tenor"]), CURVE)
