"""Prices of the replicating swaptions: on the model, on the quoted surface or at one volatility."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...market.curve import Curve
from ...market.volatility import SwaptionQuotes, black_call, normal_call
from ...models.gaussian import GaussianModel
from ...models.rate_options import rate_options
from .replication import Strip, by_lag


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoCurves:
    """All that the book takes from a market."""

    reference: Curve
    discount: Curve
    swaptions: SwaptionQuotes | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Pricer:
    """With no `model` and no `fixed` volatility, the market's quotes are used."""

    tenor: int
    model: GaussianModel | None = None
    fixed: SwaptionQuotes | None = None
    threads: int = 1

    def prices(self, strips: Sequence[Strip], markets: Sequence[TwoCurves]) -> Iterator[Floats]:
        """For each market and its strip: undiscounted, per unit, [distinct strike, fixing, lag]."""
        if self.model is None:
            yield from map(self._quoted, strips, markets)
            return
        _, periods, lags = strips[0].amounts.shape
        options = rate_options(self.model, years=periods, tenor=self.tenor, lags=lags)
        for strip, rates in zip(strips, options.polynomials([m.reference for m in markets]), strict=True):
            yield options.prices(
                rates, strip.distinct[0], strip.by_strike != 0, payer=strip.payer, threads=self.threads
            )

    def values(self, strips: Sequence[Strip], markets: Sequence[TwoCurves]) -> Floats:
        """[market, 1 + fixing]: the value of the known payments, and of each year's swaptions."""
        _, periods, lags = strips[0].amounts.shape
        discounts = floats([market.discount.discount(np.arange(1, periods + 1)) for market in markets])
        # Markets that differ only in the discount curve share their undiscounted prices.
        keys = [(strip, m.reference, m.swaptions) for strip, m in zip(strips, markets, strict=True)]
        different = dict(zip(keys, markets, strict=True))
        priced = self.prices([strip for strip, _, _ in different], [*different.values()])
        payoffs = {
            key: (key[0].by_strike * prices).sum(axis=0)
            for key, prices in zip(different, priced, strict=True)
        }
        expected = floats([payoffs[key] for key in keys])
        known = (floats([strip.known_total for strip in strips]) * discounts).sum(axis=1)
        return np.column_stack([known, (expected * by_lag(discounts, lags)).sum(axis=2)])

    def _quoted(self, strip: Strip, market: TwoCurves) -> Floats:
        quotes = self.fixed or market.swaptions
        assert quotes is not None, "checked when the book was loaded"
        expiries = np.arange(float(strip.amounts.shape[1]))
        forwards, strikes = market.reference.par_rate(self.tenor, expiries), strip.distinct[0][:, None]
        deviations = quotes.at(expiries, self.tenor) * np.sqrt(expiries)
        if quotes.kind == "normal":
            prices = normal_call(forwards - strikes, deviations)
        else:
            prices = _black(forwards + quotes.shift, strikes + quotes.shift, deviations, quotes.shift)
        return (prices if strip.payer else prices - (forwards - strikes))[..., None]


def _black(forwards: Floats, strikes: Floats, deviations: Floats, shift: float) -> Floats:
    if len(bad := np.flatnonzero(forwards[1:] <= 0) + 1):
        raise InputError(
            f"a Black volatility means nothing at the forward rate of {forwards[bad[0]] - shift:.3%} in year "
            f'{bad[0]}; use a normal volatility, or "model"',
            place="volatility",
        )
    settled = (strikes <= 0) | (deviations == 0)
    prices = black_call(np.maximum(forwards, 1e-100), np.maximum(strikes, 1e-100), deviations)
    return np.where(settled, np.maximum(forwards - strikes, 0.0), prices)
