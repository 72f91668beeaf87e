"""Values and cash flows of assets on a batch of markets."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Ints, floats
from ..market.curve import Curve, Curves, annual_schedule
from ..market.snapshot import Market, distinct
from ..market.volatility import black_call, normal_call
from ..models.gaussian import INTEGRAL, GaussianModel
from ..models.swaptions import payer_swaptions
from .credit import cds_value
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


def asset_values(assets: Sequence[Asset], markets: Sequence[Market], model: GaussianModel | None) -> Floats:
    """[market, asset], with the markets' shocks to single assets."""
    different, index = distinct(markets, Market.identity)
    result = values([asset.instrument for asset in assets], different, model)[index]
    places = {asset.id: place for place, asset in enumerate(assets)}
    for row, market in zip(result, markets, strict=True):
        for key, widening in market.widenings.items():
            if key in places and isinstance(cds := assets[places[key]].instrument, Cds):
                row[places[key]] = cds_value(cds, market, widening)
        for key, factor in market.price_factors.items():
            if key in places:
                row[places[key]] *= factor
    return result


def values(
    instruments: Sequence[Instrument], markets: Sequence[Market], model: GaussianModel | None
) -> Floats:
    """[market, instrument]."""
    result = np.empty((len(markets), len(instruments)))
    if not result.size:
        return result
    bonds = {i: bond for i, bond in enumerate(instruments) if isinstance(bond, Bond)}
    if bonds:
        flows = _BondFlows(list(bonds.values()))
        result[:, list(bonds)] = [flows.total(flows.discounted(market)) for market in markets]
    curves = Curves.of([market.swap.curve for market in markets])
    for i, instrument in enumerate(instruments):
        if not isinstance(instrument, Bond):
            result[:, i] = _values(instrument, markets, curves, model)
    return result


def bond_flows(bond: Bond) -> tuple[Floats, Floats]:
    times, _ = annual_schedule(bond.maturity)
    flows = np.full(len(times), bond.notional * bond.coupon)
    flows[-1] += bond.notional
    return times, flows


def modified_durations(bonds: Sequence[Bond], market: Market) -> Floats:
    """At each bond's own yield to maturity."""
    if not bonds:
        return np.zeros(0)
    flows = _BondFlows(bonds, per_unit=True)
    prices, rates = flows.total(flows.discounted(market)), np.zeros(len(bonds))
    # Newton's method on the log price in the continuous yield, which is nearly a straight line.
    for _ in range(12):
        present = flows.amounts * np.exp(-rates[flows.bond] * flows.times)
        durations = flows.total(present * flows.times) / flows.total(present)
        rates += np.log(flows.total(present) / prices) / durations
    return durations * np.exp(-rates)


def forward_swap(curve: Curve | Curves, start: float, maturity: float) -> tuple[Floats, Floats]:
    """The par rate and the annuity. The floating leg is worth par at the start."""
    times, accruals = annual_schedule(maturity - start)
    discounts = curve.discount(np.append(start, start + times))
    annuity = (discounts[..., 1:] * accruals).sum(axis=-1)
    return (discounts[..., 0] - discounts[..., -1]) / annuity, annuity


def _values(
    instrument: Instrument, markets: Sequence[Market], curves: Curves, model: GaussianModel | None
) -> Floats:
    """On each market, whose swap curves are `curves`."""
    match instrument:
        case Holding(kind="equity"):
            return instrument.market_value * floats([market.equity_level for market in markets])
        case Holding(kind="property"):
            return instrument.market_value * floats([market.property_level for market in markets])
        case Holding():
            return np.full(len(markets), instrument.market_value)
        case Swap():
            rate, annuity = forward_swap(curves, instrument.start, instrument.maturity)
            return instrument.notional * annuity * (instrument.fixed_rate - rate) + instrument.adjustment
        case ZeroSwap():
            fixed_leg = instrument.payment * curves.discount(instrument.maturity)
            return fixed_leg - instrument.notional + instrument.adjustment
        case Swaption():
            return _swaption(instrument, curves, model)
        case Cds():
            return floats([cds_value(instrument, market) for market in markets])
        case EquityOption():
            levels = floats([market.equity_level for market in markets])
            index = levels * np.exp(-instrument.dividend_yield * instrument.expiry)
            return _option(instrument, index, instrument.volatility * np.sqrt(instrument.expiry), curves)
        case BondOption():
            bond = curves.discount(instrument.maturity)
            return _option(instrument, bond, _bond_deviation(instrument, model), curves)
    raise TypeError(f"{instrument} is priced with the bonds")


def _swaption(swaption: Swaption, curves: Curves, model: GaussianModel | None) -> Floats:
    rate, annuity = forward_swap(curves, swaption.expiry, swaption.maturity)
    if swaption.volatility is not None:
        payer = annuity * normal_call(rate - swaption.strike, swaption.volatility * np.sqrt(swaption.expiry))
    else:
        assert model is not None, "checked when the assets were loaded"
        tenor = swaption.maturity - swaption.expiry
        payer = payer_swaptions(model, curves, expiry=swaption.expiry, tenor=tenor, strike=swaption.strike)
    return swaption.notional * (payer if swaption.payer else payer - annuity * (rate - swaption.strike))


def _option(
    option: EquityOption | BondOption, underlying: Floats, deviation: float, curves: Curves
) -> Floats:
    """Black's formula, from today's value of what is delivered."""
    strike = option.strike * curves.discount(option.expiry)
    call = black_call(underlying, strike, deviation)
    return option.notional * (call if option.call else call - underlying + strike)


def _bond_deviation(option: BondOption, model: GaussianModel | None) -> float:
    if option.volatility is not None:
        return float(option.volatility * np.sqrt(option.expiry))
    assert model is not None, "checked when the assets were loaded"
    loadings = model.loadings(option.maturity - option.expiry)
    variance = float(loadings @ model.covariance(option.expiry)[:INTEGRAL, :INTEGRAL] @ loadings)
    return float(np.sqrt(max(variance, 0.0)))


class _BondFlows:
    """All the bonds' payments in a row. `bond` gives each payment's owner."""

    def __init__(self, bonds: Sequence[Bond], *, per_unit: bool = False) -> None:
        schedules = [annual_schedule(bond.maturity)[0] for bond in bonds]
        counts = [len(times) for times in schedules]
        self.times, self.starts = np.concatenate(schedules), np.cumsum([0, *counts[:-1]])
        self.bond: Ints = np.repeat(np.arange(len(bonds)), counts)
        self.amounts = floats([bond.coupon for bond in bonds])[self.bond]
        self.amounts[self.starts + counts - 1] += 1.0
        if not per_unit:
            self.amounts *= floats([bond.notional for bond in bonds])[self.bond]
        self.spreads = floats([bond.spread for bond in bonds])[self.bond]
        self.credit = floats([bond.credit for bond in bonds])[self.bond]
        names = np.array([bond.curve for bond in bonds])[self.bond]
        used = dict.fromkeys(bond.curve for bond in bonds)
        self.curves = {name: np.flatnonzero(names == name) for name in used}

    def discounted(self, market: Market) -> Floats:
        growth = 1.0 + self.spreads + self.credit * market.credit_spread
        for name, payments in self.curves.items():
            growth[payments] += market.curve(name).zero_rate(self.times[payments])
        return self.amounts * growth**-self.times

    def total(self, by_payment: Floats) -> Floats:
        return np.add.reduceat(by_payment, self.starts)
