"""Fits the Gaussian model to at-the-money swaptions, by least squares in normal volatility."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from ..common.arrays import BASIS_POINT, Bools, Floats, floats
from ..common.errors import InputError
from ..market.curve import Curve
from ..market.volatility import SwaptionQuotes
from .gaussian import GaussianModel
from .swaptions import ForwardSwaps

MEAN_REVERSION_BOUNDS = (-0.1, 3.0)
VOLATILITY_BOUNDS = (0.0, 0.1)
# Short of 1, where two large factors can cancel each other without end.
CORRELATION_BOUNDS = (-0.999, 0.999)

# A single start tends to end with equal mean reversions, which is only the one-factor fit.
_STARTING_REVERSIONS = (0.01, 0.1, 0.5, 2.0, 0.04)
_STARTING_CORRELATIONS = (-0.7, 0.3)

# Iglewicz and Hoaglin's cut-off, in robust standard deviations; and no outlier is smaller than the floor.
_OUTLIER_SCORE = 3.5
_OUTLIER_FLOOR = 5 * BASIS_POINT


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A model beside the quotes, in normal volatilities. `at_bound` holds (parameter, index) pairs."""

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
    rough = min((problem.solve(start, 1e-5, 40) for start in problem.starts()), key=problem.cost)
    fit = problem.fit(problem.solve(rough, 1e-13, 400))
    if exclude_outliers and fit.outliers.any():
        kept = replace(quotes, weights=quotes.weights * ~fit.outliers)
        refit = calibrate(curve, kept, factors=factors, mean_reversion=mean_reversion)
        return replace(refit, outliers=refit.outliers | fit.outliers)
    return fit


class _Problem:
    """The parameters as one vector: free mean reversions, volatilities, partial correlations."""

    def __init__(self, curve: Curve, quotes: SwaptionQuotes, factors: int, held: Floats | None) -> None:
        self.curve, self.quotes, self.factors, self.held = curve, quotes, factors, held
        self.swaps = ForwardSwaps.on(curve, quotes.expiries, quotes.tenors)
        self.market = quotes.normal_volatilities(curve)
        self.scale = np.sqrt(quotes.weights / quotes.weights.sum()) / BASIS_POINT
        counts = [factors if held is None else 0, factors, factors * (factors - 1) // 2]
        self.splits = np.cumsum(counts)[:2]
        bounds = np.repeat([MEAN_REVERSION_BOUNDS, VOLATILITY_BOUNDS, CORRELATION_BOUNDS], counts, axis=0)
        self.low, self.high = bounds.T
        self.sizes = np.repeat([0.1, 0.005, 0.5], counts)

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

    def model(self, parameters: Floats) -> GaussianModel:
        reversion, volatility, partial = np.split(parameters, self.splits)
        return GaussianModel(
            mean_reversion=reversion if self.held is None else self.held,
            volatility=volatility,
            correlation=_correlation(partial, self.factors),
        )

    def errors(self, parameters: Floats) -> Floats:
        return self.scale * (self.swaps.normal_volatilities(self.model(parameters)) - self.market)

    def cost(self, parameters: Floats) -> float:
        return float((self.errors(parameters) ** 2).sum())

    def solve(self, start: Floats, tolerance: float, steps: int) -> Floats:
        return least_squares(
            self.errors,
            start,
            bounds=(self.low, self.high),
            x_scale=self.sizes,
            ftol=tolerance,
            xtol=1e-12,
            gtol=1e-12,
            max_nfev=steps,
        ).x

    def fit(self, parameters: Floats) -> Fit:
        hit = np.minimum(parameters - self.low, self.high - parameters) < 1e-5 * (self.high - self.low)
        names = ("mean_reversion", "volatility", "correlation")
        at_bound = tuple(
            (name, int(index))
            for name, hits in zip(names, np.split(hit, self.splits), strict=True)
            for index in np.flatnonzero(hits)
        )
        return replace(compare(self.model(parameters), self.curve, self.quotes), at_bound=at_bound)


def _correlation(partial: Floats, factors: int) -> Floats:
    """Any partial correlations within -1 and 1 give a valid matrix (Lewandowski and others, 2009)."""
    root = np.eye(factors)
    values = iter(partial)
    for row in range(1, factors):
        for column in range(row):
            value = next(values)
            root[row, column] = value * root[row, row]
            root[row, row] *= np.sqrt(1.0 - value**2)
    return floats(root @ root.T)
