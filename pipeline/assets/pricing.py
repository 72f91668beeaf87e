"""Values and cash flows of assets on a batch of markets."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, floats
from ..market.curve import Curve, annual_schedule
from ..market.snapshot import Market
from ..market.volatility import normal_call
from ..models.gaussian import GaussianModel
from ..models.swaptions import payer_swaption
from .instruments import Asset, Bond, Holding, Instrument, Swap, Swaption


def asset_values(assets: Sequence[Asset], markets: Sequence[Market], model: GaussianModel | None) -> Floats:
    """[market, asset]."""
    return values([asset.instrument for asset in assets], markets, model)


def values(
    instruments: Sequence[Instrument], markets: Sequence[Market], model: GaussianModel | None
) -> Floats:
    """[market, instrument]."""
    result = np.empty((len(markets), len(instruments)))
    for curve in ("swap", "government", "discount"):
        bonds = {i: b for i, b in enumerate(instruments) if isinstance(b, Bond) and b.curve == curve}
        if bonds:
            curves = [market.curve(curve) for market in markets]
            result[:, list(bonds)] = _bond_values(list(bonds.values()), curves)
    for i, instrument in enumerate(instruments):
        if not isinstance(instrument, Bond):
            result[:, i] = [_value(instrument, market, model) for market in markets]
    return result


def bond_flows(bond: Bond) -> tuple[Floats, Floats]:
    times, _ = annual_schedule(bond.maturity)
    flows = np.full(len(times), bond.notional * bond.coupon)
    flows[-1] += bond.notional
    return times, flows


def forward_swap(curve: Curve, start: float, maturity: float) -> tuple[float, float]:
    """The par rate and the annuity. The floating leg is worth par at the start."""
    times, accruals = annual_schedule(maturity - start)
    discounts = curve.discount(start + times)
    annuity = float(discounts @ accruals)
    return float(curve.discount(start) - discounts[-1]) / annuity, annuity


def swaption_value(swaption: Swaption, curve: Curve, model: GaussianModel | None) -> float:
    rate, annuity = forward_swap(curve, swaption.expiry, swaption.maturity)
    if swaption.volatility is not None:
        deviation = swaption.volatility * np.sqrt(swaption.expiry)
        payer = annuity * float(normal_call(rate - swaption.strike, deviation))
    else:
        assert model is not None, "checked when the assets were loaded"
        tenor = swaption.maturity - swaption.expiry
        payer = payer_swaption(model, curve, expiry=swaption.expiry, tenor=tenor, strike=swaption.strike)
    return swaption.notional * (payer if swaption.payer else payer - annuity * (rate - swaption.strike))


def _value(instrument: Holding | Swap | Swaption, market: Market, model: GaussianModel | None) -> float:
    match instrument:
        case Holding():
            levels = {"cash": 1.0, "equity": market.equity_level, "property": market.property_level}
            return instrument.market_value * levels[instrument.kind]
        case Swap():
            rate, annuity = forward_swap(market.swap.curve, instrument.start, instrument.maturity)
            return instrument.notional * annuity * (instrument.fixed_rate - rate) + instrument.adjustment
        case Swaption():
            return swaption_value(instrument, market.swap.curve, model)


def _bond_values(bonds: Sequence[Bond], curves: Sequence[Curve]) -> Floats:
    schedules = [bond_flows(bond) for bond in bonds]
    counts = [len(times) for times, _ in schedules]
    times, flows = (np.concatenate(parts) for parts in zip(*schedules, strict=True))
    spreads = np.repeat([bond.spread for bond in bonds], counts)
    starts = np.cumsum([0, *counts[:-1]])
    return floats(
        [np.add.reduceat(flows * (1.0 + c.zero_rate(times) + spreads) ** -times, starts) for c in curves]
    )
