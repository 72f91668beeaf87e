"""The instruments that can be traded on one market, at their prices and costs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assets.credit import market_spread, risky_annuity
from ..assets.instruments import Bond, Cds, Holding, Instrument, Swap, Swaption, ZeroSwap
from ..assets.pricing import forward_swap, values
from ..common.arrays import Floats, floats
from ..common.errors import InputError
from ..market.snapshot import Market
from ..models.gaussian import GaussianModel
from ..models.swaptions import ForwardSwaps
from .settings import HedgeSettings
from .shifts import Shifter, key_shifts

Valuer = Callable[[Sequence[Market]], Floats]
_OPTION_EXPIRIES = (1, 2, 5, 10, 15, 20)
_OPTION_TENOR = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Desk:
    """Its instruments have a notional of 1. `cds_quote` is None where the bond spread stands in."""

    shifter: Shifter
    settings: HedgeSettings
    model: GaussianModel | None
    cds_quote: float | None

    @property
    def market(self) -> Market:
        return self.shifter.base

    @cached_property
    def tenors(self) -> list[int]:
        quoted = self.market.swap.quotes.tenors
        longest = max(int(quoted[-1]), 1)
        return _told_apart(sorted({min(tenor, longest) for tenor in self.settings.tenors}), quoted)

    def swaps(self) -> list[Instrument]:
        return [
            Swap(notional=1.0, fixed_rate=float(self.market.swap.curve.par_rate(t)), maturity=t)
            for t in self.tenors
        ]

    def zero_swaps(self) -> list[Instrument]:
        return [
            ZeroSwap(notional=1.0, payment=1.0 / float(self.market.swap.curve.discount(t)), maturity=t)
            for t in self.tenors
        ]

    def bonds(self) -> list[Instrument]:
        """Zero bonds, as in the thesis, at the key rates that the government's quotes tell apart."""
        tenors = _told_apart(self.tenors, (self.market.government or self.market.swap).quotes.tenors)
        return [Bond(notional=1.0, coupon=0.0, maturity=t, curve="government") for t in tenors]

    def cds(self, least_spread: float = 0.0) -> Cds:
        cds = Cds(
            notional=1.0,
            premium=0.0,
            maturity=self.settings.cds_maturity,
            basis=0.0,
            sovereign=True,
            recovery=self.settings.recovery,
        )
        bond_spread = market_spread(cds, self.market)
        quote = bond_spread if self.cds_quote is None else self.cds_quote
        quote = max(quote, least_spread) if least_spread else quote
        return replace(cds, premium=max(quote, 0.0), basis=quote - bond_spread)

    def swaptions(self) -> list[Instrument]:
        """Payers at the money, if there is a model to price them."""
        payers = []
        for expiry in _OPTION_EXPIRIES if self.model else ():
            strike = float(self.market.swap.curve.par_rate(_OPTION_TENOR, expiry))
            end = expiry + _OPTION_TENOR
            payers.append(Swaption(notional=1.0, strike=strike, expiry=expiry, maturity=end, payer=True))
        return [self.quoted(payer) for payer in payers]

    def quoted(self, option: Swaption) -> Swaption:
        """At the model's normal volatility, which it then keeps. Without a model it needs one of its own."""
        if self.model is None:
            if option.volatility is None:
                raise InputError("needs a [model] section to price its swaptions")
            return option
        swap = ForwardSwaps.on(
            self.market.swap.curve, [option.expiry], [round(option.maturity - option.expiry)]
        )
        return replace(option, volatility=float(swap.normal_volatilities(self.model)[0]))

    def valuer(self, instruments: Sequence[Instrument]) -> Valuer:
        return lambda markets: values(instruments, markets, self.model)

    def sensitivities(self, valuer: Valuer) -> Floats:
        """[curve, key rate, ...]: the change for a basis point, on the swap and the government curve."""
        found = valuer([self.market, *self.shifter.markets(key_shifts(self.tenors))])
        return (found[1:] - found[0]).reshape(2, len(self.tenors), *found.shape[1:])

    def trading_costs(self, instruments: Sequence[Instrument]) -> Floats:
        curve, settings, costs = self.market.swap.curve, self.settings, []
        for each, price in zip(instruments, self.valuer(instruments)([self.market])[0], strict=True):
            match each:
                case Swap():
                    annuity = float(forward_swap(curve, each.start, each.maturity)[1])
                    costs.append(settings.swap_cost * each.notional * annuity)
                case ZeroSwap():
                    costs.append(settings.swap_cost * each.notional * each.maturity)
                case Bond():
                    costs.append(settings.bond_cost * price * each.maturity)
                case Cds():
                    annuity = risky_annuity(curve, each.maturity, each.premium, each.recovery)
                    costs.append(settings.cds_cost * each.notional * annuity)
                case _:
                    costs.append(settings.option_cost * price)
        return np.abs(floats(costs))


def _told_apart(keys: list[int], quoted: Floats) -> list[int]:
    """Without the key rates that move no quote of their own, whose trades would be arbitrary."""
    weights, kept = floats([np.interp(quoted, keys, row) for row in np.eye(len(keys))]), list[int]()
    for key in np.argsort([np.abs(quoted - key).min() for key in keys], kind="stable").tolist():
        if np.linalg.matrix_rank(weights[[*kept, key]]) > len(kept):
            kept.append(key)
    return sorted(keys[key] for key in kept)


def scaled(instrument: Instrument, size: float) -> Instrument:
    if isinstance(instrument, Holding):
        return replace(instrument, market_value=instrument.market_value * size)
    if isinstance(instrument, ZeroSwap):
        return replace(instrument, notional=instrument.notional * size, payment=instrument.payment * size)
    return replace(instrument, notional=instrument.notional * size)


def sized(instruments: Sequence[Instrument], sizes: Floats) -> list[Instrument]:
    """Without those that are only rounding."""
    least = 1e-7 * np.abs(sizes).max(initial=0.0)
    return [
        scaled(each, float(size)) for each, size in zip(instruments, sizes, strict=True) if abs(size) > least
    ]


def notional(instrument: Instrument) -> float:
    return instrument.market_value if isinstance(instrument, Holding) else instrument.notional
