"""The profit-sharing rate: its approximate normal law (Plat and Pelsser, section 5), and its exact paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Floats, floats, ratio
from ...market.snapshot import CurveName, Market
from ...models.gaussian import EQUITY, INTEGRAL, GaussianModel
from ...models.outer import Year
from ...models.scenarios import Paths, Simulation
from ...models.swaptions import ForwardSwaps
from .averaging import Average


@dataclass(frozen=True, kw_only=True, eq=False)
class RateLaw:
    """The rates R of all years, linearised in the model's state, on one market. All start at year 0.

    R = `mean` + `loadings` [year, year, state] . state, under the risk-neutral measure. Under the forward
    measure of a payment year its mean is `forward_means` [payment year, year], which holds the convexity
    correction (5.2) and the timing correction (5.3). `covariance` is (5.5) and (5.7).
    """

    forward_fixings: Floats
    forward: Floats
    convexity: Floats
    mean: Floats
    loadings: Floats
    forward_means: Floats
    covariance: Floats

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.maximum(np.diagonal(self.covariance), 0.0))

    def along(self, paths: Paths) -> Floats:
        """The linearised rates, [year, path]. Options on them have exactly the analytic value."""
        loadings = self.loadings[:, :, : paths.state.shape[1]].reshape(len(self.mean), -1)
        return self.mean[:, None] + loadings @ paths.state.reshape(-1, paths.count)


@dataclass(frozen=True, kw_only=True)
class EquityPart:
    """A share of the return over the year that ends at the fixing: (2.5) and (6.4).

    `level` is the market's equity level at the last fixing. A move from it is a part of the coming return.
    """

    share: float
    simple: bool
    volatility: float | None
    last_return: float
    level: float = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class SharingRate:
    swap_tenor: int
    curve: CurveName
    average: Average
    equity: EquityPart

    @property
    def horizon(self) -> int:
        return len(self.average.known) - 1

    def law(self, market: Market, simulation: Simulation, path_covariance: Floats) -> RateLaw:
        model, years = simulation.model, np.arange(self.horizon + 1)
        own_year = path_covariance[years, :, years]
        swaps = ForwardSwaps.on(market.curve(self.curve), years, self.swap_tenor)
        slopes, convexity = swaps.loadings(model.mean_reversion), swaps.convexity(model)
        # A factor's mean under the forward measure of T is minus its covariance with the integral to T.
        fixing_means = swaps.rates + convexity + (slopes * own_year[:, INTEGRAL, :INTEGRAL]).sum(axis=1)
        weights = (1.0 - self.equity.share) * self.average.weights
        loadings = np.zeros((len(years), len(years), model.factors + 2))
        loadings[:, :, :INTEGRAL] = weights[:, :, None] * slopes

        growth = mean_growth = self._forward_growth(market)
        if self.equity.share:
            volatility = self._equity_volatility(simulation)
            mean_growth = growth + 0.5 * (np.diff(own_year[:, INTEGRAL, INTEGRAL]) - volatility**2)
            for place, size in ((INTEGRAL, 1.0), (EQUITY, volatility)):
                loadings[years[1:], years[1:], place] = self.equity.share * size
                loadings[years[1:], years[:-1], place] = -self.equity.share * size

        mean = self._combine(fixing_means[:, None], mean_growth[:, None], simple=False)[:, 0]
        flat = loadings.reshape(len(years), -1)
        with_state = flat @ path_covariance.reshape(flat.shape[1], -1)
        return RateLaw(
            forward_fixings=swaps.rates,
            forward=self._combine(swaps.rates[:, None], growth[:, None], simple=self.equity.simple)[:, 0],
            convexity=weights @ convexity,
            mean=mean,
            loadings=loadings,
            forward_means=mean - with_state.reshape(loadings.shape)[:, :, INTEGRAL].T,
            covariance=with_state @ flat.T,
        )

    def along(self, paths: Paths, market: Market, simulation: Simulation) -> tuple[Floats, Floats]:
        """The exact fixings and rates R, each [year, path]."""
        fixings = paths.par_rates(market.curve(self.curve), self.swap_tenor)
        growth = self._forward_growth(market)[:, None]
        if self.equity.share:
            noise = paths.equity_noise(self._equity_volatility(simulation)) / paths.deflator_noise
            growth = growth + np.diff(np.log(noise), axis=0)
        return fixings, self._combine(fixings, growth, simple=self.equity.simple)

    def lived(self, start: Market, years: Sequence[Year], simulation: Simulation) -> tuple[Floats, Floats]:
        """The fixings and rates R of today and of the end of each year, both [2, year]."""
        today = self._fixing(start)
        fixings = floats([[today] * len(years), [self._fixing(year.end) for year in years]])
        first = Average(weights=self.average.weights[:2, :2], known=self.average.known[:2])
        returns = self._returns(start, years, simulation)
        return fixings, replace(self, average=first)._combine(fixings, returns, simple=False)

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation) -> list[Self]:
        """After each year: one object, unless it has an equity part and so remembers the year's return."""
        later = replace(self, average=self.average.aged(self._fixing(start)))
        if not self.equity.share:
            return [later] * len(years)
        return [
            replace(later, equity=replace(self.equity, last_return=earned, level=year.end.equity_level))
            for year, earned in zip(years, self._returns(start, years, simulation).tolist(), strict=True)
        ]

    def _fixing(self, market: Market) -> float:
        return float(market.curve(self.curve).par_rate(self.swap_tenor))

    def _returns(self, start: Market, years: Sequence[Year], simulation: Simulation) -> Floats:
        """Each year's equity return, as the contract counts it."""
        if not self.equity.share:
            return np.zeros(len(years))
        growth = np.log([year.equity[-1] for year in years])
        own, index = self._equity_volatility(simulation), simulation.equity_volatility
        if index and own != index:
            # The contract's own index moves with the market's, in proportion to its volatility.
            interest = _interest(start, years, simulation.model)
            growth = interest + (growth - interest + 0.5 * index**2) * own / index - 0.5 * own**2
        growth = growth + np.log(start.equity_level / self.equity.level)
        return floats(np.expm1(growth) if self.equity.simple else growth)

    def _combine(self, fixings: Floats, log_growth: Floats, *, simple: bool) -> Floats:
        share = self.equity.share
        rates = (1.0 - share) * (self.average.weights @ fixings + self.average.known[:, None])
        rates[0] += share * self.equity.last_return
        rates[1:] += share * (np.expm1(log_growth) if simple else log_growth)
        return rates

    def _forward_growth(self, market: Market) -> Floats:
        """The log return of each coming year if the forwards come true. A shock falls in the first."""
        growth = -np.diff(market.discount.log_discount(np.arange(self.horizon + 1)))
        growth[0] += np.log(market.equity_level / self.equity.level)
        return growth

    def _equity_volatility(self, simulation: Simulation) -> float:
        assert simulation.equity is not None, "checked when the book was loaded"
        return simulation.equity.volatility if self.equity.volatility is None else self.equity.volatility


def _interest(start: Market, years: Sequence[Year], model: GaussianModel) -> Floats:
    """The log growth of cash that is to be expected in each year, given its closing one-year rate."""
    curve, covariance, loadings = start.swap.curve, model.covariance(1.0), model.loadings(1.0)
    variance = loadings @ covariance[:INTEGRAL, :INTEGRAL] @ loadings
    closing = floats([year.end.swap.curve.log_discount(1.0) for year in years])
    moves = curve.log_discount(2.0) - curve.log_discount(1.0) - closing
    return ratio(covariance[INTEGRAL, :INTEGRAL] @ loadings, variance) * moves - curve.log_discount(1.0)
