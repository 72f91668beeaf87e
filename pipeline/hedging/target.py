"""What a hedge is for."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..assets.instruments import DERIVATIVES, Asset
from ..balance_sheet import BalanceSheet
from ..common.arrays import Floats, floats
from ..horizon import aged_sheet, dividend_yield
from ..market.snapshot import Market
from ..models.outer import Year
from .settings import HedgeSettings

# Guaranteed benefits and options: by the book's name and whether it is on the swap curve, then by market.
BookValues = dict[tuple[str, bool], dict[Market, tuple[float, float]]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """`sheet` is cut down to what is hedged. Targets with the same books may share `book_values`."""

    sheet: BalanceSheet
    options_only: bool = False
    on_swap_curve: bool = False
    book_values: BookValues = field(default_factory=dict, repr=False)
    _assets: dict[Market, float] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, sheet: BalanceSheet, settings: HedgeSettings, book_values: BookValues | None = None) -> Self:
        book, held = settings.book, held_hedges(sheet) if settings.strategy == "held" else []
        assets = [a for a in sheet.assets if (book is None or a.fund == book) and a not in held]
        books = {name: each for name, each in sheet.books.items() if book in (None, name)}
        return cls(
            sheet=replace(sheet, assets=assets, books=books),
            options_only=settings.part == "options",
            on_swap_curve=settings.curve == "swap",
            book_values={} if book_values is None else book_values,
        )

    def parts(self, markets: Sequence[Market]) -> Floats:
        """The assets, the guaranteed benefits and the options, each by market."""
        guaranteed, options = sum(
            (self._book(name, markets) for name in self.sheet.books), np.zeros((2, len(markets)))
        )
        if self.options_only:
            return np.vstack([np.zeros((2, len(markets))), options])
        if new := _missing(markets, self._assets):
            holdings = self.sheet.asset_values([self._seen(market) for market in new])
            self._assets.update(zip(new, holdings.sum(axis=1).tolist(), strict=True))
        return np.vstack([[self._assets[market] for market in markets], guaranteed, options])

    def surplus(self, markets: Sequence[Market]) -> Floats:
        assets, guaranteed, options = self.parts(markets)
        return assets - guaranteed - options

    def liability(self, market: Market) -> float:
        return float(self.parts([market])[1:].sum())

    def on(self, market: Market) -> Self:
        """The same holdings and contracts, with `market` as today's."""
        return replace(self, sheet=replace(self.sheet, market=market))

    @cached_property
    def aged(self) -> tuple["Target", float]:
        """A year on if the forwards come true, which is all that is known today, and the net cash in."""
        start = self._seen(self.sheet.market)
        growth = 1.0 / float(start.swap.curve.discount(1.0))
        rolled = replace(
            start, swap=start.swap.rolled(1.0), government=start.government and start.government.rolled(1.0)
        )
        dividend = dividend_yield(self.sheet.simulation)
        end = rolled.rebuilt().scaled(equity=growth * np.exp(-dividend), property=growth)
        sheet, cash = aged_sheet(replace(self.sheet, market=start), Year.between(start, end, dividend))
        later = replace(self, sheet=sheet, book_values={})
        if self.options_only:
            # Along the forwards an option earns interest, so what is missing of that has been paid.
            cash = float(self.surplus([self.sheet.market])[0] * growth - later.surplus([end])[0])
        return later, cash

    def _book(self, name: str, markets: Sequence[Market]) -> Floats:
        known = self.book_values.setdefault((name, self.on_swap_curve), {})
        if new := _missing(markets, known):
            found = self.sheet.book_values(name, self.sheet.books[name], [self._seen(each) for each in new])
            known.update(zip(new, zip(found.guaranteed, found.options, strict=True), strict=True))
        return floats([known[market] for market in markets]).T

    def _seen(self, market: Market) -> Market:
        return market.on_swap_curve() if self.on_swap_curve else market


def _missing(markets: Sequence[Market], known: Container[Market]) -> list[Market]:
    return [market for market in dict.fromkeys(markets) if market not in known]


def held_hedges(sheet: BalanceSheet) -> list[Asset]:
    return [asset for asset in sheet.assets if asset.kind in DERIVATIVES]
