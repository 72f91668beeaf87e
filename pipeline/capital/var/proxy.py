"""A polynomial in the drivers, with its terms chosen by cross-validation."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, floats, ratio
from ...common.simd import uncounted

_MOST_TERMS = 60
_HIGHEST_DEGREE = 6
# How many terms may be added without a better score before the search stops.
_PATIENCE = 6
_FOLDS = 8
# Terms are picked on all the points, so cross-validation flatters them. Each must also cut the squared error
# by this many points' worth: 2 ln(60), about what the best of 60 useless candidates gains by chance.
_TERM_COST = 8.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Proxy:
    """`powers` is [term, driver]. `error` is the root mean square on points left out of the fit."""

    powers: Ints
    coefficients: Floats
    error: float

    def __call__(self, drivers: Floats) -> Floats:
        return _terms(drivers, self.powers) @ self.coefficients

    def shares(self, drivers: Floats) -> Floats:
        """[scenario, driver]: a term goes to its drivers in proportion to their powers (Aumann-Shapley)."""
        return (_terms(drivers, self.powers) * self.coefficients) @ ratio(
            self.powers, self.powers.sum(axis=1, keepdims=True)
        )


def fit(drivers: Floats, values: Floats, groups: Ints) -> Proxy:
    """Adds the best of the terms that are one power above a chosen one, and keeps the best-scoring set.

    Points of one group share their noise, so a group is left out whole.
    """
    size, folds = drivers.shape[1], [np.flatnonzero(groups % _FOLDS == k) for k in np.unique(groups % _FOLDS)]
    chosen = [(0,) * size]
    basis = _basis(drivers, chosen)
    best = (_score(basis, values, folds), 1)
    while len(chosen) < min(_MOST_TERMS, len(values) // 4, best[1] + _PATIENCE):
        raised = {
            (*term[:i], term[i] + step, *term[i + 1 :])
            for term in chosen
            for i in range(size)
            for step in (1, 2)
        }
        candidates = sorted(term for term in raised - set(chosen) if sum(term) <= _HIGHEST_DEGREE)
        if not candidates:
            break
        offered = _terms(drivers, np.array(candidates))
        new = offered - basis @ (basis.T @ offered)
        sizes = (new * new).sum(axis=0)
        gains = ratio((values @ new) ** 2, sizes * (sizes > 1e-12 * (offered * offered).sum(axis=0)))
        chosen.append(candidates[int(gains.argmax())])
        basis = _basis(drivers, chosen)
        score, added = _score(basis, values, folds), len(chosen) - best[1]
        if score < best[0] * min(0.995, np.exp(-0.5 * _TERM_COST * added / len(values))):
            best = (score, len(chosen))
    powers = np.array(chosen[: best[1]], dtype=np.int64)
    return Proxy(
        powers=powers, coefficients=floats(np.linalg.lstsq(_terms(drivers, powers), values)[0]), error=best[0]
    )


def _basis(drivers: Floats, chosen: list[tuple[int, ...]]) -> Floats:
    return floats(np.linalg.qr(_terms(drivers, np.array(chosen, dtype=np.int64)))[0])


def _score(basis: Floats, values: Floats, folds: list[Ints]) -> float:
    """`folds` holds the points of each."""
    residuals, squares = values - basis @ (basis.T @ values), 0.0
    for fold in folds:
        # The residuals without a fold follow from those with it, by Woodbury's identity.
        rows, own = basis[fold], residuals[fold]
        left_out = own + rows @ np.linalg.solve(
            np.eye(basis.shape[1]) * (1 + 1e-12) - rows.T @ rows, rows.T @ own
        )
        squares += float(left_out @ left_out)
    return float(np.sqrt(squares / len(values)))


def _terms(drivers: Floats, powers: Ints) -> Floats:
    """[scenario, term]."""
    terms = np.ones((len(powers), len(drivers)))
    _multiply(np.array(drivers.T, order="C"), powers, terms)
    return terms.T


@uncounted(cache=True)
def _multiply(drivers: Floats, powers: Ints, terms: Floats) -> None:
    for term in range(len(powers)):
        for driver in range(len(drivers)):
            for _ in range(powers[term, driver]):
                for p in range(terms.shape[1]):
                    terms[term, p] *= drivers[driver, p]
