"""Any number of policies as a few cells, one per opening ratio of assets to liability."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints

_FINE_INTERVALS = 512


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells:
    """`shares` is [cell, step]: the part of each cell that is paid at the end of the step."""

    liabilities: Floats
    assets: Floats
    shares: Floats
    interpolated: bool

    @property
    def steps(self) -> int:
        return self.shares.shape[1]

    @property
    def maturing(self) -> Floats:
        """Opening liability, by the step in which it is paid."""
        return self.liabilities @ self.shares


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
    totals = by_step.sum(axis=1)
    kept = totals > 0
    return Cells(
        liabilities=totals[kept],
        assets=(totals * nodes)[kept],
        shares=by_step[kept] / totals[kept, None],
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
