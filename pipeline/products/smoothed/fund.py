"""The fund's holdings through alternative years. Those who leave take the same share of each holding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...assets.ageing import age_assets
from ...assets.instruments import Asset, Holding
from ...assets.pricing import asset_values
from ...common.arrays import Floats, floats
from ...market.snapshot import Market
from ...models.gaussian import GaussianModel
from ...models.outer import Year

_AMOUNTS = ("market_value", "notional", "payment", "adjustment")


def aged_fund(
    holdings: Sequence[Asset],
    start: Market,
    years: Sequence[Year],
    model: GaussianModel,
    *,
    name: str,
    kept: float,
    released: Floats,
) -> tuple[list[tuple[Asset, ...]], Floats]:
    """By year, the share `kept` of the holdings and the cash from selling the rest.

    Equity reinvests its dividends, and `released` is what the sales bring in per unit of it. Other holdings
    are sold at the year's end, and their income stays as cash.
    """
    ends, stocks = [year.end for year in years], [asset for asset in holdings if _is_equity(asset)]
    drawn = released * asset_values(stocks, [start], model).sum()
    reinvested = [year.equity[-1] * start.equity_level / year.end.equity_level for year in years]
    funds = [tuple(_scaled(stock, kept * factor) for stock in stocks) for factor in reinvested]
    if others := [asset for asset in holdings if not _is_equity(asset)]:
        aged, cash_id = age_assets(others, start, 1.0, 0.0), f"{name}: cash"
        values, income = asset_values(aged.assets, ends, model), aged.cash(ends, model)
        drawn += (1.0 - kept) * (values.sum(axis=1) + income)
        amounts = income + values[:, [asset.id == cash_id for asset in aged.assets]].sum(axis=1)
        shared = [_scaled(asset, kept) for asset in aged.assets if asset.id != cash_id]
        cash = (Holding(kind="cash", market_value=kept * float(amount)) for amount in amounts)
        funds = [
            (*own, *shared, Asset(id=cash_id, kind="cash", instrument=held, fund=name))
            for own, held in zip(funds, cash, strict=True)
        ]
    return funds if kept else [()] * len(years), drawn


def fund_values(funds: Sequence[Sequence[Asset]], markets: Sequence[Market], model: GaussianModel) -> Floats:
    """Each on its own market. The funds of alternative years differ only in their holdings' market values."""
    units = [
        replace(a, instrument=replace(a.instrument, market_value=1.0))
        if isinstance(a.instrument, Holding)
        else a
        for a in funds[0]
    ]
    sizes = floats([[getattr(asset.instrument, "market_value", 1.0) for asset in fund] for fund in funds])
    return floats(np.sum(asset_values(units, markets, model) * sizes, axis=1))


def _is_equity(asset: Asset) -> bool:
    return isinstance(asset.instrument, Holding) and asset.instrument.kind == "equity"


def _scaled(asset: Asset, factor: float) -> Asset:
    held = asset.instrument
    amounts = {key: float(factor) * getattr(held, key) for key in _AMOUNTS if hasattr(held, key)}
    return replace(
        asset,
        instrument=replace(held, **amounts),
        book_value=asset.book_value and float(factor) * asset.book_value,
        collateral=float(factor) * asset.collateral,
    )
