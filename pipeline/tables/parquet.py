"""One Parquet file, or the parts in a folder, as a grid."""

from collections.abc import Mapping
from urllib.parse import unquote

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ..common.errors import InputError
from . import limits
from .grid import Grid, trimmed
from .wording import listed

PARQUET_MARK = b"PAR1"
_DAMAGE = (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException)


def read_parquet(parts: Mapping[str, bytes]) -> Grid:
    """`parts` are keyed by their path in the folder; a single file's key is empty."""
    frames: list[pl.DataFrame] = []
    rows = size = 0
    for name, data in parts.items():
        try:
            file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
            about = file.metadata
            rows += about.num_rows
            size += sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            limits.check_shape(rows, about.num_columns)
            limits.within(size, limits.UNPACKED_BYTES, "bytes when unpacked")
            table = file.read()
            table.validate(full=True)
            frame = pl.DataFrame(table)
        except _DAMAGE as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"is damaged, or is not a Parquet file ({cause})", place=name) from None
        frame = frame.with_columns(_partitions(name, frame.columns))
        if frames and set(frame.columns) != set(frames[0].columns):
            odd = sorted(set(frame.columns) ^ set(frames[0].columns))
            raise InputError(f"differs from {next(iter(parts))} in the columns {listed(odd)}", place=name)
        frames.append(frame.select(frames[0].columns) if frames else frame)
    try:
        whole = pl.concat(frames, how="vertical_relaxed")
    except pl.exceptions.PolarsError as error:
        raise InputError(f"its files give one column different types ({error})") from None
    return Grid(
        columns=tuple(_plain(column) for column in whole),
        row_numbers=np.arange(1, whole.height + 1),
        headings=tuple(name.strip() for name in whole.columns),
    )


def _partitions(name: str, present: list[str]) -> list[pl.Expr]:
    """The columns that a path such as `group=A/part-0.parquet` stands for."""
    pairs = dict(unquote(folder).split("=", 1) for folder in name.split("/")[:-1] if "=" in folder)
    return [
        pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else value, dtype=pl.String).alias(column)
        for column, value in pairs.items()
        if column not in present
    ]


def _plain(column: pl.Series) -> pl.Series:
    if column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null, pl.Boolean):
        return trimmed(column.cast(pl.String))
    return column
