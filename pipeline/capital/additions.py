"""The standard formula with assets added or taken away, without valuing the books again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..assets.instruments import DERIVATIVES, Asset, Holding
from ..balance_sheet import BalanceSheet
from . import market_risk
from .position import Solvency, Stressed, assemble
from .settings import CapitalSettings


def with_assets(
    sheet: BalanceSheet, before: Solvency, own_account: Sequence[Asset], settings: CapitalSettings
) -> Solvency:
    """The derivatives and bonds in `own_account` replace all derivatives there. Cash makes up the difference.

    Added bonds must be exempt, and the base for concentration risk stays as it was.
    """
    case, old = before.case, before.stressed
    kept = [
        row
        for row, scenario in enumerate(old.scenarios)
        if not scenario.part.startswith("credit_derivatives")
    ]
    added = (
        list(market_risk.credit_scenarios(own_account, case.market, case.rules, {}, []))
        if settings.given.market is None
        else []
    )
    scenarios = [*(old.scenarios[row] for row in kept), *added]
    changed = replace(
        sheet, assets=[*(asset for asset in sheet.assets if asset.kind not in DERIVATIVES), *own_account]
    )
    holdings = changed.asset_values([case.market, *(scenario.market for scenario in scenarios)])
    cash = Holding(kind="cash", market_value=float(old.position.assets[0] - holdings[0].sum()))
    changed = replace(
        changed, assets=[*changed.assets, Asset(id="", kind="cash", instrument=cash, category="exempt")]
    )
    position = replace(
        old.position.rows([0, *(row + 1 for row in kept), *[0] * len(added)]),
        holdings=np.column_stack([holdings, np.full(len(holdings), cash.market_value)]),
    )
    stressed = Stressed(scenarios=scenarios, position=position, falls=old.falls, names=old.names)
    return assemble(
        changed,
        case,
        stressed,
        before.life,
        before.run_offs,
        (before.margin_years, dict(before.book_margins)),
        settings,
    )
