"""Markets with moved curves. Each is built once, so that hedges share the target's values on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from ..common.arrays import BASIS_POINT, floats
from ..market.snapshot import Market

# Van Gulick (2012), section 3.3.1.
GRID_POINTS = (-100, -50, -20, -1, 0, 1, 20, 50, 100)
_TWIST_POINTS = 50
_TWIST_TENORS = (2.0, 10.0, 30.0)
_TWISTS = {
    "Steeper": (-1, 0, 1),
    "Flatter": (1, 0, -1),
    "Belly up": (-0.5, 1, -0.5),
    "Belly down": (0.5, -1, 0.5),
}
_UNSEEN = 40


@dataclass(frozen=True)
class Shift:
    """Of the two curves' quotes at `tenors`: linear between them, and flat beyond."""

    swap: tuple[float, ...] = (0.0,)
    government: tuple[float, ...] = (0.0,)
    tenors: tuple[float, ...] = (0.0,)


@dataclass(frozen=True, eq=False)
class Shifter:
    base: Market
    _built: dict[Shift, Market] = field(default_factory=dict, repr=False)
    _around: dict[Market, "Shifter"] = field(default_factory=dict, repr=False)

    def around(self, market: Market) -> "Shifter":
        return self if market is self.base else self._around.setdefault(market, Shifter(market))

    def markets(self, shifts: Sequence[Shift]) -> list[Market]:
        return [self._market(shift) for shift in shifts]

    def _market(self, shift: Shift) -> Market:
        """Markets share each curve that they have in common, so that a book can price on it once."""
        if shift not in self._built:
            market, still = self.base, (0.0,) * len(shift.tenors)
            if any(shift.swap) and any(shift.government):
                market = self._market(replace(shift, government=still))
                if market.government:
                    market = replace(market, government=self._market(replace(shift, swap=still)).government)
            elif any(shift.swap):
                market = market.shift_swap(np.interp(market.swap.quotes.tenors, shift.tenors, shift.swap))
            elif any(shift.government) and market.government:
                market = market.shift_government(
                    np.interp(market.government.quotes.tenors, shift.tenors, shift.government)
                )
            self._built[shift] = market
        return self._built[shift]


def parallel(swap: float, government: float) -> Shift:
    return Shift((swap,), (government,))


def key_shifts(tenors: Sequence[int]) -> list[Shift]:
    """A basis point at each key rate of the swap curve, and then of the government curve."""
    keys, nothing = tuple(map(float, tenors)), (0.0,) * len(tenors)
    bumps = [tuple(row) for row in (BASIS_POINT * np.eye(len(tenors))).tolist()]
    return [Shift(bump, nothing, keys) for bump in bumps] + [Shift(nothing, bump, keys) for bump in bumps]


def grid() -> list[Shift]:
    return [
        parallel(swap * BASIS_POINT, government * BASIS_POINT)
        for swap, government in product(GRID_POINTS, repeat=2)
    ]


def twists() -> dict[str, Shift]:
    found = {}
    for name, shape in _TWISTS.items():
        moves, still = tuple(_TWIST_POINTS * BASIS_POINT * each for each in shape), (0.0,) * len(shape)
        for curves, swap, government in (
            ("both curves", moves, moves),
            ("swap curve", moves, still),
            ("government curve", still, moves),
        ):
            found[f"{name}, {curves}"] = Shift(swap, government, _TWIST_TENORS)
    return found


def unseen(seed: int) -> list[Shift]:
    """Random levels and shapes of the grid's size, which no hedge is fitted to."""
    random = np.random.default_rng([seed, _UNSEEN])
    levels = random.uniform(-1, 1, (_UNSEEN, 2, 1)) * max(GRID_POINTS)
    moves = levels + random.normal(0, _TWIST_POINTS / 3, (_UNSEEN, 2, 3))
    return [
        Shift(tuple(swap), tuple(government), _TWIST_TENORS)
        for swap, government in floats(moves * BASIS_POINT).tolist()
    ]
