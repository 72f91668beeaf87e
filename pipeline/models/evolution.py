"""Turns independent normal numbers into exact paths of the model's state."""

from typing import NamedTuple, Self

import numpy as np
from numba import njit

from ..common.arrays import Floats
from ..common.simd import aligned_zeros, empty_pages, unaliased, uncounted, widest_vectors
from .gaussian import GaussianModel
from .normals import Stream, fill_normals

# 0, 1, ... for each entry of the state. A tuple's length is known when compiling, so loops over it unroll.
_Entries = tuple[int, ...]


class Stepper(NamedTuple):
    """One step of the state: `transition` times the state, plus `root` times the step's normals.

    `bridge`, [step, state, state], maps the normals of a year's steps to those of the one annual step with
    the same outcome. Side by side its matrices have orthonormal rows, so imposing the annual normals through
    it keeps the law exact, and makes a quarterly path pass through the annual one. `pull` is what each step
    gains from the gap between the two.
    """

    transition: Floats
    root: Floats
    bridge: Floats
    pull: Floats

    @classmethod
    def of(cls, model: GaussianModel, steps_per_year: int, size: int) -> Self:
        """`size` is how much of the state to simulate: equity comes last and may be left out."""
        step = 1.0 / steps_per_year
        root = lower_root(model.covariance(step)[:size, :size])
        bridge = _bridge(model, steps_per_year, root) if steps_per_year > 1 else np.eye(size)[None]
        return cls(model.transition(step)[:size, :size].copy(), root, bridge, root @ bridge.swapaxes(1, 2))

    def run(self, annual: Floats, within: Floats) -> Floats:
        """States [time, state, path] from normals [year, state, pair] and [year, step, state, pair].

        The second half of the paths mirrors the first. With one step a year, `within` repeats `annual`.
        """
        state, gap = self._start(annual)
        _evolve_years(tuple(range(len(gap))), self, annual, within, gap, state)
        return state

    def draw(self, annual: Floats, stream: Stream) -> Floats:
        """`run`, with the normals within each year drawn as they are needed, so that they stay in cache."""
        state, gap = self._start(annual)
        within = aligned_zeros((len(self.bridge), *gap.shape))
        _draw_years(tuple(range(len(gap))), self, annual, stream, within, gap, state)
        return state

    def _start(self, annual: Floats) -> tuple[Floats, Floats]:
        years, size, pairs = annual.shape
        state = empty_pages((years * len(self.bridge) + 1, size, 2 * pairs))
        state[0] = 0.0
        return state, aligned_zeros((size, pairs))


def _bridge(model: GaussianModel, steps: int, root: Floats) -> Floats:
    size = len(root)
    annual = lower_root(model.covariance(1.0)[:size, :size])
    remaining = (1.0 / steps) * np.arange(steps)[::-1]
    outcome = np.hstack(list(model.transition(remaining)[:, :size, :size] @ root))
    # Orthogonal Procrustes needs no inverse, so a singular covariance does no harm.
    scale = np.maximum(np.linalg.norm(annual, axis=1, keepdims=True), 1e-100)
    left, _, right = np.linalg.svd((annual / scale).T @ (outcome / scale), full_matrices=False)
    return np.stack(np.hsplit(left @ right, steps))


def grid_covariance(model: GaussianModel, steps_per_year: int, steps: int) -> Floats:
    """The state's covariance after 0 to `steps` steps. Each follows from the last, whatever the horizon."""
    step = 1.0 / steps_per_year
    return _accumulate(model.transition(step), model.covariance(step), steps)


@njit(cache=True, nogil=True)
def _accumulate(transition: Floats, added: Floats, steps: int) -> Floats:
    size = len(added)
    covariance = np.zeros((steps + 1, size, size))
    for t in range(steps):
        for i in range(size):
            for j in range(i + 1):
                total = added[i, j]
                for k in range(i + 1):
                    for m in range(j + 1):
                        total += transition[i, k] * covariance[t, k, m] * transition[j, m]
                covariance[t + 1, i, j] = covariance[t + 1, j, i] = total
    return covariance


def lower_root(covariance: Floats) -> Floats:
    """Cholesky's factor, with a column of zeros for a variable that the earlier ones determine."""
    root = np.zeros_like(covariance)
    for i in range(len(covariance)):
        pivot = covariance[i, i] - root[i] @ root[i]
        if pivot > 1e-12 * covariance[i, i]:
            root[i:, i] = (covariance[i:, i] - root[i:] @ root[i]) / np.sqrt(pivot)
    return root


@uncounted(cache=True)
def _draw_years(
    entries: _Entries,
    stepper: Stepper,
    annual: Floats,
    stream: Stream,
    within: Floats,
    gap: Floats,
    state: Floats,
) -> None:
    for year in range(len(annual)):
        fill_normals(stream, within.reshape(within.size))
        _evolve_year(entries, stepper, annual[year], within, gap, state[year * len(within) :])


@uncounted(cache=True)
def _evolve_years(
    entries: _Entries, stepper: Stepper, annual: Floats, within: Floats, gap: Floats, state: Floats
) -> None:
    for year in range(len(annual)):
        _evolve_year(entries, stepper, annual[year], within[year], gap, state[year * within.shape[1] :])


@uncounted()
def _evolve_year(
    entries: _Entries, stepper: Stepper, annual: Floats, within: Floats, gap: Floats, state: Floats
) -> None:
    """Carries on from `state[0]`."""
    transition, root, bridge, pull = stepper
    pairs = gap.shape[1]
    for i in entries:
        for p in range(pairs):
            gap[i, p] = annual[i, p]
    for t in range(len(within)):
        for i in entries:
            _deduct(entries, bridge[t, i], within[t], gap[i])
    for t in range(len(within)):
        for i in entries:
            weights, after = (transition[i], root[i], pull[t, i]), state[t + 1, i]
            _advance(entries, weights, state[t], within[t], gap, after[:pairs], after[pairs:])


@uncounted()
def _deduct(entries: _Entries, weights: Floats, normals: Floats, gap: Floats) -> None:
    widest_vectors()
    unaliased()
    for p in range(len(gap)):
        total = gap[p]
        for j in range(len(entries)):
            total -= weights[j] * normals[j, p]
        gap[p] = total


@uncounted()
def _advance(
    entries: _Entries,
    weights: tuple[Floats, Floats, Floats],
    before: Floats,
    normals: Floats,
    gap: Floats,
    drawn: Floats,
    mirrored: Floats,
) -> None:
    widest_vectors()
    unaliased()
    carried, shocked, pulled = weights
    for p in range(len(drawn)):
        total = 0.0
        for j in range(len(entries)):
            total += carried[j] * before[j, p]
            total += shocked[j] * normals[j, p]
            total += pulled[j] * gap[j, p]
        drawn[p], mirrored[p] = total, -total
