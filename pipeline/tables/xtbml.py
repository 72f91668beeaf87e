"""The Society of Actuaries' XML format for rate tables."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import polars as pl

from ..common.errors import InputError
from .grid import Grid, key, trimmed
from .wording import listed, quoted


@dataclass(frozen=True, kw_only=True)
class Xtbml:
    """`grid` has the columns age, rate and perhaps year. Its row numbers are the file's lines."""

    grid: Grid
    holds_improvements: bool


def is_xml(data: bytes) -> bool:
    """In UTF-8 or UTF-16, with or without a byte-order mark."""
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_xtbml(data: bytes) -> Xtbml:
    """The table by age, or by age and year. Of a select table, that is the ultimate part."""
    root, lines = _parse(data)
    if root.tag != "XTbML":
        raise InputError(f"is XML but not XTbML: it starts with the element {quoted(root.tag)}")
    tables = root.findall("Table")
    usable = [table for table in tables if _axes(table) in (("age",), ("age", "year"), ("year", "age"))]
    if len(usable) != 1:
        found = listed(" and ".join(_axes(table)) for table in tables)
        raise InputError(f"needs exactly one table by age, or by age and year; its tables are by: {found}")
    table, axes = usable[0], _axes(usable[0])
    scaling = table.findtext("MetaData/ScalingFactor", "").strip()
    if not re.fullmatch(r"0*(\.0*)?", scaling):
        raise InputError(f"has the ScalingFactor {quoted(scaling)}; only unscaled rates (0) are read")
    cells = [(axis, cell) for axis in table.findall("Values/Axis") for cell in axis.iter("Y")]
    columns = {axes[-1]: [cell.get("t") for _, cell in cells], "rate": [cell.text for _, cell in cells]}
    if len(axes) == 2:
        columns[axes[0]] = [axis.get("t") for axis, _ in cells]
    notes = [f"Read as the XTbML table {quoted(root.findtext('*/TableName', '').strip())}."]
    if len(tables) > 1:
        notes.append("Only its ultimate rates were used: policies carry no duration since selection.")
    grid = Grid(
        columns=tuple(trimmed(pl.Series(name, own, dtype=pl.String)) for name, own in columns.items()),
        headings=tuple(columns),
        row_numbers=np.array([lines[cell] for _, cell in cells], dtype=np.int64),
        # XML numbers have a decimal point in every country.
        stored=tuple(np.ones(len(cells), dtype=bool) for _ in columns),
        assumed=tuple(notes),
    )
    return Xtbml(grid=grid, holds_improvements=key(root.findtext("*/ContentType", "")) == "projectionscale")


def _axes(table: Element) -> tuple[str, ...]:
    return tuple(key(axis.get("id", "")) for axis in table.findall("MetaData/AxisDef"))


def _parse(data: bytes) -> tuple[Element, dict[Element, int]]:
    """The tree, and the line of each element."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    lines: dict[Element, int] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    def refuse(*_: object) -> None:
        raise InputError("has a DOCTYPE; XML with a DTD or entities is not read, so remove it")

    # Entities can be declared only in a DOCTYPE, and parsing stops where that opens.
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"is not readable XML: {error}") from None
    return builder.close(), lines
