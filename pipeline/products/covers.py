"""Pensions with a death benefit, and which of them a shock costs money on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..common.arrays import Floats, Ints, floats, ratio
from ..common.schema import Column

DEATH_BENEFIT = Column(
    name="death_benefit",
    kind="number",
    required=False,
    default=0.0,
    minimum=0,
    description="A lump sum on death before retirement",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Covers:
    """Each cell's policies in order of the death benefit's weight, with running sums of their amounts.

    A value is linear in pension and death benefit, so the policies where it is positive lie at one end of
    their cell, and a search finds them. Amounts are pensions, death benefits and heads, on the first axis.
    """

    keys: Floats
    sums: Floats

    @classmethod
    def of(cls, cells: Ints, amounts: Floats) -> Self:
        # Cell c has the keys from 2c to 2c + 1.
        keys, index = np.unique(2 * cells + ratio(amounts[1], amounts[0] + amounts[1]), return_inverse=True)
        sums = [np.append(0.0, np.bincount(index, each).cumsum()) for each in amounts]
        return cls(keys=keys, sums=floats(sums))

    def shares(self, per_pension: Floats, per_death: Floats) -> Floats:
        """[amount, cell]: the share held by the policies whose value at these prices is positive."""
        origin = 2.0 * np.arange(len(per_pension))
        first, last = (np.searchsorted(self.keys, origin + edge) for edge in (-0.5, 1.5))
        even = origin + ratio(per_pension, per_pension - per_death)
        start = np.where(per_pension > 0, first, np.searchsorted(self.keys, even, "right"))
        stop = np.where(per_death > 0, last, np.searchsorted(self.keys, even, "left"))
        held = (self.sums[:, stop] - self.sums[:, start]) * ((per_pension > 0) | (per_death > 0))
        return ratio(held, self.sums[:, last] - self.sums[:, first])

    def at_risk(self, amounts: Floats, per_pension: Floats, per_death: Floats) -> float:
        """The sum of the policies' values, each floored at zero."""
        pensions, deaths, _ = amounts * self.shares(per_pension, per_death)
        return float((pensions * per_pension + deaths * per_death).sum())
