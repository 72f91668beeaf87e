"""A million made-up annuitants: the time to value them, against the time to read their file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from psp.pipeline.common.schema import Table, TableSpec
from psp.pipeline.common.settings import FileRef
from psp.pipeline.example.annuities import members
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.snapshot import Market
from psp.pipeline.products.annuity.load import load
from psp.pipeline.products.annuity.settings import MEMBERS, AnnuitySettings
from psp.pipeline.products.book import Context
from psp.pipeline.products.mortality.laws import GompertzMakeham, closed
from psp.pipeline.tables.inputs import Inputs

from .harness import Row, Side, check_same, duration

COUNT, ROUNDS = 1_000_000, 5
A, B, C = 2e-4, 1.5e-5, 0.1
MARKET = Market.of(RateQuotes(tenors=np.array([1.0, 10, 30]), rates=np.array([0.02, 0.03, 0.032])))
FILE = FileRef(path="members.parquet")


@dataclass(frozen=True)
class AlreadyRead:
    table: Table

    def read(self, ref: FileRef, spec: TableSpec) -> Table:
        return self.table


def valued(table: Table, *, studies: bool) -> float:
    """From the rows as read: their checks, cells, flows and reserve, and with `studies` all tables."""
    context = Context(
        source=AlreadyRead(table),
        valuation_date=date(2025, 12, 31),
        sections=frozenset(),
        mortalities={"law": closed(GompertzMakeham(a=A, b=B, c=C, end_age=150))},
    )
    book = load(AnnuitySettings(product="annuity", file=FILE), context)
    return (
        book.appraise(MARKET, None).guaranteed if studies else float(book.value([MARKET], None).guaranteed[0])
    )


def reference(rows: pl.DataFrame) -> float:
    """Every member at the exact age, in plain NumPy."""
    ages, index = np.unique(rows["age"].to_numpy(), return_inverse=True)
    times, curve, waits = np.arange(1260) / 12, MARKET.discount, rows["next_increase"].to_numpy()
    alive = np.exp(-A * times - B / C * np.exp(C * ages[:, None]) * np.expm1(C * times))
    paid = alive * np.clip(ages[:, None] + times + 1 / 12 - 67, 0, 1 / 12)
    rolling = paid.sum(axis=1)[index] * curve.discount(waits)
    prices = np.where(np.isnan(waits), (paid @ curve.discount(times))[index], rolling)
    return float(prices @ rows["pension"].to_numpy())


def run() -> Iterator[Row]:
    rows = members(COUNT)
    with TemporaryDirectory() as name, threadpool_limits(1):
        folder = Path(name)
        rows.write_parquet(folder / FILE.path)
        table = Inputs(folder).read(FILE, MEMBERS)
        check_same(
            "reserve over the reference", valued(table, studies=True) / reference(rows), 1, tolerance=1e-5
        )
        sides = (
            Side(run=lambda: valued(table, studies=True)),
            Side(run=lambda: valued(table, studies=False)),
            Side(run=lambda: Inputs(folder).read(FILE, MEMBERS)),
            Side(run=lambda: pl.read_parquet(folder / FILE.path)),
        )
        full, reserve, read, bare = np.min(
            [[side.seconds() for side in sides] for _ in range(ROUNDS)], axis=0
        )
    for case, ours, theirs, target in (
        ("annuity, all tables over psp's read of the file", full, read, 10),
        ("annuity, the reserve over a bare polars read", reserve, bare, None),
    ):
        yield Row(
            case=case,
            ours=duration(ours),
            theirs=duration(theirs),
            value=ours / theirs,
            target=target,
            at_most=True,
        )
