"""CSV in any usual encoding, delimiter and line end, as a grid."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import islice

import numpy as np
import polars as pl

from ..common.errors import InputError
from . import limits
from .grid import Grid, matches, trimmed
from .wording import quoted

# Commas come last because they also occur inside numbers.
DELIMITERS = ("\t", ";", "|", ",")
# UTF-32's little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_CHARACTERS = 200_000
_LINE_END = r"\r\n?|\n"


def read_delimited(data: bytes, wanted: Collection[str] = ()) -> Grid:
    """The `wanted` headings help to tell the delimiter."""
    text, assumed = decoded(data)
    limits.within(text.count("\n"), limits.ROWS, "rows")
    if declared := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text[:SAMPLE_CHARACTERS], wanted)
    rows = _split(text, delimiter)
    width = int(rows.list.len().to_numpy().max(initial=0))
    limits.check_shape(len(rows), width)
    return Grid(
        columns=tuple(trimmed(rows.list.get(index, null_on_oob=True)) for index in range(width)),
        row_numbers=np.arange(1, len(rows) + 1),
        delimiter=delimiter,
        assumed=assumed,
    )


def decoded(data: bytes, *, form: str = "CSV UTF-8") -> tuple[str, tuple[str, ...]]:
    """With plain line ends, and what was assumed. A refusal asks for the file to be saved as `form`."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    assumed: tuple[str, ...] = ()
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            _refuse_mixed(data, error.start, form)
            text = data.decode("cp1252")
            _refuse_other_script(text, form)
            assumed = ("The file is not UTF-8 and was read as Windows-1252.",)
    except UnicodeDecodeError as error:
        raise InputError(
            f"is not text in UTF-8, UTF-16 or Windows-1252 (byte {error.start + 1:,}); save it as {form}"
        ) from None
    if "\0" in text:
        row = len(re.findall(_LINE_END, text[: text.index("\0")])) + 1
        raise InputError(f"is damaged, or is not Parquet, CSV or xlsx: row {row} holds a NUL character")
    # DOS ends a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), assumed


def _refuse_other_script(text: str, form: str) -> None:
    """No western word has four accented letters in a row, but Cyrillic or Greek read as Windows-1252 does."""
    if found := re.search(r"[^\x00-\x7f\xa0–—…]{4,}", text):
        raise InputError(
            f"{quoted(found[0])} is neither UTF-8 nor likely to be Windows-1252; save the file as {form}",
            place=f"row {len(re.findall(_LINE_END, text[: found.start()])) + 1}",
        )


def _refuse_mixed(data: bytes, stray: int, form: str) -> None:
    """Reading UTF-8 with one stray byte as Windows-1252 would garble every accent in it."""
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]", data):
        raise InputError(
            f"byte {data[stray]:#x} is not UTF-8, though other text in the file is; retype it, or save the "
            f"file as {form}",
            place=f"row {len(data[: stray + 1].splitlines())}",
        )


def _delimiter(sample: str, wanted: Collection[str]) -> str:
    headings, split = {}, {}
    for delimiter in DELIMITERS:
        rows: list[list[str]] = []
        # `_split` reports a broken row, with its number.
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
            rows.extend(islice(filter(None, reader), 2 * limits.TITLE_ROWS))
        headings[delimiter] = max((matches(row, wanted) for row in rows), default=0)
        split[delimiter] = sum(len(row) > 1 for row in rows)
    best = [delimiter for delimiter in DELIMITERS if headings[delimiter] == max(headings.values())]
    most = max(split[delimiter] for delimiter in best)
    return next((delimiter for delimiter in best if split[delimiter] > most / 2), best[-1])


def _split(text: str, delimiter: str) -> pl.Series:
    """A list of cells for each row."""
    if '"' not in text:
        return pl.Series(text.split("\n"), dtype=pl.String).str.split(delimiter)
    # Space after a closing quote is harmless, but strict parsing would refuse it.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    rows: list[str] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            # Polars splits a string far faster than it converts a list, and the text holds no NUL.
            rows.append("\0".join(row))
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is not closed, or text follows it ({error}); close it, or double one in text",
            place=f"row {len(rows) + 1}",
        ) from None
    return pl.Series(rows, dtype=pl.String).str.split("\0")
