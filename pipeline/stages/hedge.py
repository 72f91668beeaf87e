"""Hedge: each proposed hedge's trades, and its effect on the value at risk."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..assets.instruments import Asset
from ..assets.pricing import asset_values
from ..balance_sheet import BalanceSheet
from ..capital.var.tables import risk_row
from ..common.arrays import Floats
from ..common.errors import located
from ..common.results import Results, labelled
from ..config.overrides import dotted
from ..config.sections import Config
from ..hedging.options import option_hedge
from ..hedging.target import Target
from ..hedging.trades import as_assets, trade_table
from ..horizon import assets_ahead
from .progress import Progress
from .risk import Risk

_BLOCK = 1024


def hedge(
    config: Config, sheet: BalanceSheet, risk: Risk | None, results: Results, progress: Progress
) -> None:
    hedges, costs = {}, {}
    for done, (name, settings) in enumerate(config.hedges.items()):
        progress.step("hedge", name, done, len(config.hedges))
        with located(key=dotted(("hedges", name))):
            instruments = option_hedge(Target(sheet=sheet, book=settings.book), settings)
        hedges[name] = as_assets(name, instruments)
        (prices,) = asset_values(
            hedges[name], [sheet.market], sheet.simulation.model if sheet.simulation else None
        )
        costs[name] = float(prices.sum())
        results.add_rows("hedge_trades", labelled(trade_table(instruments, prices), hedge=name))
    if risk and config.risk and hedges:
        for name, worth in _ahead(hedges, sheet, risk).items():
            for outcome in risk.outcomes:
                gains = worth - costs[name] / outcome.discount
                results.add_rows("risk", risk_row(outcome, config.risk.confidence, name, gains, costs[name]))


def _ahead(hedges: Mapping[str, Sequence[Asset]], sheet: BalanceSheet, risk: Risk) -> dict[str, Floats]:
    worth: dict[str, list[Floats]] = {name: [] for name in hedges}
    for start in range(0, len(risk.points), _BLOCK):
        ends = [year.end for year in risk.outer.years(risk.points[start : start + _BLOCK], solvency=False)]
        for name, assets in hedges.items():
            worth[name].append(assets_ahead(assets, sheet.market, ends, sheet.simulation))
    return {name: np.concatenate(parts) for name, parts in worth.items()}
