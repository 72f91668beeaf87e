"""The projection of cells on a block of paths, for a batch of markets.

Amounts are kept deflated, so cash stands still and a step needs no division.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...common.arrays import Floats
from ...common.simd import prefetch, uncounted, widest_vectors
from .rules import AVERAGE, BONUS, FINANCED, Rule

# GAINS is what the liability's equity earned over cash. Its risk-neutral mean is zero.
PAID, ASSETS, SHORTFALL, GAINS = range(4)
# The paths that are projected between two requests for the next step's, and those in a cache line.
_TILE, _LINE = 128, 8


class Opening(NamedTuple):
    """Each is [market, cell]."""

    liabilities: Floats
    assets: Floats
    floors: Floats


class Drifts(NamedTuple):
    """Each is [market, step]: a step's discount factor, and the growth of the average return."""

    discounts: Floats
    averages: Floats


class Noise(NamedTuple):
    """Each is [step, path]: the factors on both drifts, and the growth of equity over that of cash."""

    discounts: Floats
    averages: Floats
    excess: Floats


class Exits(NamedTuple):
    """[cell, step]: the shares that leave, and those of them that get only `surrender_value`."""

    shares: Floats
    surrenders: Floats
    surrender_value: float


def project(
    rule: Rule,
    shares: Floats,
    opening: Opening,
    drifts: Drifts,
    noise: Noise,
    premium: float,
    deflated: bool,
    by_step: Floats,
    surrenders: Floats | None = None,
    surrender_value: float = 1.0,
) -> Floats:
    """[market, item, path]. `premium` multiplies each step's equity growth.

    The payments are also added to `by_step` [step, path], unless that has no rows.
    """
    # Numba takes twice as long to pass named tuples as plain ones, and other threads must wait meanwhile.
    parts = tuple(rule), tuple(opening), tuple(drifts), tuple(noise)
    return _totals(*parts, shares, premium, deflated, by_step, surrenders, surrender_value)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _totals(
    plain_rule: Any,
    plain_opening: Any,
    plain_drifts: Any,
    plain_noise: Any,
    shares: Floats,
    premium: float,
    deflated: bool,
    by_step: Floats,
    surrenders: Floats | None,
    surrender_value: float,
) -> Floats:
    rule, opening = Rule(*plain_rule), Opening(*plain_opening)
    drifts, noise = Drifts(*plain_drifts), Noise(*plain_noise)
    exits = Exits(shares, np.zeros_like(shares) if surrenders is None else surrenders, surrender_value)
    (markets, cells), steps, paths = opening.liabilities.shape, shares.shape[1], noise.excess.shape[1]
    totals, work = _rows(4 * markets, paths).reshape(markets, 4, paths), _rows(cells + 2, paths)
    left = np.zeros((cells, steps + 1))
    for cell in range(cells):
        for step in range(steps - 1, -1, -1):
            left[cell, step] = left[cell, step + 1] + shares[cell, step]
    _project(rule, exits, left, opening, drifts, noise, premium, deflated, by_step, work, totals)
    return totals


@uncounted()
def _project(
    rule: Rule,
    exits: Exits,
    left: Floats,
    opening: Opening,
    drifts: Drifts,
    noise: Noise,
    premium: float,
    deflated: bool,
    by_step: Floats,
    work: Floats,
    totals: Floats,
) -> None:
    """`left` is [cell, step]: the share of each cell that is still in force."""
    widest_vectors()
    shares = exits.shares
    (markets, cells), steps, paths = opening.liabilities.shape, shares.shape[1], noise.excess.shape[1]
    accounts, index, scale = work[:cells], work[cells], work[cells + 1]
    for m in range(markets):
        paid, held, short, gains = totals[m, PAID], totals[m, ASSETS], totals[m, SHORTFALL], totals[m, GAINS]
        index[:], scale[:] = 1.0, 1.0
        for cell in range(cells):
            accounts[cell] = opening.liabilities[m, cell]
        for step in range(steps):
            discounts, excess, forward = noise.discounts[step], noise.excess[step], drifts.discounts[m, step]
            ahead = noise.excess[min(step + 1, steps - 1)]
            for cell in range(cells):
                account, assets, weight = accounts[cell], opening.assets[m, cell], left[cell, step]
                if weight == 0.0:
                    continue
                if rule.kind == BONUS:
                    _bonus(rule, account, assets, index, discounts, forward, excess, premium, gains, weight)
                elif rule.kind == AVERAGE:
                    averages, drift = noise.averages[step], drifts.averages[m, step]
                    _average(rule, account, discounts, forward, averages, drift)
                else:
                    own = account, assets, opening.floors[m, cell]
                    moves = discounts, forward, excess, ahead
                    # With constants, each case compiles to a loop without branches.
                    if rule.kind == FINANCED and rule.guaranteed:
                        _weighted(rule, True, True, own, index, moves, premium, gains, weight)
                    elif rule.kind == FINANCED:
                        _weighted(rule, True, False, own, index, moves, premium, gains, weight)
                    else:
                        _weighted(rule, False, rule.guaranteed, own, index, moves, premium, gains, weight)
            for i in range(paths):
                index[i] *= excess[i] * premium
            if not deflated:
                for i in range(paths):
                    scale[i] /= discounts[i] * forward
            for cell in range(cells):
                account, assets, early = accounts[cell], opening.assets[m, cell], exits.surrenders[cell, step]
                for surrender in range(2):
                    share = early if surrender else shares[cell, step] - early
                    if share == 0.0:
                        continue
                    due = share * exits.surrender_value if surrender else share
                    for i in range(paths):
                        payment, backing = due * scale[i] * account[i], share * scale[i] * assets * index[i]
                        paid[i] += payment
                        held[i] += backing
                        short[i] += max(payment - backing, 0.0)
                    if len(by_step):
                        for i in range(paths):
                            by_step[step, i] += due * scale[i] * account[i]


