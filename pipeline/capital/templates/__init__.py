"""The quantitative reporting templates, as working papers."""

from collections.abc import Sequence

import polars as pl

from ...assets.instruments import Asset
from ...common.results import Results, records
from ..position import Solvency
from ..settings import CapitalSettings
from . import balance, modules, provisions
from .identities import identities
from .layout import COLUMNS, ROWS


def templates(
    own: Solvency,
    without_va: Solvency,
    assets: Sequence[Asset],
    cash_flows: pl.DataFrame,
    settings: CapitalSettings,
) -> Results:
    """`without_va` is `own` itself where no volatility adjustment is used."""
    filled = {
        "S.02.01": balance.balance_sheet(own, assets, settings),
        "S.12.01": provisions.technical_provisions(own, without_va),
        "S.13.01": provisions.projected_flows(own, cash_flows),
        "S.22.01": balance.measures(own, without_va, assets, settings),
        "S.23.01": balance.own_funds(own, assets, settings),
        "S.25.01": modules.scr(own),
        "S.26.01": modules.market(own, assets, settings),
        "S.26.03": modules.life(own, settings),
        "S.28.01": modules.mcr(own),
    }
    rows = (
        (name, f"R{row:04}", f"C{column:04}", label, COLUMNS[name][column], float(cells[row, column]) + 0.0)
        for name, cells in filled.items()
        for row, label in ROWS[name].items()
        for column in sorted(c for r, c in cells if r == row)
    )
    table = records(rows, template=str, row=str, column=str, row_label=str, column_label=str, value=float)
    return Results(tables={"templates": table}, checks=identities(table, cash_flows, own.case.rules))
