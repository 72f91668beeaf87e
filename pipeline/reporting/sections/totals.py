"""A table's closing row."""

import math

import polars as pl


def with_total(frame: pl.DataFrame, name: str, *summed: str) -> pl.DataFrame:
    """The word "Total" goes in the column `name`."""
    total = pl.DataFrame({name: "Total", **{column: math.fsum(frame[column]) for column in summed}})
    return pl.concat([frame, total], how="diagonal")
