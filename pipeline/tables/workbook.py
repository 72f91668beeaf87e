"""A sheet of an xlsx workbook as a grid.

The XML is read directly because a cell's value is not enough: #N/A and a formula that was never
calculated must not pass for empty cells, and 2.5% must not be scaled by `unit` a second time.
"""

import datetime as dt
import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from ..common.errors import InputError
from . import limits
from .archive import Archive
from .grid import Grid, key, trimmed
from .wording import nearest

WORKBOOK_PART = "xl/workbook.xml"
UNCALCULATED = "#UNCALCULATED!"
MERGED = "#MERGED!"
# The built-in formats of ECMA-376 that change what a number means.
BUILT_IN = {9: "%", 10: "%"} | dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47), "d")


class Workbook:
    def __init__(self, archive: Archive) -> None:
        if WORKBOOK_PART not in archive.names:
            raise InputError("is not an xlsx workbook; unpack it, or save it as xlsx")
        self._archive = archive
        with _undamaged():
            book = self._tree(WORKBOOK_PART)
            links = self._tree("xl/_rels/workbook.xml.rels")
            parts = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"])[1:] for link in links}
            by_type = {link.attrib["Type"].rpartition("/")[2]: parts[link.get("Id")] for link in links}
            self.sheets: dict[str, str] = {}
            self._visible = []
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                link = next(value for name, value in sheet.items() if name.endswith("}id"))
                self.sheets[sheet.attrib["name"]] = parts[link]
                if sheet.get("state", "visible") == "visible":
                    self._visible.append(sheet.attrib["name"])
            mac = any(item.get("date1904") in ("1", "true") for item in book.iterfind("{*}workbookPr"))
            self._epoch = dt.datetime(1904, 1, 1) if mac else dt.datetime(1899, 12, 30)
            strings, styles = by_type.get("sharedStrings"), by_type.get("styles")
            self._strings = [_text(item) for item in self._tree(strings)] if strings else []
            self._formats = _formats(self._tree(styles)) if styles else {}

    def grid(self, sheet: str | None) -> Grid:
        """Columns count from A, and rows keep their numbers."""
        name = self._named(sheet)
        with _undamaged():
            grid = self._cells(self._xml(self.sheets[name]))
        if sheet is None and len(self.sheets) > 1:
            return grid.noting(f"Sheet {name!r} was read; the others are empty or hidden.")
        return grid

    def _named(self, sheet: str | None) -> str:
        if sheet is None:
            value = re.compile(rb"<(\w+:)?(v|is)[ >]")
            found = [name for name in self._visible if value.search(self._xml(self.sheets[name]))]
            if not found:
                raise InputError("is empty")
            if len(found) > 1:
                raise InputError(f"has several sheets; set `sheet` to one of {', '.join(map(repr, found))}")
            return found[0]
        found = [sheet] if sheet in self.sheets else [name for name in self.sheets if key(name) == key(sheet)]
        if len(found) != 1:
            raise InputError(f"has no sheet {sheet!r}{nearest(sheet, self.sheets)}")
        return found[0]

    def _xml(self, part: str) -> bytes:
        xml = self._archive.read(part)
        # Dropping NUL finds the word in UTF-16 too.
        if b"<!DOCTYPE" in xml.replace(b"\0", b""):
            raise InputError(f"declares XML entities in {part}, which no workbook needs; save it again")
        return xml

    def _tree(self, part: str) -> Element:
        return ElementTree.fromstring(self._xml(part))

    def _cells(self, xml: bytes) -> Grid:
        limits.within(xml.count(b"</row>"), limits.ROWS, "rows")
        columns: defaultdict[int, dict[int, tuple[str, bool]]] = defaultdict(dict)
        numbers: list[int] = []
        merged, hidden, number = [], 0, 0
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}mergeCell"):
                merged.append(element.attrib["ref"])
            if not element.tag.endswith("}row"):
                continue
            number, column, filled = int(element.get("r", number + 1)), -1, False
            namespace = element.tag.removesuffix("row")
            for cell in element:
                column = _column(address) if (address := cell.get("r")) else column + 1
                if len(cell) and (value := self._value(cell, namespace))[0]:
                    columns[column][len(numbers)], filled = value, True
            if filled:
                numbers.append(number)
                hidden += element.get("hidden") in ("1", "true")
            element.clear()
        width = max(columns, default=-1) + 1
        limits.check_shape(len(numbers), width)
        rows = np.array(numbers, dtype=np.int64)
        for area in merged:
            # A value merged downwards may be meant for each row or for all together.
            bounds = [int(row) for row in re.findall(r"\d+", area)]
            for row in range(*np.searchsorted(rows, [bounds[0], bounds[-1]], side="right")):
                columns[_column(area.partition(":")[0])][row] = (MERGED, False)
        texts, stored = [], []
        for column in range(width):
            cells = [columns[column].get(row, ("", False)) for row in range(len(rows))]
            texts.append(trimmed(pl.Series([text for text, _ in cells], dtype=pl.String)))
            stored.append(np.array([is_number for _, is_number in cells], dtype=bool))
        grid = Grid(columns=tuple(texts), row_numbers=rows, stored=tuple(stored))
        return grid.noting(f"Hidden rows ({hidden:,}) were read like the others.") if hidden else grid

    def _value(self, cell: Element, namespace: str) -> tuple[str, bool]:
        """The cell as text, and whether it is stored as a number."""
        kind, value = cell.get("t", "n"), cell.findtext(namespace + "v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind(namespace + "is"))), False
        if not value:
            is_formula = cell.find(namespace + "f") is not None
            return (UNCALCULATED if is_formula and (kind != "str" or value is None) else ""), False
        if kind == "s":
            return self._strings[int(value)], False
        if kind == "b":
            return ("TRUE" if value == "1" else "FALSE"), False
        if kind != "n":
            return value, False
        number, shown = float(value), self._formats.get(cell.get("s", "0"), "")
        if shown == "%":
            return f"{Decimal(repr(number)).scaleb(2):f}%", True
        if shown == "d" and 0 <= number < 2_900_000:
            moment = self._epoch + dt.timedelta(seconds=round(number * 86_400))
            return str(moment).removesuffix(" 00:00:00"), False
        return repr(number).removesuffix(".0").zfill(len(shown)), True


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except (ElementTree.ParseError, LookupError, ValueError, StopIteration) as error:
        raise InputError(f"is a damaged workbook ({error}); save it again") from None


def _text(item: Element) -> str:
    """Plain or rich text, without its phonetic guide."""
    text = "".join(part.text or "" for part in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return text.replace("_x000D_", "")


def _column(address: str) -> int:
    index = 0
    for letter in address.rstrip("0123456789"):
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def _formats(styles: Element) -> dict[str, str]:
    """For each style: "%", "d" for a date, the zeros that pad an identifier, or nothing."""
    meanings = dict(BUILT_IN)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        code = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", custom.get("formatCode", "")).lower()
        if "%" in code:
            meaning = "%"
        elif re.search("[dmyhs]", code) and code != "standard":
            meaning = "d"
        else:
            meaning = code if set(code) == {"0"} else ""
        meanings[int(custom.attrib["numFmtId"])] = meaning
    return {
        str(index): meanings.get(int(style.get("numFmtId", 0)), "")
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
