"""Result tables as an Excel workbook, at full precision."""

import io
import math
import re
from datetime import date, datetime
from typing import Any

import polars as pl
import xlsxwriter

from ..common.errors import InputError
from .text import one_line

# Excel's limits. One row of a sheet goes to the header.
MAX_ROWS = 1_048_575
_MAX_COLUMNS = 16_384
_MAX_TEXT = 32_767
_MAX_NAME = 31
_MAX_INTEGER = 10**15
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#14324F"}


class _Exact(float):
    """xlsxwriter formats numbers to 16 digits, and a double can need 17."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).upper()


def workbook(sheets: dict[str, pl.DataFrame]) -> bytes:
    """One sheet per frame, in order. A frame too long for one continues on `name (2)`, and so on.

    The long table `templates` is also laid out as grids, one sheet per template, after the rest.
    """
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "remove_timezone": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
    taken = {"history"}  # reserved by Excel
    for name, frame in sheets.items():
        if frame.width > _MAX_COLUMNS:
            raise InputError(f"{frame.width} columns, but Excel holds {_MAX_COLUMNS}", place=f"table {name}")
        for start in range(0, max(frame.height, 1), MAX_ROWS):
            sheet = book.add_worksheet(_sheet_name(name, taken))
            _fill(book, sheet, frame.slice(start, MAX_ROWS))
    if "templates" in sheets:
        for cells in sheets["templates"].partition_by("template", maintain_order=True):
            _fill_grid(book, book.add_worksheet(_sheet_name(cells["template"][0], taken)), cells)
    book.close()
    return buffer.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\]", "_", one_line(wanted)).strip("' ") or "Sheet"
    copy = 1
    while True:
        suffix = f" ({copy})" if copy > 1 else ""
        # Excel counts UTF-16 code units.
        short = stem.encode("utf-16-le")[: 2 * (_MAX_NAME - len(suffix))].decode("utf-16-le", "ignore")
        name = short.rstrip("' ") + suffix
        if name.lower() not in taken:
            taken.add(name.lower())
            return name
        copy += 1


def _fill(book: Any, sheet: Any, frame: pl.DataFrame) -> None:
    for index, column in enumerate(frame.iter_columns()):
        number_format, width = _appearance(column)
        style = book.add_format({"num_format": number_format})
        # A filter's button covers the last letters of its heading.
        sheet.set_column(index, index, min(max(width + 2, len(column.name) + 5), 70))
        _write(sheet, 0, index, column.name, book.add_format(_HEADER))
        for row, value in enumerate(column.to_list(), start=1):
            if value is not None:
                _write(sheet, row, index, value, style)
    sheet.freeze_panes(1, 0)
    if frame.width:
        sheet.autofilter(0, 0, frame.height, frame.width - 1)


def _fill_grid(book: Any, sheet: Any, cells: pl.DataFrame) -> None:
    """Labels and codes down the side and along the top. A cell with no value is grey."""
    rows = dict(cells.select("row", "row_label").iter_rows())
    columns = dict(sorted(cells.select("column", "column_label").iter_rows()))
    values = {
        (row, column): value for row, column, value in cells.select("row", "column", "value").iter_rows()
    }
    header = book.add_format(_HEADER | {"text_wrap": True, "align": "center", "valign": "vcenter"})
    code, text = book.add_format({"bold": True, "align": "center"}), book.add_format({"num_format": "@"})
    amount, ratio = (book.add_format({"num_format": pattern}) for pattern in ("#,##0.00", "0.0%"))
    empty = book.add_format({"bg_color": "#E4E7EB"})
    sheet.set_column(0, 0, max(36, *map(len, rows.values())) + 2)
    sheet.set_column(2, len(columns) + 1, max(20, _appearance(cells["value"])[1] + 2))
    sheet.set_row(0, 48)
    for index, title in enumerate(
        (f"{cells['template'][0]}: working paper, not a filing", "", *columns.values())
    ):
        _write(sheet, 0, index, title, header)
    for index, column in enumerate(columns, start=2):
        _write(sheet, 1, index, column, code)
    for line, (row, label) in enumerate(rows.items(), start=2):
        _write(sheet, line, 0, label, text)
        _write(sheet, line, 1, row, code)
        for index, column in enumerate(columns, start=2):
            if (row, column) in values:
                _write(sheet, line, index, values[row, column], ratio if label.endswith(" ratio") else amount)
            else:
                sheet.write_blank(line, index, None, empty)
    sheet.freeze_panes(2, 2)


def _appearance(column: pl.Series) -> tuple[str, int]:
    """A number format that suits the column's largest value, and the letters that it takes."""
    if column.dtype == pl.Date:
        return "yyyy-mm-dd", 10
    if column.dtype == pl.Datetime:
        return "yyyy-mm-dd hh:mm:ss", 19
    if column.dtype == pl.Boolean:
        return "General", 6
    if not column.dtype.is_numeric():
        return "@", max((len(str(value)) for value in column.to_list()), default=0)
    numbers = column.cast(pl.Float64)
    sizes = numbers.filter(numbers.is_finite()).abs().to_numpy()
    largest = float(sizes.max(initial=0.0))
    width = len(f"{-largest:,.0f}")
    if (sizes % 1 == 0).all():
        return ("#,##0" if largest >= 10_000 else "0"), width  # years take no separator
    decimals = 2 if largest >= 1000 else 4 if largest >= 10 else 6
    if largest < 1e-4:
        return "0.000E+00", 10
    return "#,##0." + "0" * decimals, width + 1 + decimals


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """By type, never through `write`, which would take some text for a formula or a link."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, float) and math.isfinite(value):
        sheet.write_number(row, column, _Exact(value), style)
    elif isinstance(value, int) and abs(value) < _MAX_INTEGER:
        sheet.write_number(row, column, value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    else:
        # Also what Excel has no number for: NaN, infinity and integers of more than 15 digits.
        text = str(value)
        if len(text) > _MAX_TEXT:
            raise InputError(
                f"{text[:30]!r}... has {len(text)} characters, but an Excel cell holds {_MAX_TEXT}",
                place=f"table {sheet.name}, row {row}, column {column + 1}",
            )
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would copy this into the file as XML; in pieces it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
