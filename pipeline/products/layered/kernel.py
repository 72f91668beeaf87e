"""The layers and their replication on a block of paths, compiled. Paths are the innermost loop."""

from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit

from ...common.arrays import Floats, Ints
from ...common.simd import widest_vectors
from .contracts import Contracts, Terms

# Paths per pass: few enough that a contract's layers stay in the first-level cache.
_LANES = 128
# Added to a divisor that is zero if nothing is bought today. It must never be added to a balance.
_CRUMB = 1e-200
# The units that money buys in an empty portfolio: so many that those left over from before count for nothing.
_AFRESH = 1e200
# Above this, a path's units are divided down.
_MOST_UNITS = 1e100
# Places in one array of state. At fixed distances the compiler sees that they do not overlap, and vectorises.
_PORTFOLIO, _BONUS, _VALUE, _WEALTH, _UNITS, _COUPONS = range(0, 6 * _LANES, _LANES)
# Layers that repay early are read this many at a time, which saves stores.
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
        _repayments(terms, contracts.periods),
        (terms.fee, terms.participation),
        # Another layout would be compiled anew.
        np.ascontiguousarray(rates),
        np.ascontiguousarray(deflators),
        shortfalls if with_shortfalls else None,
    )
    return paid, shortfalls, values


@lru_cache(maxsize=32)
def _repayments(terms: Terms, periods: int) -> tuple[Floats, Floats, Ints]:
    """The shares of the layers, as they were stored, that are repaid just before each period.

    By period, that of the layer that matures. Then, by [period, layer], those of the layers that repay
    early, filled up to whole groups with zeros, and the rows of these layers.
    """
    carried = terms.carried
    maturity, held = len(carried), np.ones(len(carried))
    repaid = np.zeros((periods, maturity + 1))
    for i in range(1, periods):
        repaid[i, :maturity] = held * (1.0 - carried)
        held[1:] = (held * carried)[:-1]
    early = np.flatnonzero(carried[:-1] < 1.0)
    ages = np.append(early, np.full(-len(early) % _GROUP, maturity))
    rows = (np.arange(periods)[:, None] - 1 - ages) % maturity
    return repaid[:, maturity - 1].copy(), repaid.take(ages, axis=1), rows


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
    repayments: tuple[Floats, Floats, Ints],
    terms: tuple[float, float],
    rates: Floats,
    deflators: Floats,
    shortfalls: Floats | None,
) -> tuple[Floats, Floats]:
    """Reinvests if given `released`, and fills any `shortfalls`. A None, unlike a flag, is compiled away.

    A benefit takes the same share of every layer, which leaves their yield as it is. So the layers are kept
    in units, like a fund's, which a benefit only makes worth less. Their sums then change only by what is
    repaid and bought. `_WEALTH` is the portfolio and its cash, in units.
    """
    widest_vectors()
    (fee, participation), (matured, early, rows) = terms, repayments
    periods, paths, maturity = reserves.shape[1] - 1, rates.shape[1], opening.shape[1]
    paid, values = np.zeros((periods, paths)), np.zeros(len(reserves))
    # The layer bought at time q is row q modulo `maturity`: its units, and then its coupons.
    # The loops index whole arrays: a slice would cost an atomic count of references.
    layers, state = np.zeros((maturity, 2 * _LANES)), np.empty(6 * _LANES)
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
            today, old, income = opening[c, 0] + uninvested[c], 0.0, 0.0
            for age in range(1, maturity):
                amount, coupon = opening[c, age], opening[c, age] * yields[c, age]
                old, income = old + amount, income + coupon
                for p in range(_LANES):
                    layers[maturity - age, p], layers[maturity - age, _LANES + p] = amount, coupon
            for p in range(_LANES):
                state[_PORTFOLIO + p], state[_BONUS + p], state[_VALUE + p] = today + old, 0.0, 0.0
                state[_WEALTH + p], state[_UNITS + p], state[_COUPONS + p] = today + old, old, income
                layers[0, p], layers[0, _LANES + p] = 0.0, 0.0
            for i in range(last):
                for first in range(0, early.shape[1], _GROUP):
                    _repay(layers, _group(rows, i, first), _group(early, i, first), state)

                # Today's layer may be partly bought already, at a known yield.
                known = opening[c, 0] / (today + _CRUMB) if i == 0 else 0.0
                fresh, fixed, row, share = 1.0 - known, known * yields[c, 0], i % maturity, matured[i]
                reserve, premium, benefit = reserves[c, i], premiums[c, i + 1], benefits[c, i + 1]
                release, extreme = 1.0 if released is None else released[c, i + 1], 0
                for p in range(_LANES):
                    portfolio, stays = state[_PORTFOLIO + p], state[_UNITS + p] - share * layers[row, p]
                    units = max(state[_WEALTH + p], stays)
                    coupon = (units - stays) * (fixed + fresh * fixings[i, p])
                    coupons = state[_COUPONS + p] - share * layers[row, _LANES + p] + coupon
                    layers[row, p], layers[row, _LANES + p] = units - stays, coupon
                    state[_UNITS + p], state[_COUPONS + p] = units, coupons
                    # Neither division waits for the other.
                    earned, per_money = coupons / units, units / portfolio
                    weighted, per_money = (earned, per_money) if portfolio > 0 else (fixings[i, p], _AFRESH)
                    excess, total = max(weighted - strike, 0.0), portfolio + premium + portfolio * weighted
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
                    state[_WEALTH + p], state[_PORTFOLIO + p] = total * per_money, max(left, 0.0)
                    extreme += total * per_money > _MOST_UNITS
                if extreme:
                    _divide_down(layers, state)
            values[c] += state[_VALUE : _VALUE + lanes].sum()
        for i in range(periods):
            for p in range(lanes):
                paid[i, start + p] = flows[i, p]
                if shortfalls is not None:
                    shortfalls[i, start + p] = lacking[i, p]
    return paid, values


@njit(inline="always")
def _repay(layers: Floats, rows: tuple[int, ...], shares: tuple[float, ...], state: Floats) -> None:
    for p in range(_LANES):
        units, coupons = state[_UNITS + p], state[_COUPONS + p]
        for k in range(_GROUP):
            units -= shares[k] * layers[rows[k], p]
            coupons -= shares[k] * layers[rows[k], _LANES + p]
        state[_UNITS + p], state[_COUPONS + p] = units, coupons


@njit(inline="always")
def _group(table: Any, i: int, k: int) -> tuple[Any, ...]:
    """As a tuple, which stays in registers."""
    return table[i, k], table[i, k + 1], table[i, k + 2], table[i, k + 3], table[i, k + 4], table[i, k + 5]


@njit(nogil=True, error_model="numpy")
def _divide_down(layers: Floats, state: Floats) -> None:
    for p in range(_LANES):
        wealth = state[_WEALTH + p]
        if wealth > _MOST_UNITS:
            for row in range(len(layers)):
                layers[row, p] /= wealth
                layers[row, _LANES + p] /= wealth
            for place in (_WEALTH, _UNITS, _COUPONS):
                state[place + p] /= wealth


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
