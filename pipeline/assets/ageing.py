"""Assets as time passes: what is left of them, and the cash that they have paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, floats
from ..market.snapshot import Market
from ..models.gaussian import GaussianModel
from .instruments import (
    Asset,
    Bond,
    BondOption,
    Cds,
    EquityOption,
    Holding,
    Instrument,
    Swap,
    Swaption,
    ZeroSwap,
)
from .pricing import asset_values, bond_flows, values

# A payment this close to the end of a period falls within it.
INSTANT = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class AgedAssets:
    """`expired` options and the dividends, `dividends` per unit of the equity level, become cash too."""

    assets: tuple[Asset, ...]
    expired: tuple[Asset, ...]
    known_cash: float
    dividends: float

    def cash(self, ends: Sequence[Market], model: GaussianModel | None) -> Floats:
        levels = floats([end.equity_level for end in ends])
        return self.known_cash + self.dividends * levels + asset_values(self.expired, ends, model).sum(axis=1)

    def worth(self, ends: Sequence[Market], model: GaussianModel | None) -> Floats:
        return asset_values(self.assets, ends, model).sum(axis=1) + self.cash(ends, model)


def age_assets(assets: Sequence[Asset], start: Market, years: float, dividend_yield: float) -> AgedAssets:
    """Payments earn the forward rates of `start` to the period's end, when options expire. None defaults."""
    kept, expired, cash, equity = [], [], 0.0, 0.0
    for asset in assets:
        instrument, paid = _aged(asset.instrument, start, years)
        cash += paid
        if isinstance(instrument, Swaption | EquityOption | BondOption) and instrument.expiry == 0:
            expired.append(replace(asset, instrument=instrument))
        elif instrument is not None:
            kept.append(replace(asset, instrument=instrument))
        if isinstance(instrument, Holding) and instrument.kind == "equity":
            equity += instrument.market_value
    dividends = equity * float(np.expm1(dividend_yield * years))
    return AgedAssets(assets=tuple(kept), expired=tuple(expired), known_cash=cash, dividends=dividends)


def _aged(instrument: Instrument, start: Market, years: float) -> tuple[Instrument | None, float]:
    curve = start.swap.curve
    growth = 1.0 / float(curve.discount(years))

    def left(time: float) -> float:
        return time - years if time > years + INSTANT else 0.0

    match instrument:
        case Holding():
            return instrument, instrument.market_value * (growth - 1.0) * (instrument.kind == "cash")
        case Bond():
            times, flows = bond_flows(instrument)
            paid = float((flows * (times <= years + INSTANT)) @ curve.discount(times)) * growth
            return replace(instrument, maturity=rest) if (rest := left(instrument.maturity)) else None, paid
        case Swap() | ZeroSwap():
            # The floating leg is at par on every date, so the interest accrued on both legs is settled.
            later = replace(instrument, maturity=left(instrument.maturity))
            if isinstance(later, Swap):
                later = replace(later, start=left(later.start))
            forward = replace(start, swap=replace(start.swap, curve=curve.rolled(years)))
            kept = values([later], [forward], None)[0, 0] if later.maturity else 0.0
            settled = values([instrument], [start], None)[0, 0] * growth - kept
            return later if later.maturity else None, settled
        case Cds():
            premium = instrument.notional * instrument.premium * min(years, instrument.maturity)
            rest = left(instrument.maturity)
            return replace(instrument, maturity=rest) if rest else None, -premium
        case EquityOption():
            return replace(instrument, expiry=left(instrument.expiry)), 0.0
        case Swaption() | BondOption():
            expiry = left(instrument.expiry)
            maturity = expiry + instrument.maturity - instrument.expiry
            return replace(instrument, expiry=expiry, maturity=maturity), 0.0
