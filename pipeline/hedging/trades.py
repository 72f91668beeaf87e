"""A hedge's instruments as assets, and as a list of trades."""

from collections.abc import Sequence

import polars as pl

from ..assets.instruments import (
    Asset,
    Bond,
    BondOption,
    Cds,
    Holding,
    Instrument,
    Swap,
    Swaption,
    ZeroSwap,
)
from ..common.arrays import Floats
from ..common.results import records

# Its kind, side, notional, expiry or start, maturity, and rate or strike.
Terms = tuple[str, str, float, float | None, float | None, float | None]


def terms(instrument: Instrument) -> Terms:
    match instrument:
        case Holding():
            return instrument.kind, "bought", instrument.market_value, None, None, None
        case Bond():
            side = "bought" if instrument.notional > 0 else "sold"
            return (
                "government_bond",
                side,
                abs(instrument.notional),
                None,
                instrument.maturity,
                instrument.coupon,
            )
        case Swap():
            side = "receiver" if instrument.notional > 0 else "payer"
            return (
                "swap",
                side,
                abs(instrument.notional),
                instrument.start or None,
                instrument.maturity,
                instrument.fixed_rate,
            )
        case ZeroSwap():
            side, rate = "receiver" if instrument.notional > 0 else "payer", None
            if instrument.notional:
                rate = (instrument.payment / instrument.notional) ** (1 / instrument.maturity) - 1
            return "zero_swap", side, abs(instrument.notional), None, instrument.maturity, rate
        case Cds():
            side = "protection bought" if instrument.notional > 0 else "protection sold"
            return "cds", side, abs(instrument.notional), None, instrument.maturity, instrument.premium
    done = "bought" if instrument.notional > 0 else "sold"
    if isinstance(instrument, Swaption):
        side = f"{'payer' if instrument.payer else 'receiver'} {done}"
        return (
            "swaption",
            side,
            abs(instrument.notional),
            instrument.expiry,
            instrument.maturity,
            instrument.strike,
        )
    kind, maturity = (
        ("bond_option", instrument.maturity)
        if isinstance(instrument, BondOption)
        else ("equity_option", None)
    )
    return (
        kind,
        f"{'call' if instrument.call else 'put'} {done}",
        abs(instrument.notional),
        instrument.expiry,
        maturity,
        instrument.strike,
    )


def as_assets(hedge: str, instruments: Sequence[Instrument]) -> list[Asset]:
    return [
        Asset(id=f"{hedge}: trade {number}", kind=terms(each)[0], instrument=each)
        for number, each in enumerate(instruments, 1)
    ]


def trade_table(instruments: Sequence[Instrument], prices: Floats) -> pl.DataFrame:
    rows = ((*terms(each), price) for each, price in zip(instruments, prices, strict=True))
    return records(
        rows, kind=str, side=str, **dict.fromkeys(("notional", "expiry", "maturity", "rate", "value"), float)
    )
