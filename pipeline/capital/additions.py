"""The standard formula with assets added or taken away, valuing the books again only where it must."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..assets.instruments import DERIVATIVES, Asset, Holding
from ..balance_sheet import BalanceSheet, Position
from ..products.book import Values
from .assembly import assemble
from .concentration import KINDS, single_names
from .market_risk import Scenario, cds_scenarios, concentration_scenarios
from .position import Solvency, Stressed
from .settings import CapitalSettings


def with_assets(
    sheet: BalanceSheet, before: Solvency, own_account: Sequence[Asset], settings: CapitalSettings
) -> Solvency:
    """The derivatives and bonds in `own_account` replace all derivatives there. Cash makes up the difference.

    Added bonds must be exempt. They still move the base for concentration risk, and so each name's fall.
    """
    case, old = before.case, before.stressed
    changed = replace(
        sheet, assets=[*(asset for asset in sheet.assets if asset.kind not in DERIVATIVES), *own_account]
    )
    credit, names, renewed = list[Scenario](), old.names, ["credit_derivatives"]
    if settings.given.market is None:
        credit = list(cds_scenarios(own_account, case.market, case.rules))
    concentrated: list[Scenario] = []
    if names and any(asset.kind in KINDS for asset in own_account):
        names = single_names(changed.assets, changed.asset_values([case.market])[0], case.rules)
        concentrated = list(concentration_scenarios(names, case.market, case.rules))
        renewed.append("concentration")
    kept = [row for row, scenario in enumerate(old.scenarios) if not scenario.part.startswith(tuple(renewed))]
    scenarios = [*(old.scenarios[row] for row in kept), *credit, *concentrated]
    # Credit derivatives' scenarios move no book, so they take the books' base values.
    books = dict(old.position.rows([0, *(row + 1 for row in kept), *[0] * len(credit)]).books)
    if concentrated:
        for name, more in sheet.value([scenario.market for scenario in concentrated]).books.items():
            books[name] = Values(
                guaranteed=np.append(books[name].guaranteed, more.guaranteed),
                options=np.append(books[name].options, more.options),
            )
    holdings = changed.asset_values([case.market, *(scenario.market for scenario in scenarios)])
    cash = Holding(kind="cash", market_value=float(old.position.assets[0] - holdings[0].sum()))
    changed = replace(
        changed, assets=[*changed.assets, Asset(id="", kind="cash", instrument=cash, category="exempt")]
    )
    position = Position(
        holdings=np.column_stack([holdings, np.full(len(holdings), cash.market_value)]), books=books
    )
    stressed = Stressed(scenarios=scenarios, position=position, falls=old.falls, names=names)
    return assemble(changed, case, stressed, before.life, before.run_offs, before.margin, settings)
