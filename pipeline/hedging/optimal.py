"""The mix of instruments with the smallest worst loss or tail loss, by linear programming.

The tail loss is linear in the trades as Rockafellar and Uryasev (2000) show. Many mixes can reach the
same least loss, so a second program picks the one that follows the target most closely.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..assets.instruments import Instrument, Swaption
from ..common.arrays import Floats, floats
from ..common.errors import InputError
from ..market.snapshot import Market
from . import shifts
from .desk import Desk, notional, scaled
from .strategies import THESIS, Hedge, build, swaption_strip
from .target import Target

# In the second program a key rate's mismatch counts for a move of this many basis points, and a unit of
# notional for this much mismatch.
_KEY_RATE_MOVE = 25.0
_NOTIONAL_PENALTY = 1e-5
_HEADROOM = 2.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """The target's change in each, and the gains [scenario, bundle] of bundles of instruments."""

    target: Floats
    gains: Callable[[Sequence[Sequence[Instrument]]], Floats]


def optimal(target: Target, desk: Desk, one_year: Scenarios | None, size: float) -> Hedge:
    """`size` is what the hedge will be multiplied by, so that the limits hold for what is traded."""
    settings, bundles = desk.settings, _bundles(target, desk)

    def worth(markets: Sequence[Market]) -> Floats:
        return _worth(desk, bundles, markets)

    others = [build(name, target, desk).instruments for name in THESIS]
    grid, slack = shifts.grid(), 0.0
    if one_year is None:
        twists = list(shifts.twists().values()) if settings.fit_twists else []
        markets = [desk.market, *desk.shifter.markets([*grid, *twists])]
        found = (target.surplus(markets), worth(markets), _worth(desk, others, markets))
        changes, gains, rivals = (each[1:] - each[0] for each in found)
        slack = _twist_allowance(changes[:, None] + rivals, len(grid))
    else:
        changes, gains = one_year.target, one_year.gains(bundles)
        # An instrument's mean gain is carry, which would reward a bet.
        gains = gains - gains.mean(axis=0)
    needs = floats([_needs(desk, each) for each in others]).max(axis=0)
    given = (settings.max_notional, settings.max_cost)
    limits = floats(
        [
            _HEADROOM * need if limit is None else limit / (size or 1.0)
            for limit, need in zip(given, needs, strict=True)
        ]
    )
    keys = [
        _KEY_RATE_MOVE * desk.sensitivities(valuer).reshape(2 * len(desk.tenors), -1)
        for valuer in (target.surplus, worth)
    ]

    unit = float(np.abs(changes).max()) or 1.0
    tail = None if one_year is None else settings.tail_share
    sizes = _solve(
        changes / unit,
        np.where(np.arange(len(changes)) < len(grid), 0.0, slack / unit),
        gains,
        keys[0][:, 0] / unit,
        keys[1],
        floats([_needs(desk, bundle) for bundle in bundles]).T,
        limits / unit,
        tail=tail,
    )
    losses = -(changes + settings.hedge_ratio * unit * (gains @ sizes))
    loss = losses[: len(grid)].max() if tail is None else _tail_mean(losses, tail)
    if settings.max_loss is not None and loss > settings.max_loss + 1e-6 * unit:
        raise InputError(
            f"no hedge keeps the loss within {settings.max_loss:,.0f}: with notionals up to "
            f"{limits[0] * size:,.0f} and a cost up to {limits[1] * size:,.0f} "
            f"the least is {loss:,.0f}",
            place="max_loss",
        )
    static, linear = list[Instrument](), list[Instrument]()
    for bundle, amount in zip(bundles, sizes * unit, strict=True):
        if abs(amount) > 1e-6 * unit:
            kept = static if any(isinstance(each, Swaption) for each in bundle) else linear
            kept += [scaled(each, float(amount)) for each in bundle]
    return Hedge(static=static, linear=linear)


def _worth(desk: Desk, bundles: Sequence[Sequence[Instrument]], markets: Sequence[Market]) -> Floats:
    return np.column_stack([desk.valuer(bundle)(markets).sum(axis=1) for bundle in bundles])


