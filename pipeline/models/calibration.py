"""Fits the Gaussian model to at-the-money swaptions, by least squares in normal volatility."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, leastsq

from ..common.arrays import BASIS_POINT, Bools, Floats
from ..common.errors import InputError
from ..market.curve import Curve
from ..market.volatility import SwaptionQuotes
from .gaussian import GaussianModel
from .swaptions import ForwardSwaps
from .variance_slopes import variance_slopes

MEAN_REVERSION_BOUNDS = (-0.1, 3.0)
VOLATILITY_BOUNDS = (0.0, 0.1)
# Short of 1, where two large factors can cancel each other without end.
CORRELATION_BOUNDS = (-0.999, 0.999)

# A single start tends to end with equal mean reversions, which is only the one-factor fit.
_STARTING_REVERSIONS = (0.01, 0.1, 0.5, 2.0, 0.04)
_STARTING_CORRELATIONS = (-0.7, 0.3)
# Mean reversion and volatility of a factor added to a smaller model. The last leaves that model as it is.
_ADDED_FACTORS = ((0.0, 0.001), (0.3, 0.001), (1.5, 0.001), (1.0, 0.0))

# Iglewicz and Hoaglin's cut-off, in robust standard deviations; and no outlier is smaller than the floor.
_OUTLIER_SCORE = 3.5
_OUTLIER_FLOOR = 5 * BASIS_POINT


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A model beside the quotes, in normal volatilities. `at_bound` holds (parameter, index) pairs.

    A correlation's index counts the pairs of factors below the diagonal, row by row. With three factors
    or more its bound is on the partial correlation of that pair.
    """

    model: GaussianModel
    market: Floats
    fitted: Floats
    weights: Floats
    outliers: Bools
    at_bound: tuple[tuple[str, int], ...] = ()

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.average((self.fitted - self.market) ** 2, weights=self.weights)))


def compare(model: GaussianModel, curve: Curve, quotes: SwaptionQuotes) -> Fit:
    market = quotes.normal_volatilities(curve)
    fitted = ForwardSwaps.on(curve, quotes.expiries, quotes.tenors).normal_volatilities(model)
    errors = fitted - market
    distance = np.abs(errors - np.median(errors[quotes.weights > 0]))
    robust_deviation = np.median(distance[quotes.weights > 0]) / 0.6745
    outliers = distance > max(_OUTLIER_SCORE * robust_deviation, _OUTLIER_FLOOR)
    return Fit(model=model, market=market, fitted=fitted, weights=quotes.weights, outliers=outliers)


def calibrate(
    curve: Curve,
    quotes: SwaptionQuotes,
    *,
    factors: int,
    mean_reversion: Floats | None = None,
    exclude_outliers: bool = False,
) -> Fit:
    """The best fit over several starts. A given `mean_reversion` is held."""
    problem = _Problem(curve, quotes, factors, mean_reversion)
    used = int((quotes.weights > 0).sum())
    if used < len(problem.low):
        raise InputError(
            f"{used} quotes cannot settle the {len(problem.low)} parameters of a {factors}-factor model; "
            "use fewer factors, give model.mean_reversion, or add quotes",
            file=quotes.source,
        )
    fit = problem.fit(problem.search())
    if exclude_outliers and fit.outliers.any():
        kept = replace(quotes, weights=quotes.weights * ~fit.outliers)
        refit = calibrate(curve, kept, factors=factors, mean_reversion=mean_reversion)
        return replace(refit, outliers=refit.outliers | fit.outliers)
    return fit


class _Point(NamedTuple):
    """`turns` are the correlations' derivatives in the partial ones; the last two, those of the variances."""

    key: bytes
    correlation: Floats
    turns: Floats
    fitted: Floats
    by_reversion: Floats
    by_shock: Floats


