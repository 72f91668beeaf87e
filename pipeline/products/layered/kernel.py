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


def simulate_layers(
    contracts: Contracts, rates: Floats, deflators: Floats, *, with_shortfalls: bool = True
) -> tuple[Floats, Floats, Floats]:
    """From reference rates and deflators, both [time, path]: the profit sharing paid and the guarantee's
    shortfall, both [period, path] and undeflated, and each contract's deflated sum over the paths.

    The shortfall is left at zero unless `with_shortfalls`.
    """
    terms, shortfalls = contracts.terms, np.zeros((contracts.periods, rates.shape[1]))
    paid, values = _layers(
        contracts.rates,
        contracts.reserves,
        contracts.benefits,
        contracts.premiums,
        contracts.released if terms.reinvest else None,
        contracts.layers,
        contracts.yields,
        contracts.uninvested,
        terms.carried,
        (terms.fee, terms.participation),
        rates,
        deflators,
        shortfalls if with_shortfalls else None,
    )
    return paid, shortfalls, values


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _layers(
    guaranteed: Floats,
    reserves: Floats,
    benefits: Floats,
    premiums: Floats,
    released: Floats | None,
    opening: Floats,
    yields: Floats,
    uninvested: Floats,
    carried: Floats,
    terms: tuple[float, float],
    rates: Floats,
    deflators: Floats,
    shortfalls: Floats | None,
) -> tuple[Floats, Floats]:
    """Reinvests if given `released`, and fills any `shortfalls`. A None, unlike a flag, is compiled away."""
    fee, participation = terms
    periods, paths, maturity = reserves.shape[1] - 1, rates.shape[1], len(carried)
    paid, values = np.zeros((periods, paths)), np.zeros(len(reserves))
    # The layer bought at time q is row q modulo `ring`. Old layers are taken three at a time, which saves
    # loads and stores; the rows that this adds stay empty.
    ring = 1 + (maturity + 1) // 3 * 3
    rows = (np.arange(periods).reshape(-1, 1) - np.arange(ring)) % ring
    stays = np.zeros(ring)
    stays[:maturity] = carried
    # The loops index whole arrays: a slice would cost an atomic count of references.
    layers, bought_at = np.zeros((ring, _LANES)), np.zeros((ring, _LANES))
    state = np.empty(7 * _LANES)
    for start in range(0, paths, _LANES):
        lanes = min(_LANES, paths - start)
        # Loops of a fixed length are faster, so the last pass is filled up with paths that are not read.
        fixings, deflator = np.zeros((periods, _LANES)), np.zeros((periods, _LANES))
        for i in range(periods):
            for p in range(lanes):
                fixings[i, p], deflator[i, p] = rates[i, start + p], deflators[i + 1, start + p]
        flows, lacking = np.zeros((periods, _LANES)), np.zeros((periods, _LANES))
        for c in range(len(reserves)):
            last = periods
            while last and reserves[c, last - 1] == 0:
                last -= 1
            rate, strike = guaranteed[c], guaranteed[c] + fee
            for age in range(1, ring):
                amount, coupon_rate = (opening[c, age], yields[c, age]) if age < maturity else (0.0, 0.0)
                for p in range(_LANES):
                    layers[ring - age, p], bought_at[ring - age, p] = amount, coupon_rate
            today, held = opening[c, 0] + uninvested[c], opening[c].sum() + uninvested[c]
            for p in range(_LANES):
                state[_CASH + p], state[_PORTFOLIO + p] = today, held
                state[_STAYING + p], state[_BONUS + p], state[_VALUE + p] = held - today, 0.0, 0.0
            for i in range(last):
                # Today's layer may be partly bought already, at a known yield.
                known = opening[c, 0] / (today + _CRUMB) if i == 0 else 0.0
                fresh, fixed, new, new_stays = 1.0 - known, known * yields[c, 0], rows[i, 0], stays[0]
                for p in range(_LANES):
                    # What last period's benefit has left of the cash and of every layer.
                    kept = state[_PORTFOLIO + p] / (state[_STAYING + p] + state[_CASH + p] + _CRUMB)
                    cash, coupon_rate = state[_CASH + p] * kept, fixed + fresh * fixings[i, p]
                    state[_KEPT + p] = kept
                    state[_COUPONS + p] = cash * coupon_rate
                    state[_STAYING + p] = cash * new_stays
                    layers[new, p], bought_at[new, p] = cash * new_stays, coupon_rate
                for age in range(1, ring, 3):
                    x, y, z = rows[i, age], rows[i, age + 1], rows[i, age + 2]
                    stays_x, stays_y, stays_z = stays[age], stays[age + 1], stays[age + 2]
                    for p in range(_LANES):
                        kept = state[_KEPT + p]
                        in_x, in_y, in_z = layers[x, p] * kept, layers[y, p] * kept, layers[z, p] * kept
                        state[_COUPONS + p] += (
                            in_x * bought_at[x, p] + in_y * bought_at[y, p] + in_z * bought_at[z, p]
                        )
                        in_x, in_y, in_z = in_x * stays_x, in_y * stays_y, in_z * stays_z
                        state[_STAYING + p] += in_x + in_y + in_z
                        layers[x, p], layers[y, p], layers[z, p] = in_x, in_y, in_z

                reserve, premium, benefit = reserves[c, i], premiums[c, i + 1], benefits[c, i + 1]
                release = 1.0 if released is None else released[c, i + 1]
                for p in range(_LANES):
                    portfolio, coupons = state[_PORTFOLIO + p], state[_COUPONS + p]
                    weighted = (coupons + _CRUMB * fixings[i, p]) / (portfolio + _CRUMB)
                    excess, total = max(weighted - strike, 0.0), portfolio + coupons + premium
                    if released is not None:
                        bonus = state[_BONUS + p]
                        basis = reserve + bonus
                        due = bonus * (1.0 + rate) + basis * participation * excess
                        sharing = due * release
                        state[_BONUS + p] = due - sharing
                        left = total - benefit - sharing
                    else:
                        basis, sharing = reserve, reserve * participation * excess
                        total -= sharing
                        left = total - benefit
                    if shortfalls is not None:
                        lacking[i, p] += basis * max(rate - weighted, 0.0)
                    flows[i, p] += sharing
                    state[_VALUE + p] += sharing * deflator[i, p]
                    state[_CASH + p] = max(total - state[_STAYING + p], 0.0)
                    state[_PORTFOLIO + p] = max(left, 0.0)
            values[c] += state[_VALUE : _VALUE + lanes].sum()
        for i in range(periods):
            for p in range(lanes):
                paid[i, start + p] = flows[i, p]
                if shortfalls is not None:
                    shortfalls[i, start + p] = lacking[i, p]
    return paid, values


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
