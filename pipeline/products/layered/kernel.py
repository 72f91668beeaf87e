"""The layers and their replication on a block of paths, compiled. Paths are the innermost loop."""

import numpy as np
from numba import njit

from ...common.arrays import Floats
from .contracts import Contracts

# Paths per pass: few enough that a contract's layers stay in the first-level cache.
_LANES = 128
# Makes an empty portfolio yield the reference rate, without a branch.
_CRUMB = 1e-200


def simulate_layers(contracts: Contracts, rates: Floats, deflators: Floats) -> tuple[Floats, Floats, Floats]:
    """From reference rates and deflators, both [time, path]: the profit sharing paid and the guarantee's
    shortfall, both [period, path] and undeflated, and each contract's deflated sum over the paths."""
    terms = contracts.terms
    return _layers(
        contracts.rates,
        contracts.reserves,
        contracts.benefits,
        contracts.premiums,
        contracts.released,
        contracts.layers,
        contracts.yields,
        contracts.uninvested,
        terms.carried,
        (terms.fee, terms.participation, float(terms.reinvest)),
        rates,
        deflators,
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _layers(
    guaranteed: Floats,
    reserves: Floats,
    benefits: Floats,
    premiums: Floats,
    released: Floats,
    opening: Floats,
    yields: Floats,
    uninvested: Floats,
    carried: Floats,
    terms: tuple[float, float, float],
    rates: Floats,
    deflators: Floats,
) -> tuple[Floats, Floats, Floats]:
    fee, participation, reinvest = terms
    periods, paths, maturity = reserves.shape[1] - 1, rates.shape[1], len(carried)
    paid, shortfalls, values = np.zeros((periods, paths)), np.zeros((periods, paths)), np.zeros(len(reserves))
    # A ring: the layer bought at time q is row q modulo the maturity.
    layers, coupon_rates = np.empty((maturity, _LANES)), np.empty((maturity, _LANES))
    cash, kept, bonus, value = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    portfolio, coupons, staying, sharing = (
        np.empty(_LANES),
        np.empty(_LANES),
        np.empty(_LANES),
        np.empty(_LANES),
    )
    for start in range(0, paths, _LANES):
        lanes = min(_LANES, paths - start)
        for c in range(len(reserves)):
            last = periods
            while last and reserves[c, last - 1] == 0:
                last -= 1
            rate, strike = guaranteed[c], guaranteed[c] + fee
            for age in range(1, maturity):
                layers[maturity - age] = opening[c, age]
                coupon_rates[maturity - age] = yields[c, age]
            cash[:], portfolio[:] = opening[c, 0] + uninvested[c], opening[c].sum() + uninvested[c]
            kept[:], bonus[:], value[:] = 1.0, 0.0, 0.0
            for i in range(last):
                fixing, bought, bought_at = rates[i, start:], layers[i % maturity], coupon_rates[i % maturity]
                # Today's layer may be partly bought already, at a known yield.
                known = opening[c, 0] / (cash[0] + _CRUMB) if i == 0 else 0.0
                fresh, fixed, stays = 1.0 - known, known * yields[c, 0], carried[0]
                for p in range(lanes):
                    bought_at[p] = fixed + fresh * fixing[p]
                    coupons[p] = cash[p] * bought_at[p] + _CRUMB * fixing[p]
                    bought[p] = staying[p] = cash[p] * stays
                for age in range(1, maturity):
                    row, stays = (i + maturity - age) % maturity, carried[age]
                    layer, coupon_rate = layers[row], coupon_rates[row]
                    for p in range(lanes):
                        held = layer[p] * kept[p]
                        coupons[p] += held * coupon_rate[p]
                        layer[p] = held * stays
                        staying[p] += held * stays

                reserve, premium, benefit = reserves[c, i], premiums[c, i + 1], benefits[c, i + 1]
                release = released[c, i + 1] if reinvest else 1.0
                lacking, flow, deflator = shortfalls[i, start:], paid[i, start:], deflators[i + 1, start:]
                for p in range(lanes):
                    weighted, basis = coupons[p] / (portfolio[p] + _CRUMB), reserve + bonus[p]
                    lacking[p] += basis * max(rate - weighted, 0.0)
                    due = bonus[p] * (1.0 + rate) + basis * participation * max(weighted - strike, 0.0)
                    sharing[p] = due * release
                    bonus[p] = due - due * release
                for p in range(lanes):
                    flow[p] += sharing[p]
                    value[p] += sharing[p] * deflator[p]
                for p in range(lanes):
                    total = portfolio[p] + coupons[p] + premium - (1.0 - reinvest) * sharing[p]
                    free = max(total - staying[p], 0.0)
                    portfolio[p] = max(total - benefit - reinvest * sharing[p], 0.0)
                    kept[p] = portfolio[p] / (staying[p] + free + _CRUMB)
                    cash[p] = free * kept[p]
            values[c] += value[:lanes].sum()
    return paid, shortfalls, values


@njit(cache=True, nogil=True)
def strip_payoffs(strikes: Floats, below: Floats, owed: Floats, rates: Floats, deflators: Floats) -> Floats:
    """Each path's deflated payoff of a strip of payer options, at a cost that ignores its many strikes.

    `below` and `owed` are [strike, fixing, lag]: the notionals, and notionals times strikes, summed up to
    each of the sorted `strikes`.
    """
    _, periods, lags = below.shape
    payoffs = np.zeros(rates.shape[1])
    for fixing in range(periods):
        reach = min(lags, periods - fixing)
        if len(strikes) > 8:
            for p in range(len(payoffs)):
                rate = rates[fixing, p]
                s = np.searchsorted(strikes, rate) - 1
                for lag in range(reach if s >= 0 else 0):
                    payoff = below[s, fixing, lag] * rate - owed[s, fixing, lag]
                    payoffs[p] += payoff * deflators[fixing + lag + 1, p]
            continue
        # With few strikes, a pass for each vectorises and beats the search.
        for s in range(len(strikes)):
            for lag in range(reach):
                notional = below[s, fixing, lag] - (below[s - 1, fixing, lag] if s else 0.0)
                strike, fixed, deflator = strikes[s], rates[fixing], deflators[fixing + lag + 1]
                for p in range(len(payoffs) if notional else 0):
                    payoffs[p] += notional * max(fixed[p] - strike, 0.0) * deflator[p]
    return payoffs