class _Problem:
    """The parameters as one vector: free mean reversions, volatilities, partial correlations."""

    def __init__(self, curve: Curve, quotes: SwaptionQuotes, factors: int, held: Floats | None) -> None:
        self.curve, self.quotes, self.factors, self.held = curve, quotes, factors, held
        self.swaps = ForwardSwaps.on(curve, quotes.expiries, quotes.tenors)
        self.market = quotes.normal_volatilities(curve)
        self.scale = np.sqrt(quotes.weights / quotes.weights.sum()) / BASIS_POINT
        self.expiries, self.expiry_of = np.unique(quotes.expiries, return_inverse=True)
        counts = [factors if held is None else 0, factors, factors * (factors - 1) // 2]
        self.splits = np.cumsum(counts)[:2]
        bounds = np.repeat([MEAN_REVERSION_BOUNDS, VOLATILITY_BOUNDS, CORRELATION_BOUNDS], counts, axis=0)
        self.low, self.high = bounds.T
        self.sizes = np.repeat([0.1, 0.005, 0.5], counts)
        self.nudges = np.vstack([np.zeros(counts[2]), 1e-30j * np.eye(counts[2])])
        self.last: _Point | None = None

    def starts(self) -> list[Floats]:
        choices = _STARTING_REVERSIONS[: max(4, self.factors)]
        reversions = list(combinations(choices, self.factors)) if self.held is None else [()]
        volatilities = np.full(self.factors, np.clip(self.market.mean(), 1e-4, 0.05))
        pairs = self.factors * (self.factors - 1) // 2
        return [
            np.concatenate([reversion, volatilities, np.full(pairs, correlation)])
            for reversion in reversions
            for correlation in _STARTING_CORRELATIONS[: 2 if pairs else 1]
        ]

    def search(self) -> Floats:
        starts = self.starts()
        if self.held is None and self.factors > 1:
            # The best fit with a factor fewer is a start too, so that more factors never fit worse.
            smaller = _Problem(self.curve, self.quotes, self.factors - 1, None)
            reversion, volatility, partial = np.split(smaller.search(), smaller.splits)
            unrelated = np.zeros(self.factors - 1)
            starts += [
                np.concatenate([reversion, [added], volatility, [size], partial, unrelated])
                for added, size in _ADDED_FACTORS
            ]
        rough = sorted((self.explore(start, 1e-6, 60) for start in starts), key=self.cost)
        best = min((self.explore(start, 1e-10, 400) for start in rough[:2]), key=self.cost)
        return self.polish(best)

    def errors(self, parameters: Floats) -> Floats:
        return self.scale * (self._at(parameters).fitted - self.market)

    def slopes(self, parameters: Floats) -> Floats:
        """The derivatives of `errors`, [quote, parameter]."""
        _, correlation, turns, fitted, by_reversion, by_shock = self._at(parameters)
        volatility = self._parts(parameters)[1]
        sizes = volatility[:, None] * volatility
        columns = [
            by_reversion[:, : self.splits[0]],
            2 * np.einsum("sij,ij->si", by_shock, correlation * volatility),
            by_shock.reshape(len(fitted), -1) @ (turns * sizes).reshape(-1, sizes.size).T,
        ]
        per_variance = self.scale / (2 * np.maximum(fitted, 1e-100) * self.quotes.expiries)
        return np.concatenate(columns, axis=1) * per_variance[:, None]

    def _parts(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        first, second = self.splits
        reversion = parameters[:first] if self.held is None else self.held
        return reversion, parameters[first:second], parameters[second:]

    def _at(self, parameters: Floats) -> _Point:
        """A search asks for the slopes where it has just had the errors, so the last point is kept."""
        key = parameters.tobytes()
        if self.last is None or self.last.key != key:
            reversion, volatility, partial = self._parts(parameters)
            # A complex step gives the correlations' derivatives to rounding.
            nudged = _correlation(partial + self.nudges, self.factors)
            correlation, turns = nudged[0].real, nudged[1:].imag * 1e30
            shocks = correlation * (volatility[:, None] * volatility)
            variances, by_reversion, by_shock = variance_slopes(
                reversion, shocks, self.swaps.rate_weights, self.expiries, self.expiry_of
            )
            fitted = np.sqrt(np.maximum(variances, 0.0) / self.quotes.expiries)
            self.last = _Point(key, correlation, turns, fitted, by_reversion, by_shock)
        return self.last

    def cost(self, parameters: Floats) -> float:
        return float((self.errors(parameters) ** 2).sum())

    def explore(self, start: Floats, tolerance: float, steps: int) -> Floats:
        """Levenberg-Marquardt on angles whose sines span the bounds: far quicker than a bounded search."""
        middle, reach = (self.high + self.low) / 2, (self.high - self.low) / 2

        def errors(angles: Floats, *_: object) -> Floats:
            return self.errors(middle + reach * np.sin(angles))

        def slopes(angles: Floats, *_: object) -> Floats:
            return self.slopes(middle + reach * np.sin(angles)) * (reach * np.cos(angles))

        first = np.arcsin(np.clip((start - middle) / reach, -1.0, 1.0))
        scale = np.sqrt(reach / self.sizes)
        # The full output spares a warning at the step limit. Its covariance, unused here, can overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            angles = leastsq(
                errors,
                first,
                Dfun=slopes,
                full_output=True,
                ftol=tolerance,
                maxfev=steps,
                factor=0.1,
                diag=scale,
            )[0]
        return np.clip(middle + reach * np.sin(angles), self.low, self.high)

    def polish(self, start: Floats) -> Floats:
        """A sine flattens out at its bound and creeps towards it. This search settles there."""
        return least_squares(
            self.errors,
            start,
            jac=self.slopes,
            bounds=(self.low, self.high),
            x_scale=self.sizes,
            ftol=1e-13,
            xtol=1e-12,
            gtol=1e-12,
            max_nfev=200,
        ).x

    def fit(self, parameters: Floats) -> Fit:
        """Fitted factors come slowest first, whichever start found them; held ones keep their order."""
        reversion, volatility, partial = self._parts(parameters)
        order = np.argsort(reversion, kind="stable") if self.held is None else np.arange(self.factors)
        model = GaussianModel(
            mean_reversion=reversion[order],
            volatility=volatility[order],
            correlation=_correlation(partial, self.factors)[np.ix_(order, order)],
        )
        hit = np.minimum(parameters - self.low, self.high - parameters) < 1e-5 * (self.high - self.low)
        reversion_hits, volatility_hits, partial_hits = np.split(hit, self.splits)
        below = np.tril_indices(self.factors, -1)
        pairs = np.zeros((self.factors, self.factors), dtype=bool)
        pairs[below] = partial_hits
        hits = {
            "mean_reversion": reversion_hits[order] if self.held is None else reversion_hits,
            "volatility": volatility_hits[order],
            "correlation": (pairs | pairs.T)[np.ix_(order, order)][below],
        }
        at_bound = tuple((name, int(index)) for name in hits for index in np.flatnonzero(hits[name]))
        return replace(compare(model, self.curve, self.quotes), at_bound=at_bound)


def _correlation(partial: Floats, factors: int) -> Floats:
    """Any partial correlations within -1 and 1 give a valid matrix (Lewandowski and others, 2009)."""
    root = np.zeros((*partial.shape[:-1], factors, factors), dtype=partial.dtype)
    root[..., 0, 0] = 1.0
    for row in range(1, factors):
        rest = root[..., 0, 0]
        for column in range(row):
            value = partial[..., row * (row - 1) // 2 + column]
            root[..., row, column] = value * rest
            rest = rest * np.sqrt(1.0 - value**2)
        root[..., row, row] = rest
    return root @ root.swapaxes(-1, -2)
