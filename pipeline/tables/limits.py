"""Sizes far above real use, beyond which a file is refused before it can exhaust memory."""

from ..common.errors import InputError

FILE_BYTES = 2**30
UNPACKED_BYTES = 2**31
ROWS = 20_000_000
COLUMNS = 16_384
CELLS = 200_000_000
# Headings are looked for in this many rows that are not empty.
TITLE_ROWS = 50
# Whole numbers up to here still fit a 64-bit integer.
LARGEST_NUMBER = 1e18


def within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has {count:,} {what}; the limit is {limit:,}")


def check_shape(rows: int, columns: int) -> None:
    within(rows, ROWS, "rows")
    within(columns, COLUMNS, "columns")
    within(rows * columns, CELLS, "cells")
