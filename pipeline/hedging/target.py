"""What a hedge is for."""

from collections.abc import Sequence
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


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """`sheet` is cut down to what is hedged. Its values are remembered, for the hedges that share it."""

    sheet: BalanceSheet
    options_only: bool = False
    on_swap_curve: bool = False
    _known: dict[Market, tuple[float, float, float]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, sheet: BalanceSheet, settings: HedgeSettings) -> Self:
        book, held = settings.book, held_hedges(sheet) if settings.strategy == "held" else []
        assets = [a for a in sheet.assets if (book is None or a.fund == book) and a not in held]
        books = {name: each for name, each in sheet.books.items() if book in (None, name)}
        return cls(
            sheet=replace(sheet, assets=assets, books=books),
            options_only=settings.part == "options",
            on_swap_curve=settings.curve == "swap",
        )

    def parts(self, markets: Sequence[Market]) -> Floats:
        """The assets, the guaranteed benefits and the options, each by market."""
        if new := [market for market in dict.fromkeys(markets) if market not in self._known]:
            position = self.sheet.value([self._seen(market) for market in new])
            counted = float(not self.options_only)
            self._known.update(
                zip(
                    new,
                    zip(
                        counted * position.assets,
                        counted * position.guaranteed,
                        position.options,
                        strict=True,
                    ),
                    strict=True,
                )
            )
        return floats([self._known[market] for market in markets]).T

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
        later = replace(self, sheet=sheet)
        if self.options_only:
            # Along the forwards an option earns interest, so what is missing of that has been paid.
            cash = float(self.surplus([self.sheet.market])[0] * growth - later.surplus([end])[0])
        return later, cash

    def _seen(self, market: Market) -> Market:
        return market.on_swap_curve() if self.on_swap_curve else market


def held_hedges(sheet: BalanceSheet) -> list[Asset]:
    return [asset for asset in sheet.assets if asset.kind in DERIVATIVES]
