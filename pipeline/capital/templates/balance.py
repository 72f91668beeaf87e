"""The balance sheet (S.02.01), the long-term guarantee measures (S.22.01) and own funds (S.23.01)."""

import math
from collections.abc import Sequence
from dataclasses import astuple

from ...assets.instruments import DERIVATIVES, Asset
from ..position import Solvency
from ..settings import CapitalSettings
from .layout import BALANCE_TOTALS, ROWS, Cells, in_column

_ASSET_ROWS = {
    "property": 80,
    "equity": 100,
    "government_bond": 140,
    "corporate_bond": 150,
    "receivable": 380,
    "cash": 410,
} | dict.fromkeys(DERIVATIVES, 190)
# Where a derivative or a bank account goes when its value is negative.
_OWED_ROWS = {190: 790, 410: 800}


def balance_sheet(own: Solvency, assets: Sequence[Asset], settings: CapitalSettings) -> Cells:
    position, rows = own.stressed.position, dict.fromkeys(ROWS["S.02.01"], 0.0)
    linked = {name for name, run_off in own.run_offs.items() if run_off.line == "linked"}
    for asset, value in zip(assets, position.holdings[0].tolist(), strict=True):
        row = 220 if asset.fund in linked else _ASSET_ROWS[asset.kind]
        if value < 0 and row in _OWED_ROWS:
            rows[_OWED_ROWS[row]] -= value
        else:
            rows[row] += value
    for name, values in position.books.items():
        estimate, margin = (710, 720) if name in linked else (670, 680)
        rows[estimate] += float(values.best_estimate[0])
        rows[margin] += own.margin.by_book[name]
    rows[40] = settings.deferred_tax_asset
    rows[780] = max(settings.deferred_tax_liability, 0.0)
    rows[870] = settings.restricted_tier_1 + settings.tier_2 + settings.tier_3
    rows[880] = settings.other_liabilities
    for total, parts in BALANCE_TOTALS.items():
        rows[total] = math.fsum(rows[part] for part in parts)
    return in_column(10, rows | {1000: rows[500] - rows[900]})


def measures(
    own: Solvency, without_va: Solvency, assets: Sequence[Asset], settings: CapitalSettings
) -> Cells:
    """The volatility adjustment is the only measure. An impact is the value without less the value with."""
    held, bare = (_measured(each, assets, settings) for each in (own, without_va))
    impact, none = {row: bare[row] - held[row] for row in held if row in bare}, dict.fromkeys(held, 0.0)
    columns = {
        10: held,
        20: held,
        30: none,
        40: held,
        50: none,
        60: bare,
        70: impact,
        80: bare,
        90: none,
        100: impact,
    }
    return {(row, column): value for column, rows in columns.items() for row, value in rows.items()}


def _measured(own: Solvency, assets: Sequence[Asset], settings: CapitalSettings) -> dict[int, float]:
    figures, funds = own.figures, own.for_scr
    return {
        10: figures["best_estimate"] + figures["risk_margin"],
        20: own.available.total,
        30: balance_sheet(own, assets, settings)[1000, 10],
        50: funds.total,
        60: funds.unrestricted + funds.restricted,
        70: funds.tier_2,
        80: funds.tier_3,
        90: own.scr.total,
        100: own.for_mcr.total,
        110: own.mcr.total,
    } | _ratios(own, 120, 130)


def _ratios(own: Solvency, scr_row: int, mcr_row: int) -> dict[int, float]:
    rows = {"solvency_ratio": scr_row, "mcr_ratio": mcr_row}
    return {rows[name]: value for name, value in own.figures.items() if name in rows}


def own_funds(own: Solvency, assets: Sequence[Asset], settings: CapitalSettings) -> Cells:
    """The reconciliation reserve comes twice: from the tiers (R0130) and from the balance sheet (R0760)."""
    sheet = balance_sheet(own, assets, settings)
    available = dict(zip((20, 30, 40, 50), astuple(own.available), strict=True))
    by_tier = {
        10: {20: settings.share_capital},
        130: {20: own.available.unrestricted - settings.share_capital},
        140: {30: settings.restricted_tier_1, 40: settings.tier_2, 50: settings.tier_3},
        160: {50: sheet[40, 10]},
        290: available,
        500: available,
        510: {column: available[column] for column in (20, 30, 40)},
        540: dict(zip(available, astuple(own.for_scr), strict=True)),
        550: dict(zip((20, 30, 40), astuple(own.for_mcr)[:3], strict=True)),
    }
    cells = {(row, column): value for row, tiers in by_tier.items() for column, value in tiers.items()}
    totals = {row: math.fsum(tiers.values()) for row, tiers in by_tier.items()}
    cells |= in_column(10, totals | {580: own.scr.total, 600: own.mcr.total} | _ratios(own, 620, 640))
    excess, dividends, other = sheet[1000, 10], settings.foreseeable_dividends, totals[10] + totals[160]
    return cells | in_column(60, {700: excess, 720: dividends, 730: other, 760: excess - dividends - other})
