"""What a piece of work adds to a run: result tables, checks and notes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True, kw_only=True)
class Check:
    """Passes when `value` is at most `limit`. `description` says what both measure."""

    name: str
    value: float
    limit: float
    description: str

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.limit)


@dataclass(kw_only=True)
class Results:
    """Figures are the headline ones. Notes are (subject, sentence): what a reader must know."""

    figures: dict[str, float] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)

    def add_rows(self, table: str, frame: pl.DataFrame) -> None:
        known = self.tables.get(table)
        self.tables[table] = frame if known is None else pl.concat([known, frame])

    def extend(self, other: "Results") -> None:
        for name, frame in other.tables.items():
            self.add_rows(name, frame)
        self.figures |= other.figures
        self.checks += other.checks
        self.notes += other.notes


def labelled(frame: pl.DataFrame, **labels: str) -> pl.DataFrame:
    """`frame` behind columns that hold one label each."""
    return frame.select(*(pl.lit(label).alias(name) for name, label in labels.items()), pl.all())


def records(rows: Iterable[tuple[Any, ...]], /, **schema: type) -> pl.DataFrame:
    """A table from rows, with its types fixed even when there are none."""
    return pl.DataFrame(list(rows), schema=schema, orient="row")
