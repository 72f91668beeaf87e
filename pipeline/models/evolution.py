"""Turns independent normal numbers into exact paths of the model's state."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit

from ..common.arrays import Floats
from .gaussian import GaussianModel
from .normals import Stream, fill_normals

# The numbers in a huge page of 2 MiB.
_PAGE = 2**18


@dataclass(frozen=True, kw_only=True, eq=False)
class Stepper:
    """One step of the state: `transition` times the state, plus `root` times the step's normals.

    With several steps a year, `bridge` has orthonormal rows and maps the normals of a year's steps to
    those of the one annual step with the same outcome. Imposing the annual normals through it keeps the
    law exact, and makes a quarterly path pass through the annual one.
    """

    transition: Floats
    root: Floats
    bridge: Floats

    @classmethod
    def of(cls, model: GaussianModel, steps_per_year: int, size: int) -> Self:
        """`size` is how much of the state to simulate: equity comes last and may be left out."""
        step = 1.0 / steps_per_year
        annual = lower_root(model.covariance(1.0)[:size, :size])
        root = lower_root(model.covariance(step)[:size, :size])
        remaining = step * np.arange(steps_per_year)[::-1]
        outcome = np.hstack(list(model.transition(remaining)[:, :size, :size] @ root))
        # Orthogonal Procrustes needs no inverse, so a singular covariance does no harm.
        scale = np.maximum(np.linalg.norm(annual, axis=1, keepdims=True), 1e-100)
        left, _, right = np.linalg.svd((annual / scale).T @ (outcome / scale), full_matrices=False)
        return cls(transition=model.transition(step)[:size, :size].copy(), root=root, bridge=left @ right)

    def run(self, annual: Floats, within: Floats) -> Floats:
        """States [time, state, path] from normals [year, state, pair] and [year, step x state, pair].

        The second half of the paths mirrors the first. `within` is overwritten; with one step a year it
        is `annual` itself.
        """
        years, size, pairs = annual.shape
        steps = within.shape[1] // size
        if steps > 1:
            _impose(self.bridge, annual, within)
        state = empty_paths((years * steps + 1, size, 2 * pairs))
        state[0] = 0.0
        _evolve(self.transition, self.root, within.reshape(years * steps, size, pairs), state)
        return state

    def draw(self, annual: Floats, within: Stream) -> Floats:
        """`run`, with the normals within each year drawn as they are needed, so that they stay in cache."""
        years, size, pairs = annual.shape
        steps = self.bridge.shape[1] // size
        if steps == 1:
            return self.run(annual, annual)
        state = empty_paths((years * steps + 1, size, 2 * pairs))
        state[0] = 0.0
        _draw_years(self.transition, self.root, self.bridge, annual, within, state)
        return state


def empty_paths(shape: tuple[int, ...]) -> Floats:
    """`np.empty`, on whole huge pages if it is large.

    On Linux NumPy asks for huge pages, but an array's ragged ends get small ones, and faulting those in
    takes longer than computing the paths.
    """
    count = math.prod(shape)
    if count < _PAGE:
        return np.empty(shape)
    room = np.empty((-(-count // _PAGE) + 1) * _PAGE)
    start = -(room.ctypes.data // room.itemsize) % _PAGE
    return room[start : start + count].reshape(shape)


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


@njit(cache=True, nogil=True)
def _draw_years(
    transition: Floats, root: Floats, bridge: Floats, annual: Floats, stream: Stream, state: Floats
) -> None:
    years, size, pairs = annual.shape
    steps = bridge.shape[1] // size
    normals = np.empty(steps * size * pairs)
    for year in range(years):
        fill_normals(stream, normals)
        _impose(bridge, annual[year : year + 1], normals.reshape(1, steps * size, pairs))
        _evolve(transition, root, normals.reshape(steps, size, pairs), state[year * steps :])


@njit(cache=True, nogil=True)
def _impose(bridge: Floats, annual: Floats, within: Floats) -> None:
    years, size, pairs = annual.shape
    gap = np.empty(pairs)
    for year in range(years):
        for i in range(size):
            for p in range(pairs):
                gap[p] = annual[year, i, p]
            for j in range(within.shape[1]):
                weight = bridge[i, j]
                for p in range(pairs):
                    gap[p] -= weight * within[year, j, p]
            for j in range(within.shape[1]):
                weight = bridge[i, j]
                for p in range(pairs):
                    within[year, j, p] += weight * gap[p]


@njit(cache=True, nogil=True)
def _evolve(transition: Floats, root: Floats, normals: Floats, state: Floats) -> None:
    """Carries on from `state[0]`."""
    steps, size, pairs = normals.shape
    total = np.empty(pairs)
    for t in range(steps):
        for i in range(size):
            total[:] = 0.0
            for j in range(i + 1):
                carried, shocked = transition[i, j], root[i, j]
                for p in range(pairs):
                    total[p] += carried * state[t, j, p] + shocked * normals[t, j, p]
            drawn, mirrored = state[t + 1, i, :pairs], state[t + 1, i, pairs:]
            for p in range(pairs):
                drawn[p] = total[p]
            for p in range(pairs):
                mirrored[p] = -total[p]
