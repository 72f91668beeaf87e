"""Any number of policies as a few cells, one per opening ratio of assets to liability."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Floats, Ints, tail_sums

_FINE_INTERVALS = 512


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells:
    """`shares` is [cell, step]: the part of each cell that leaves at the end of the step.

    Of that, `surrenders` leave early and get `surrender_value` of their accounts. `counts` is the number
    of policies that leave.
    """

    liabilities: Floats
    assets: Floats
    shares: Floats
    surrenders: Floats
    counts: Floats
    interpolated: bool
    surrender_value: float = 1.0

    @property
    def steps(self) -> int:
        return self.shares.shape[1]

    @property
    def maturing(self) -> Floats:
        """Opening liability, by the step in which it is paid."""
        return self.liabilities @ self.shares

    @property
    def payable(self) -> Floats:
        """The same, less what surrenders forfeit."""
        return self.maturing - (1.0 - self.surrender_value) * (self.liabilities @ self.surrenders)

    def lapsing(self, rates: Floats, staying: Floats, surrender_value: float) -> Self:
        """By cell, `staying` is left after today, and `rates` of those not yet due leave in each step."""
        in_force = staying[:, None] * (1.0 - rates[:, None]) ** np.arange(self.steps)

        def early(due: Floats) -> Floats:
            later = np.zeros_like(due)
            later[:, :-1] = tail_sums(due[:, 1:])
            return in_force * rates[:, None] * later

        surrenders = early(self.shares)
        return replace(
            self,
            shares=in_force * self.shares + surrenders,
            surrenders=surrenders,
            counts=in_force * self.counts + early(self.counts),
            surrender_value=float(surrender_value),
        )

    def after(self, steps: int, staying: Floats) -> tuple[Self, Floats]:
        """What is left after these steps, if `staying` of each cell did not surrender, and each one's share.

        A cell whose share is zero is dropped. The amounts have not grown.
        """
        later = self.shares[:, steps:].sum(axis=1)
        left = staying * later
        kept = left > 0
        cells = replace(
            self,
            liabilities=(self.liabilities * left)[kept],
            assets=(self.assets * left)[kept],
            shares=self.shares[kept, steps:] / later[kept, None],
            surrenders=self.surrenders[kept, steps:],
            counts=self.counts[kept, steps:] * staying[kept, None],
        )
        return cells, left

    def only(self, cell: int) -> Self:
        rows = [cell]
        return replace(
            self,
            liabilities=self.liabilities[rows],
            assets=self.assets[rows],
            shares=self.shares[rows],
            surrenders=self.surrenders[rows],
            counts=self.counts[rows],
        )


def group(liabilities: Floats, assets: Floats, steps: Ints, *, most: int) -> Cells:
    """A rule depends on neither size nor maturity, so one cell serves all policies of its ratio.

    A policy between two cells is split so that its liability and its assets are both kept.
    """
    ratios = assets / liabilities
    nodes = np.unique(ratios)
    interpolated = len(nodes) > most
    if interpolated:
        nodes = _nodes(nodes, ratios, liabilities, most)
    place = np.interp(ratios, nodes, np.arange(len(nodes)))
    lower, last = place.astype(np.int64), int(steps.max())
    upper, size = place - lower, (len(nodes) + 1) * last
    index = lower * last + steps - 1
    amounts = np.bincount(index, liabilities * (1 - upper), size)
    amounts += np.bincount(index + last, liabilities * upper, size)
    by_step = amounts.reshape(-1, last)[:-1]
    counts = np.bincount(index, 1 - upper, size) + np.bincount(index + last, upper, size)
    totals = by_step.sum(axis=1)
    kept = totals > 0
    return Cells(
        liabilities=totals[kept],
        assets=(totals * nodes)[kept],
        shares=by_step[kept] / totals[kept, None],
        surrenders=np.zeros_like(by_step[kept]),
        counts=counts.reshape(-1, last)[:-1][kept].astype(np.float64),
        interpolated=interpolated,
    )


def _nodes(distinct: Floats, ratios: Floats, liabilities: Floats, count: int) -> Floats:
    """Spaced by the cube root of the liability's density, which makes the squared gaps least."""
    edges = distinct[np.unique(np.linspace(0, len(distinct) - 1, _FINE_INTERVALS + 1).astype(np.int64))]
    interval = np.minimum(np.searchsorted(edges, ratios, side="right"), len(edges) - 1) - 1
    # Gaps count in proportion, so that one stray ratio does not draw the cells to itself.
    logs = np.log(edges)
    need = np.cumsum([0.0, *np.cbrt(np.bincount(interval, liabilities) * np.diff(logs) ** 2)])
    inner = np.exp(np.interp(np.linspace(0, need[-1], count)[1:-1], need, logs))
    return np.unique([edges[0], *inner, edges[-1]])
