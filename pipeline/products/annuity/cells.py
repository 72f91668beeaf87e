"""Members, summed into cells of one sex, age and next increase."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Bools, Floats, Ints, floats
from ..covers import Covers
from ..mortality.lives import SEXES, Lives

# Beyond this many distinct ages or dates, each is shared between the whole months around it.
MOST_EXACT = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells:
    """`sex` indexes `SEXES`. `next_increase` is NaN for a life annuity. `heads` counts rows of the file.

    A guarantee that was `raised` as the book aged can no longer transfer.
    """

    sex: Ints
    ages: Floats
    next_increase: Floats
    pensions: Floats
    death_benefits: Floats
    heads: Floats
    covers: Covers
    raised: Bools

    @property
    def amounts(self) -> Floats:
        return np.stack([self.pensions, self.death_benefits, self.heads])

    @property
    def rolling(self) -> Bools:
        return ~np.isnan(self.next_increase)

    def scaled(self, factors: Floats) -> Self:
        """With `amounts` times `factors`, for every policy alike."""
        pensions, death_benefits, heads = self.amounts * factors
        cell = (self.covers.keys // 2).astype(np.int64)
        covers = Covers.of(cell, np.diff(self.covers.sums) * factors[:, cell])
        return replace(self, pensions=pensions, death_benefits=death_benefits, heads=heads, covers=covers)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Axis:
    """`sides` holds each member's node and its share there: one side if exact, or else two."""

    nodes: Floats
    sides: list[tuple[Ints, Floats | float]]

    @classmethod
    def of(cls, values: Floats) -> Self:
        distinct = np.unique(values)
        if len(distinct) <= MOST_EXACT:
            return cls(nodes=distinct, sides=[(np.searchsorted(distinct, values), 1.0)])
        months = values * 12
        below = months.astype(np.int64)
        beyond = months - below
        return cls(
            nodes=floats(np.arange(below.max() + 2) / 12), sides=[(below, 1 - beyond), (below + 1, beyond)]
        )


def compress(lives: Lives, pensions: Floats, next_increase: Floats, deaths: Floats) -> tuple[Cells, bool]:
    """The cells, and whether any member is shared between two of them."""
    rolling = ~np.isnan(next_increase)
    ages, dates = _Axis.of(lives.ages), _Axis.of(next_increase[rolling])
    shape = (len(SEXES), len(ages.nodes), len(dates.nodes) + 1)
    size = int(np.prod(shape))
    amounts, heads = np.zeros(size), np.zeros(size)
    insured, covered_cells, covered = deaths > 0, [], []
    plain = np.zeros((3, size))
    for side, (date, date_share) in enumerate(dates.sides):
        # Column 0 holds the life annuities, which are counted on the first side only.
        column, weight = np.zeros(len(pensions), np.int64), np.full(len(pensions), float(side == 0))
        column[rolling], weight[rolling] = date + 1, date_share
        for age, age_share in ages.sides:
            cell, share = (lives.sex * shape[1] + age) * shape[2] + column, weight * age_share
            amounts += np.bincount(cell, share * pensions, size)
            heads += np.bincount(cell, share, size)
            own = insured & (share > 0)
            covered_cells.append(cell[own])
            covered.append(share[own] * np.stack([pensions[own], deaths[own], np.ones(own.sum())]))
            if insured.any():
                plain[0] += np.bincount(cell, share * pensions * ~insured, size)
                plain[2] += np.bincount(cell, share * ~insured, size)
    used = np.flatnonzero(heads)
    if not insured.any():
        plain[0], plain[2] = amounts, heads
    # A cell's members without a death benefit all gain or all lose, so they count as one.
    entries = np.searchsorted(used, np.concatenate([used, *covered_cells]))
    held = np.hstack([plain[:, used], *covered])
    sex, age, column = np.unravel_index(used, shape)
    cells = Cells(
        sex=sex,
        ages=ages.nodes[age],
        next_increase=np.append(np.nan, dates.nodes)[column],
        pensions=amounts[used],
        death_benefits=floats(np.bincount(entries, held[1])),
        heads=heads[used],
        covers=Covers.of(entries, held),
        raised=np.zeros(len(used), np.bool_),
    )
    return cells, len(ages.sides) + len(dates.sides) > 2
