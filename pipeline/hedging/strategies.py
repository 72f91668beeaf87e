"""The hedges of Van Gulick (2012), section 3.2, and ATP's zero-coupon swaps (2016).

Each has static instruments, and linear ones that offset the key-rate sensitivities that are left.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..assets.instruments import Instrument, Swap, Swaption
from ..common.arrays import BASIS_POINT, Floats, ratio
from ..products.book import replicating_swaptions
from .desk import Desk, scaled, sized
from .settings import Strategy
from .shifts import parallel
from .target import Target

THESIS: tuple[Strategy, ...] = ("swaps-bonds", "swaps-cds", "swaptions-cds", "swaptions", "swaps")
ONE_CURVE = ("swaptions", "swaps", "zero-swaps")
_WIDE_MOVE = 0.01
# A CDS at its floor does not respond to a basis point, so it is sized as if it stood here.
_SIZING_SPREAD = 5 * BASIS_POINT


@dataclass(frozen=True, kw_only=True)
class Hedge:
    """Rebalancing replaces the `linear` instruments and keeps the `static` ones."""

    static: Sequence[Instrument] = ()
    linear: Sequence[Instrument] = ()

    @property
    def instruments(self) -> list[Instrument]:
        return [*self.static, *self.linear]

    def times(self, size: float) -> "Hedge":
        def resized(instruments: Sequence[Instrument]) -> list[Instrument]:
            return [scaled(each, size) for each in instruments] if size else []

        return Hedge(static=resized(self.static), linear=resized(self.linear))


def build(strategy: Strategy, target: Target, desk: Desk) -> Hedge:
    """The whole hedge, before any ratio or tax."""
    exposure = desk.sensitivities(target.surplus)
    if not strategy.startswith("swaptions"):
        return Hedge(linear=offsetting(strategy, desk, exposure))
    options, replicated = swaption_strip(target, desk)
    exposure = exposure + desk.sensitivities(desk.valuer(options)).sum(axis=-1)
    # Where swaptions replicate the profit sharing, the thesis adds no swaps for it: only the rest gets them.
    if replicated:
        rest = desk.sensitivities(lambda markets: target.surplus(markets) + target.parts(markets)[2])
    else:
        rest = exposure
    protection = _protection(desk, exposure) if strategy == "swaptions-cds" else []
    swaps = _matching(desk, desk.swaps(), rest.sum(axis=0), slice(None))
    return Hedge(static=options, linear=[*protection, *swaps])


def offsetting(strategy: Strategy, desk: Desk, exposure: Floats) -> list[Instrument]:
    """Linear instruments against `exposure` [curve, key rate]."""
    if strategy == "swaps-bonds" and desk.market.government:
        return [
            *_matching(desk, desk.swaps(), exposure[0], slice(0, 1)),
            *_matching(desk, desk.bonds(), exposure[1], slice(1, 2)),
        ]
    # The government curve is the swap curve plus a spread: swaps take the first, and a CDS the second.
    offered = desk.zero_swaps() if strategy == "zero-swaps" else desk.swaps()
    swaps = _matching(desk, offered, exposure.sum(axis=0), slice(None))
    return [*(_protection(desk, exposure) if strategy.endswith("cds") else []), *swaps]


def swaption_strip(target: Target, desk: Desk) -> tuple[list[Instrument], bool]:
    """The books' replication, if every book with options has one; else payers that match the convexity."""
    sheet = target.sheet
    strips = [
        replicating_swaptions(book, desk.market) for book in sheet.books.values() if book.simulated_years
    ]
    if strips and all(strip is not None for strip in strips):
        return [each for strip in strips for option in strip or () for each in _tradable(option, desk)], True
    markets = desk.shifter.markets([parallel(move, move) for move in (-_WIDE_MOVE, 0.0, _WIDE_MOVE)])
    payers = desk.swaptions()
    wanted, offered = target.parts(markets)[2], desk.valuer(payers)(markets).sum(axis=1)
    size = ratio(np.diff(wanted, 2)[0], np.diff(offered, 2)[0])
    return sized(payers, np.full(len(payers), max(float(size), 0.0))), False


def _tradable(option: Swaption, desk: Desk) -> list[Instrument]:
    """One that expires today is a swap, if it is in the money."""
    if option.expiry:
        return [desk.quoted(option)]
    swap = Swap(
        notional=-option.notional if option.payer else option.notional,
        fixed_rate=option.strike,
        maturity=option.maturity,
    )
    return [swap] if desk.valuer([swap])([desk.market])[0, 0] > 0 else []


def _matching(desk: Desk, instruments: list[Instrument], exposure: Floats, curves: slice) -> list[Instrument]:
    each = desk.sensitivities(desk.valuer(instruments))[curves].sum(axis=0)
    return sized(instruments, np.linalg.lstsq(each, -exposure, rcond=1e-8)[0])


def _protection(desk: Desk, exposure: Floats) -> list[Instrument]:
    response = desk.sensitivities(desk.valuer([desk.cds(_SIZING_SPREAD)]))[1].sum(axis=0)
    return sized([desk.cds()], ratio(-exposure[1].sum(), response))
