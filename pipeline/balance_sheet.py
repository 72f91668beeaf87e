"""Assets and books together. Every stress and sensitivity is this, valued on other markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .assets import pricing
from .assets.instruments import Asset
from .common.arrays import Floats
from .market.snapshot import Market, distinct
from .models.scenarios import Simulation
from .products.book import Book, Values


@dataclass(frozen=True, kw_only=True, eq=False)
class Position:
    """The balance sheet on a batch of markets. `holdings` is [market, asset]; the rest is by market."""

    holdings: Floats
    books: Mapping[str, Values]

    def rows(self, markets: Sequence[int]) -> "Position":
        books = {name: values.rows(markets) for name, values in self.books.items()}
        return Position(holdings=self.holdings[list(markets)], books=books)

    @property
    def assets(self) -> Floats:
        return self.holdings.sum(axis=1)

    @property
    def guaranteed(self) -> Floats:
        return sum((values.guaranteed for values in self.books.values()), np.zeros(len(self.holdings)))

    @property
    def options(self) -> Floats:
        return sum((values.options for values in self.books.values()), np.zeros(len(self.holdings)))

    @property
    def best_estimate(self) -> Floats:
        return self.guaranteed + self.options

    @property
    def surplus(self) -> Floats:
        return self.assets - self.best_estimate


@dataclass(frozen=True, kw_only=True, eq=False)
class BalanceSheet:
    """Its assets and books are settled on the base market, `market`."""

    market: Market
    assets: Sequence[Asset]
    books: Mapping[str, Book]
    simulation: Simulation | None

    def value(self, markets: Sequence[Market]) -> Position:
        books = {name: self.book_values(name, book, markets) for name, book in self.books.items()}
        return Position(holdings=self.asset_values(markets), books=books)

    def asset_values(self, markets: Sequence[Market]) -> Floats:
        return pricing.asset_values(self.assets, markets, self.simulation.model if self.simulation else None)

    def book_values(self, name: str, book: Book, markets: Sequence[Market]) -> Values:
        """`book` stands in the place `name`. Markets that it cannot tell apart are valued once."""
        held = {asset.id for asset in self.assets if asset.fund == name}
        different, index = distinct(markets, lambda market: market.identity(held))
        return book.value(different, self.simulation).rows(index)
