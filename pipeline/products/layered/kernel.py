"""The layers and their replication on a block of paths, compiled. Paths are the innermost loop."""

import numpy as np
from numba import njit

from ...common.arrays import Floats
from .contracts import Contracts

# Paths per pass: few enough that a contract's layers stay in the first-level cache.
_LANES = 128
# Makes an empty portfolio yield the reference rate, without a branch. It must never be added to a balance.
_CRUMB = 1e-200
# Places in one array of state. At fixed distances the compiler sees that they do not overlap, and vectorises.
_CASH, _PORTFOLIO, _KEPT, _BONUS, _VALUE, _COUPONS, _STAYING = range(0, 7 * _LANES, _LANES)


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


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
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
    # The layer bought at time q is row q modulo `ring`. Old layers are taken three at a time, which saves
    # loads and stores; the rows that this adds stay empty.
    ring = 1 + (maturity + 1) // 3 * 3
    stays = np.zeros(ring)
    stays[:maturity] = carried
    # The loops index whole arrays: a slice would cost an atomic count of references.
    layers, bought_at = np.zeros((ring, _LANES)), np.zeros((ring, _LANES))
    state = np.empty(7 * _LANES)
    for start in range(0, paths, _LANES):
        lanes = min(_LANES, paths - start)
        fixings, deflator = rates[:, start : start + lanes].copy(), deflators[:, start : start + lanes].copy()
        flows, lacking = np.zeros((periods, lanes)), np.zeros((periods, lanes))
        for c in range(len(reserves)):
            last = periods
            while last and reserves[c, last - 1] == 0:
                last -= 1
            rate, strike = guaranteed[c], guaranteed[c] + fee
            for age in range(1, ring):
                amount, coupon_rate = (opening[c, age], yields[c, age]) if age < maturity else (0.0, 0.0)
                for p in range(lanes):
                    layers[ring - age, p], bought_at[ring - age, p] = amount, coupon_rate
            today, held = opening[c, 0] + uninvested[c], opening[c].sum() + uninvested[c]
            for p in range(lanes):
                state[_CASH + p], state[_PORTFOLIO + p] = today, held
                state[_KEPT + p], state[_BONUS + p], state[_VALUE + p] = 1.0, 0.0, 0.0
            for i in range(last):
                # Today's layer may be partly bought already, at a known yield.
                known = opening[c, 0] / (today + _CRUMB) if i == 0 else 0.0
                fresh, fixed, new, new_stays = 1.0 - known, known * yields[c, 0], i % ring, stays[0]
                for p in range(lanes):
                    cash, fixing = state[_CASH + p], fixings[i, p]
                    coupon_rate = fixed + fresh * fixing
                    state[_COUPONS + p] = cash * coupon_rate
                    state[_STAYING + p] = cash * new_stays
                    layers[new, p], bought_at[new, p] = cash * new_stays, coupon_rate
                for age in range(1, ring, 3):
                    x, y, z = (new - age) % ring, (new - age - 1) % ring, (new - age - 2) % ring
                    stays_x, stays_y, stays_z = stays[age], stays[age + 1], stays[age + 2]
                    for p in range(lanes):
                        kept = state[_KEPT + p]
                        in_x, in_y, in_z = layers[x, p] * kept, layers[y, p] * kept, layers[z, p] * kept
                        state[_COUPONS + p] += (
                            in_x * bought_at[x, p] + in_y * bought_at[y, p] + in_z * bought_at[z, p]
                        )
                        in_x, in_y, in_z = in_x * stays_x, in_y * stays_y, in_z * stays_z
                        state[_STAYING + p] += in_x + in_y + in_z
                        layers[x, p], layers[y, p], layers[z, p] = in_x, in_y, in_z

                reserve, premium, benefit = reserves[c, i], premiums[c, i + 1], benefits[c, i + 1]
                release = released[c, i + 1] if reinvest else 1.0
                for p in range(lanes):
                    portfolio, coupons = state[_PORTFOLIO + p], state[_COUPONS + p]
                    bonus, staying = state[_BONUS + p], state[_STAYING + p]
                    weighted = (coupons + _CRUMB * fixings[i, p]) / (portfolio + _CRUMB)
                    basis = reserve + bonus
                    due = bonus * (1.0 + rate) + basis * participation * max(weighted - strike, 0.0)
                    sharing = due * release
                    lacking[i, p] += basis * max(rate - weighted, 0.0)
                    flows[i, p] += sharing
                    state[_VALUE + p] += sharing * deflator[i + 1, p]
                    state[_BONUS + p] = due - sharing
                    total = portfolio + coupons + premium - (1.0 - reinvest) * sharing
                    state[_CASH + p] = max(total - staying, 0.0)
                    state[_PORTFOLIO + p] = max(total - benefit - reinvest * sharing, 0.0)
                for p in range(lanes):
                    kept = state[_PORTFOLIO + p] / (state[_STAYING + p] + state[_CASH + p] + _CRUMB)
                    state[_KEPT + p] = kept
                    state[_CASH + p] *= kept
            values[c] += state[_VALUE : _VALUE + lanes].sum()
        for i in range(periods):
            for p in range(lanes):
                paid[i, start + p], shortfalls[i, start + p] = flows[i, p], lacking[i, p]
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
