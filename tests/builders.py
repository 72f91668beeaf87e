"""Small markets, simulations, tables and books for tests. Whatever is not the paper's is made up."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from psp.pipeline.assets.instruments import Asset
from psp.pipeline.balance_sheet import BalanceSheet
from psp.pipeline.common.arrays import floats
from psp.pipeline.common.schema import Table
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.snapshot import Market
from psp.pipeline.models.gaussian import EquityModel, GaussianModel
from psp.pipeline.models.scenarios import Simulation
from psp.pipeline.products import PRODUCTS
from psp.pipeline.products.book import Context

PAPER = Path(__file__).parents[1] / "inputs/examples/plat_pelsser"
SECTIONS = frozenset({"model", "equity", "curves.government"})


def quotes(tenors=(1, 2, 5, 10, 20, 30), rates=(0.02, 0.022, 0.026, 0.03, 0.033, 0.032), **options):
    tenors = floats(tenors)
    return RateQuotes(tenors=tenors, rates=floats(rates) + np.zeros_like(tenors), **options)


def market(method=None, **options):
    return Market.of(quotes(**options), method)


def flat_market(rate, tenors=(1, 5, 10, 30)):
    return market(tenors=tenors, rates=rate, kind="zero")


def model(mean_reversion=0.05, volatility=0.008, correlation=0.0, equity_correlation=0.0):
    """`correlation` is one number for every pair of factors, or the matrix."""
    reversion = np.atleast_1d(floats(mean_reversion))
    return GaussianModel(
        mean_reversion=reversion,
        volatility=floats(volatility) + np.zeros_like(reversion),
        correlation=np.where(np.eye(len(reversion)), 1.0, correlation),
        equity_correlation=equity_correlation,
    )


def simulation(rates=None, *, paths=2000, seed=1, equity=None, threads=1):
    """`equity` is its volatility."""
    index = None if equity is None else EquityModel(volatility=equity)
    return Simulation(model=rates or model(), paths=paths, seed=seed, equity=index, threads=threads)


def table(spec, rows, file="table.csv"):
    """As a reader hands it over. `rows` is a list of dicts, or a dict of columns."""
    given = pl.DataFrame(rows, strict=False)
    assert set(given.columns) <= {column.name for column in spec.columns}
    columns = []
    for column in spec.columns:
        kind = {"text": pl.String, "date": pl.Date}.get(column.kind, pl.Float64)
        cells = given.get_column(column.name, default=pl.Series(column.name, [None] * given.height))
        cells = cells.cast(kind)
        columns.append(cells if column.default is None else cells.fill_null(column.default))
    return Table(file=file, frame=pl.DataFrame(columns), row_numbers=np.arange(given.height) + 2)


class MemoryTables(dict):
    """A table source that holds rows by file name."""

    def read(self, ref, spec):
        return table(spec, self[ref.path], ref.path)


def book(product, file, *, sections=SECTIONS, **settings):
    """A loaded book. Any setting that is a dict of columns stands for a file."""
    settings["file"] = file
    source = MemoryTables({f"{key}.csv": rows for key, rows in settings.items() if isinstance(rows, dict)})
    settings |= {name.removesuffix(".csv"): name for name in source}
    context = Context(source=source, valuation_date=date(2025, 12, 31), sections=frozenset(sections))
    return PRODUCTS[product].load(PRODUCTS[product].settings(product=product, **settings), context)


def balance_sheet(base, instruments=(), books=None, scenarios=None):
    assets = [Asset(id=str(i), kind="made up", instrument=each) for i, each in enumerate(instruments)]
    settled = {name: each.appraise(base, scenarios).settled for name, each in (books or {}).items()}
    return BalanceSheet(market=base, assets=assets, books=settled, simulation=scenarios)


def paper_table(name):
    """A table of Plat and Pelsser's example, with its rates in decimals."""
    frame = pl.read_csv(PAPER / f"{name}.csv")
    return frame.with_columns(pl.col("^.*rate$") / 100).to_dict(as_series=False)


def paper_market(shift=0.0):
    curve = paper_table("swap_curve")
    return market(tenors=curve["tenor"], rates=floats(curve["rate"]) + shift, interpolation="linear-par")


def paper_model(volatility_shift=0.0, reversion_shift=0.0):
    return model([0.0275 + reversion_shift] * 2, floats([0.0051, 0.0028]) + volatility_shift, 0.497)
