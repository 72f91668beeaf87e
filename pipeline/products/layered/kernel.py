"""The layers and their replication on a block of paths, compiled. Paths are the innermost loop."""

from typing import Any

import numpy as np
from numba import njit

from ...common.arrays import Floats, Ints
from ...common.simd import widest_vectors
from .contracts import Contracts

# Paths per pass: few enough that a contract's layers stay in the first-level cache.
_LANES = 128
# Added to a divisor that is zero for an empty portfolio. It must never be added to a balance.
_CRUMB = 1e-200
# Outside this range, the common scale of the layers is multiplied into them.
_LEAST_SCALE, _MOST_SCALE = 1e-50, 1e50
# Places in one array of state. At fixed distances the compiler sees that they do not overlap, and vectorises.
_CASH, _PORTFOLIO, _SCALE, _BONUS, _VALUE, _STAYING, _OLD_COUPONS, _OLD_STAYING = range(0, 8 * _LANES, _LANES)
# Old layers are read this many at a time, which saves stores.
_GROUP = 6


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
        # Another layout would be compiled anew.
        np.ascontiguousarray(rates),
        np.ascontiguousarray(deflators),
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
    """Reinvests if given `released`, and fills any `shortfalls`. A None, unlike a flag, is compiled away.

    A benefit takes the same share of every layer. So a layer is stored once, when it is bought, and what
    is left of it is that amount times a scale for the path and a share for its age.
    """
    widest_vectors()
    fee, participation = terms
    periods, paths, maturity = reserves.shape[1] - 1, rates.shape[1], len(carried)
    paid, values = np.zeros((periods, paths)), np.zeros(len(reserves))
    # The layer bought at time q is row q modulo `ring`: its amounts, and then its coupons.
    ring = 1 + max((maturity + _GROUP - 2) // _GROUP, 1) * _GROUP
    rows = (np.arange(periods).reshape(-1, 1) - np.arange(ring)) % ring
    held, staying = _shares(carried, periods, ring)
    # The loops index whole arrays: a slice would cost an atomic count of references.
    layers, state = np.zeros((ring, 2 * _LANES)), np.empty(8 * _LANES)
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
            today, old = opening[c, 0] + uninvested[c], 0.0
            for age in range(1, ring):
                amount, coupon_rate = (opening[c, age], yields[c, age]) if age < maturity else (0.0, 0.0)
                old += amount
                for p in range(_LANES):
                    layers[ring - age, p], layers[ring - age, _LANES + p] = amount, amount * coupon_rate
            for p in range(_LANES):
                state[_CASH + p], state[_PORTFOLIO + p], state[_SCALE + p] = today, today + old, 1.0
                state[_STAYING + p], state[_BONUS + p], state[_VALUE + p] = old, 0.0, 0.0
            for i in range(last):
                _add_up(layers, rows, held, staying, i, 1, state, False)
                for age in range(1 + _GROUP, ring, _GROUP):
                    _add_up(layers, rows, held, staying, i, age, state, True)

                # Today's layer may be partly bought already, at a known yield.
                known = opening[c, 0] / (today + _CRUMB) if i == 0 else 0.0
                fresh, fixed, new, new_stays = 1.0 - known, known * yields[c, 0], rows[i, 0], carried[0]
                reserve, premium, benefit = reserves[c, i], premiums[c, i + 1], benefits[c, i + 1]
                release, extreme = 1.0 if released is None else released[c, i + 1], 0
                for p in range(_LANES):
                    portfolio, bought = state[_PORTFOLIO + p], state[_CASH + p] / state[_SCALE + p]
                    coupon = bought * (fixed + fresh * fixings[i, p])
                    per_unit = 1.0 / (state[_STAYING + p] + bought + _CRUMB)
                    scale, earned = portfolio * per_unit, (state[_OLD_COUPONS + p] + coupon) * per_unit
                    weighted, stays = (
                        earned if portfolio > 0 else fixings[i, p],
                        state[_OLD_STAYING + p] + bought * new_stays,
                    )
                    excess, total = max(weighted - strike, 0.0), portfolio + portfolio * earned + premium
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
                    layers[new, p], layers[new, _LANES + p] = bought, coupon
                    state[_VALUE + p] += sharing * deflator[i, p]
                    state[_CASH + p], state[_PORTFOLIO + p] = max(total - scale * stays, 0.0), max(left, 0.0)
                    state[_SCALE + p], state[_STAYING + p] = scale, stays
                    extreme += (scale < _LEAST_SCALE) | (scale > _MOST_SCALE)
                if extreme:
                    _rescale(layers, state)
            values[c] += state[_VALUE : _VALUE + lanes].sum()
        for i in range(periods):
            for p in range(lanes):
                paid[i, start + p] = flows[i, p]
                if shortfalls is not None:
                    shortfalls[i, start + p] = lacking[i, p]
    return paid, values


@njit(nogil=True)
def _shares(carried: Floats, periods: int, ring: int) -> tuple[Floats, Floats]:
    """[period, age]: the share of a stored layer that is held in that period, and that is held after it."""
    held, staying = np.zeros((periods, ring)), np.zeros((periods, ring))
    for i in range(periods):
        for age in range(len(carried)):
            held[i, age] = staying[i - 1, age - 1] if i and age else 1.0
            staying[i, age] = held[i, age] * carried[age]
    return held, staying


@njit(inline="always")
def _add_up(
    layers: Floats, rows: Ints, held: Floats, staying: Floats, i: int, age: int, state: Floats, more: bool
) -> None:
    """The coupons of the group of layers from `age` on, and what stays. `more` adds to earlier groups."""
    places, now, later = _group(rows, i, age), _group(held, i, age), _group(staying, i, age)
    for p in range(_LANES):
        coupons, stays = (state[_OLD_COUPONS + p], state[_OLD_STAYING + p]) if more else (0.0, 0.0)
        for k in range(_GROUP):
            coupons += now[k] * layers[places[k], _LANES + p]
            stays += later[k] * layers[places[k], p]
        state[_OLD_COUPONS + p], state[_OLD_STAYING + p] = coupons, stays


@njit(inline="always")
def _group(table: Any, i: int, age: int) -> tuple[Any, ...]:
    """As a tuple, which stays in registers."""
    return (
        table[i, age],
        table[i, age + 1],
        table[i, age + 2],
        table[i, age + 3],
        table[i, age + 4],
        table[i, age + 5],
    )


@njit(nogil=True)
def _rescale(layers: Floats, state: Floats) -> None:
    for row in range(len(layers)):
        for p in range(_LANES):
            layers[row, p] *= state[_SCALE + p]
            layers[row, _LANES + p] *= state[_SCALE + p]
    for p in range(_LANES):
        state[_STAYING + p] *= state[_SCALE + p]
        state[_SCALE + p] = 1.0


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