def _twist_allowance(mismatches: Floats, grid: int) -> float:
    """How much more a twist may lose than the grid: enough to admit the best of the other strategies."""
    best = mismatches[:, mismatches[:grid].min(axis=0).argmax()]
    return float(best[:grid].min() - best.min())


def _tail_mean(losses: Floats, share: float) -> float:
    weights = np.clip(share * len(losses) - np.arange(len(losses)), 0.0, 1.0)
    return float(np.sort(losses)[::-1] @ weights / weights.sum())


def _bundles(target: Target, desk: Desk) -> list[list[Instrument]]:
    """What can be traded, each with notionals that add up to 1. The replicating strip is traded whole."""
    allowed, two_curves = desk.settings.instruments, desk.market.government is not None
    singles = [
        *(desk.swaps() if "swaps" in allowed else ()),
        *(desk.zero_swaps() if "zero-swaps" in allowed else ()),
        *(desk.bonds() if "bonds" in allowed else ()),
        *([desk.cds()] if "cds" in allowed and two_curves else ()),
    ]
    bundles = [[each] for each in singles]
    if "swaptions" in allowed:
        strip, _ = swaption_strip(target, desk)
        total = sum(abs(notional(each)) for each in strip)
        bundles += [[each] for each in desk.swaptions()]
        if total:
            bundles.append([scaled(each, 1.0 / total) for each in strip])
    if not bundles:
        raise InputError(
            "none of these can be traded: a CDS needs a government curve, and swaptions a model",
            place="instruments",
        )
    return bundles


def _needs(desk: Desk, instruments: Sequence[Instrument]) -> tuple[float, float]:
    """The notionals, and the premiums and trading costs. A premium counts whether it is paid or received."""
    premiums = desk.valuer([each for each in instruments if isinstance(each, Swaption)])([desk.market])
    cost = float(np.abs(premiums).sum() + desk.trading_costs(instruments).sum())
    return sum(abs(notional(each)) for each in instruments), cost


def _solve(
    changes: Floats,
    allowances: Floats,
    gains: Floats,
    key_changes: Floats,
    key_gains: Floats,
    needs: Floats,
    limits: Floats,
    *,
    tail: float | None,
) -> Floats:
    """The variables: purchases, sales, the loss level, each excess over it, and each mismatch's size."""
    count, bundles = gains.shape
    every, moved = np.append(changes, key_changes), np.vstack([gains, key_gains])
    both, sizes = np.hstack([moved, -moved]), sparse.eye_array(len(every))
    blocks: Any = [
        [-both[:count], -np.ones((count, 1)), -sparse.eye_array(count), None],
        [np.hstack([needs, needs]), None, None, None],
        [both, None, None, -sizes],
        [-both, None, None, -sizes],
    ]
    rows: Any = sparse.block_array(blocks, format="csr")
    tops = np.concatenate([changes + allowances, limits, -every, every])
    excess = (0.0, 0.0 if tail is None else None)
    bounds = [(0.0, None)] * 2 * bundles + [(None, None)] + [excess] * count + [(0.0, None)] * len(every)
    loss = np.concatenate(
        [np.zeros(2 * bundles), [1.0], np.full(count, 1.0 / ((tail or 1.0) * count)), np.zeros(len(every))]
    )
    closeness = np.concatenate(
        [
            np.full(2 * bundles, _NOTIONAL_PENALTY),
            np.zeros(1 + count),
            np.full(count, 1.0 / count),
            np.full(len(key_changes), 1.0 / len(key_changes)),
        ]
    )
    first = linprog(loss, A_ub=rows, b_ub=tops, bounds=bounds)
    if first.status or first.fun is None:
        raise InputError(f"the linear program has no solution: {first.message}")
    # A gain in every scenario is a bet, not a hedge: no loss is enough.
    least = max(first.fun, 0.0)
    capped: Any = sparse.vstack([rows, sparse.csr_array(loss[None, :])])
    second = linprog(closeness, A_ub=capped, b_ub=np.append(tops, least + 1e-8), bounds=bounds)
    chosen = np.asarray(first.x if second.status else second.x)
    return chosen[:bundles] - chosen[bundles : 2 * bundles]
