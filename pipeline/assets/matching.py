"""This quarter's assets at last quarter's prices, matched by their ids."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..common.schema import Table
from ..market.snapshot import Market
from ..models.gaussian import EquityModel
from .instruments import Asset, Bond, Cds, EquityOption, Holding, Instrument, Swap, ZeroSwap
from .pricing import values
from .settling import settle_assets

Price = Literal["spreads", "volatilities", "equity"]
_PRICE_COLUMNS = ("market_value", "spread", "volatility")
_INDEXED = ("equity", "equity_option")


@dataclass(frozen=True, kw_only=True, eq=False)
class Holdings:
    table: Table
    assets: Sequence[Asset]

    @cached_property
    def by_id(self) -> dict[str, tuple[dict[str, Any], Asset]]:
        return {
            a.id: (row, a) for row, a in zip(self.table.frame.iter_rows(named=True), self.assets, strict=True)
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Matched:
    """`equity_growth` is the index's. If it is not known, a holding's own change counts as its return."""

    old: Holdings | None
    new: Holdings
    equity_growth: float | None

    def same_terms(self) -> bool:
        """Whether nothing but prices differs."""
        if self.old is None:
            return False
        old, new = (each.table.frame.drop(_PRICE_COLUMNS) for each in (self.old, self.new))
        return old.equals(new) and all(
            self._earlier(asset, ()) == before.instrument
            for asset, before in zip(self.new.assets, self.old.assets, strict=True)
            if isinstance(asset.instrument, Holding)
        )

    def differ_in(self, price: str) -> bool:
        others = {"spreads", "volatilities", "equity"} - {price}
        return any(
            self._earlier(a, others) != a.instrument for a in self.new.assets if not self._untouched(a)
        )

    def on(
        self, market: Market, moved: Collection[str], *, currency: str, equity: EquityModel | None
    ) -> tuple[Asset, ...]:
        """With this quarter's prices of the `moved` kinds. An untouched row is read as on any market."""
        table, same = self.new.table, np.array([self._untouched(asset) for asset in self.new.assets])
        untouched = replace(table, frame=table.frame.filter(same), row_numbers=table.row_numbers[same])
        found = {
            asset.id: asset for asset in settle_assets(untouched, market, currency=currency, equity=equity)
        }
        for row, asset in self.new.by_id.values():
            if asset.id not in found:
                instrument, cost = self._earlier(asset, moved), asset.book_value
                if isinstance(instrument, EquityOption) and equity:
                    instrument = replace(instrument, dividend_yield=equity.dividend_yield)
                if asset.fund and row["book_value"] is None and not asset.held_to_maturity:
                    cost = float(values([instrument], [market], None)[0, 0])
                found[asset.id] = replace(asset, instrument=instrument, book_value=cost)
        return tuple(found[asset.id] for asset in self.new.assets)

    def _untouched(self, asset: Asset) -> bool:
        indexed = asset.kind in _INDEXED and self.equity_growth not in (None, 1.0)
        before = self.old.by_id.get(asset.id) if self.old else None
        return before is not None and not indexed and before[0] == self.new.by_id[asset.id][0]

    def _earlier(self, asset: Asset, moved: Collection[str]) -> Instrument:
        instrument: Any = asset.instrument
        _, known = self.old.by_id.get(asset.id, (None, None)) if self.old else (None, None)
        before = known.instrument if known and known.kind == asset.kind else None
        growth = self.equity_growth if asset.kind in _INDEXED else None
        if growth and "equity" not in moved:
            instrument = _deflated(instrument, growth, before)
        price, attribute = _price(instrument)
        if price is None or price in moved or before is None or (growth and price == "equity"):
            return instrument
        return replace(instrument, **{attribute: getattr(before, attribute)})


def _deflated(instrument: Any, growth: float, before: Instrument | None) -> Instrument:
    """On the earlier index. An option's notional and strike are in terms of each quarter's own."""
    if isinstance(instrument, EquityOption):
        terms = {"notional": instrument.notional / growth, "strike": instrument.strike * growth}
    else:
        terms = {"market_value": instrument.market_value / growth}
    # The division's rounding is no purchase.
    if before and all(math.isclose(term, getattr(before, key), rel_tol=1e-12) for key, term in terms.items()):
        terms = {key: getattr(before, key) for key in terms}
    return replace(instrument, **terms)


def _price(instrument: Instrument) -> tuple[Price | None, str]:
    """What moves it apart from the curves, and the field that holds that."""
    match instrument:
        case Holding():
            return "equity" if instrument.kind in ("equity", "property") else None, "market_value"
        case Bond():
            return "spreads", "spread"
        case Swap() | ZeroSwap():
            return "spreads", "adjustment"
        case Cds():
            return "spreads", "basis"
    return "volatilities", "volatility"
