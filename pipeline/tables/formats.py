"""Bytes to a grid, whichever format they are in."""

from collections.abc import Collection, Mapping

from ..common.errors import InputError
from ..common.settings import FileRef
from .archive import ZIP_MARK, Archive
from .delimited import read_delimited
from .grid import Grid
from .parquet import PARQUET_MARK, read_parquet
from .workbook import Workbook

OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_grid(ref: FileRef, parts: Mapping[str, bytes], wanted: Collection[str] = ()) -> Grid:
    """The rows that are not empty. `parts` holds a folder's files by path, or one file under ""."""
    data, name = parts.get(""), ref.path.lower()
    if data == b"":
        raise InputError("is empty")
    if data and data.startswith(OLD_OFFICE_MARK):
        raise InputError("is an old xls workbook or has a password; save it as xlsx without one")
    if data and (data.startswith(ZIP_MARK) or name.endswith((".xlsx", ".xlsm"))):
        grid = Workbook(Archive(data)).grid(ref.sheet)
    elif ref.sheet is not None:
        raise InputError(f"is not a workbook, so it has no sheet {ref.sheet!r}; remove `sheet`")
    elif data is None or data.startswith(PARQUET_MARK) or name.endswith(".parquet"):
        grid = read_parquet(parts)
    else:
        grid = read_delimited(data, wanted)
    grid = grid.without_empty_rows()
    if grid.headings is None and not len(grid):
        raise InputError("is empty")
    return grid