@njit(nogil=True, inline="always")
def _rows(rows: int, paths: int) -> Floats:
    """Zeros that start on a cache line: a vector across two lines costs double."""
    memory = np.zeros(rows * paths + 8)
    start = (8 - np.int64(memory.ctypes.data) % 64 // 8) % 8
    return memory[start : start + rows * paths].reshape(rows, paths)


@njit(nogil=True, error_model="numpy", fastmath={"contract"}, inline="always")
def _weighted(
    rule: Rule,
    financed: bool,
    guaranteed: bool,
    cell: tuple[Floats, float, float],
    index: Floats,
    step: tuple[Floats, float, Floats, Floats],
    premium: float,
    gains: Floats,
    weight: float,
) -> None:
    """(4.1) and (4.2), and reserve smoothing (section 3.2).

    `ahead` is the next step's equity growth. It is read from memory while this step is computed.
    """
    (account, assets, floor), (discounts, forward, excess, ahead) = cell, step
    on_index, fixed, least = rule.on_assets * assets, rule.on_floor * floor, math.expm1(rule.guarantee)
    # Unsigned indices need no test for wrapping round, which would stop the loop from vectorising.
    paths = np.uint64(len(account))
    for start in range(np.uint64(0), paths, np.uint64(_TILE)):
        for line in range(0, _TILE, _LINE):
            prefetch(ahead, np.int64(start) + line)
        for i in range(start, min(start + np.uint64(_TILE), paths)):
            opening, discount, growth = account[i], discounts[i] * forward, excess[i] * premium
            # A leveraged liability can fall below zero, and then the bounds change places.
            low, high = rule.least * opening, rule.most * opening
            equity = on_index * index[i] + rule.on_liability * opening + fixed
            equity = min(max(equity, min(low, high)), max(low, high))
            gain, kept = equity * (growth - 1.0), opening * discount
            if financed:
                credit = opening - kept + gain
            else:
                reserve = assets * index[i] - rule.target * opening
                credit = equity * (growth - discount) + rule.distribution * reserve * discount
            if guaranteed:
                credit = max(rule.participation * credit, least * kept)
            account[i] = kept + credit
            gains[i] += weight * gain


@njit(nogil=True, error_model="numpy", fastmath={"contract"}, inline="always")
def _average(
    rule: Rule, account: Floats, discounts: Floats, forward: float, averages: Floats, drift: float
) -> None:
    """Section 3.1."""
    least = math.expm1(rule.guarantee)
    for i in range(len(account)):
        credit = averages[i] * drift - 1.0
        if rule.guaranteed:
            credit = max(rule.participation * credit, least)
        account[i] *= (1.0 + credit) * discounts[i] * forward


@njit(nogil=True, error_model="numpy", fastmath={"contract"}, inline="always")
def _bonus(
    rule: Rule,
    account: Floats,
    assets: float,
    index: Floats,
    discounts: Floats,
    forward: float,
    excess: Floats,
    premium: float,
    gains: Floats,
    weight: float,
) -> None:
    """Section 3.3. Without a guarantee, neither part of the bonus is floored."""
    least = 0.0 if rule.guaranteed else -np.inf
    for i in range(len(account)):
        discount, growth = discounts[i] * forward, excess[i] * premium
        above = math.log(growth / discount) - rule.guarantee
        direct = rule.participation * max(above, least)
        reserve = math.log(assets * index[i] / (rule.target * account[i])) + above - direct
        gains[i] += weight * account[i] * (growth - 1.0)
        account[i] *= discount * math.exp(rule.guarantee + max(direct + rule.distribution * reserve, least))
