"""The balance sheet a year on: assets and books live through the year, and are valued at its end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .assets.ageing import age_assets
from .assets.instruments import Asset
from .assets.pricing import asset_values
from .assets.year_end import year_end_worth
from .balance_sheet import BalanceSheet
from .common.arrays import Floats, floats
from .market.snapshot import Market
from .models.outer import Year
from .models.scenarios import Simulation
from .products.book import Aged, Values, value_states

# The assets that are in no book's fund.
OWN_ACCOUNT = "assets"


def items(sheet: BalanceSheet) -> list[str]:
    """Their values add up to the surplus. A book's is its fund, if it has one, less its best estimate."""
    return [OWN_ACCOUNT, *sheet.books]


def item_values(sheet: BalanceSheet, names: Sequence[str], markets: Sequence[Market]) -> Floats:
    """[market, item], today."""
    holdings, owners = (
        sheet.asset_values(markets),
        np.array([asset.fund or OWN_ACCOUNT for asset in sheet.assets], dtype=str),
    )
    columns = [holdings[:, owners == name].sum(axis=1) for name in names]
    for column, name in zip(columns, names, strict=True):
        if name != OWN_ACCOUNT:
            column -= sheet.book_values(name, sheet.books[name], markets).best_estimate
    return floats(columns).reshape(len(names), len(markets)).T


def item_values_ahead(sheet: BalanceSheet, names: Sequence[str], years: Sequence[Year]) -> Floats:
    """[year, item] at the end of each of these alternative years, with its payments."""
    ends, simulation, columns = [year.end for year in years], sheet.simulation, []
    model = simulation.model if simulation else None
    for name in names:
        if name == OWN_ACCOUNT:
            columns.append(
                assets_ahead([a for a in sheet.assets if a.fund is None], sheet.market, ends, simulation)
            )
            continue
        aged = sheet.books[name].aged(sheet.market, years, simulation)
        funds = [
            asset_values(each.holdings, [end], model).sum() if each.holdings else 0.0
            for each, end in zip(aged, ends, strict=True)
        ]
        cash = floats([each.drawn - each.paid for each in aged])
        columns.append(funds + cash - _values(aged, ends, simulation).best_estimate)
    return floats(columns).reshape(len(names), len(years)).T


def assets_ahead(
    assets: Sequence[Asset], start: Market, ends: Sequence[Market], simulation: Simulation | None
) -> Floats:
    model = simulation.model if simulation else None
    return year_end_worth(assets, start, ends, model, dividend_yield(simulation))


def aged_sheet(sheet: BalanceSheet, year: Year) -> tuple[BalanceSheet, float]:
    """After one year, and the net cash that the year has brought in."""
    simulation, own = sheet.simulation, [asset for asset in sheet.assets if asset.fund is None]
    assets = age_assets(own, sheet.market, 1.0, dividend_yield(simulation))
    books = {name: book.aged(sheet.market, [year], simulation)[0] for name, book in sheet.books.items()}
    cash = assets.cash([year.end], simulation.model if simulation else None)[0] + sum(
        a.drawn - a.paid for a in books.values()
    )
    funds = (asset for aged in books.values() for asset in aged.holdings)
    later = {name: aged.book for name, aged in books.items()}
    return replace(sheet, market=year.end, assets=(*assets.assets, *funds), books=later), float(cash)


def dividend_yield(simulation: Simulation | None) -> float:
    return simulation.equity.dividend_yield if simulation and simulation.equity else 0.0


def _values(aged: Sequence[Aged], ends: Sequence[Market], simulation: Simulation | None) -> Values:
    return value_states([each.book for each in aged], ends, simulation)
