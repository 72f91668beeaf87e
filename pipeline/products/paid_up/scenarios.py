"""The run's paths and a market's curve, laid out as the projection reads them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...common.arrays import Floats, Ints, floats
from ...common.simd import aligned_zeros, uncounted, widest_vectors
from ...market.curve import Curve
from ...models.evolution import grid_covariance
from ...models.gaussian import INTEGRAL, GaussianModel
from ...models.lognormal import exponentiate
from ...models.scenarios import Paths
from .state import LANES, Cohorts, Forwards, Noise


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """A row is a zero bond, priced at one step (`seen`) and `due` at another, the end of a later year."""

    steps: int
    years: int
    rows: Ints
    seen: Ints
    due: Ints
    loadings: Floats
    convexity: Floats

    @classmethod
    def of(cls, model: GaussianModel, *, steps: int, years: int, longest: int, last_payment: int) -> Self:
        """New bonds run for at most `longest` years; the opening ones end at `last_payment`."""
        counts = np.maximum(longest, last_payment - np.arange(years * steps + 1) // steps)
        rows, seen = np.append(0, counts.cumsum()), np.repeat(np.arange(len(counts)), counts)
        due = (seen // steps + 1 + np.arange(len(seen)) - rows[seen]) * steps
        terms, index = np.unique(due - seen, return_inverse=True)
        convexity = model.bond_convexity(grid_covariance(model, steps, years * steps), terms / steps)
        loadings = model.loadings(terms / steps)[index]
        return cls(
            steps=steps,
            years=years,
            rows=rows,
            seen=seen,
            due=due,
            loadings=loadings,
            convexity=convexity[seen, index],
        )

    def forwards(self, curve: Curve) -> Forwards:
        logs = curve.log_discount(np.arange(self.due.max() + 1) / self.steps)
        within = logs[: self.years * self.steps + 1]
        return Forwards(
            np.exp(logs[self.due] - logs[self.seen]), np.exp(-np.diff(within)), np.exp(within[:: self.steps])
        )

    def noise(self, paths: Paths, volatility: float) -> Iterator[Noise]:
        """The block's paths in passes; the last is filled up with paths from the start."""
        growth = 1.0 / paths.deflator_noise
        if volatility:
            growth *= paths.equity_noise(volatility)
        growth, levels, spare = growth[1:] / growth[:-1], np.exp(-self.convexity), aligned_zeros((LANES,))
        for start in range(0, paths.count, LANES):
            lanes = np.arange(start, start + LANES) % paths.count
            prices = aligned_zeros((len(self.seen), LANES))
            _prices(self.loadings, levels, self.seen, paths.factors.take(lanes, axis=2), prices, spare)
            deflators = paths.deflator_noise[:: self.steps].take(lanes, axis=1)
            yield Noise(self.rows, prices, growth.take(lanes, axis=1), deflators)

    def still(self) -> Noise:
        """Paths on which the forward curve comes true."""
        counts = (len(self.seen), self.years * self.steps, self.years + 1)
        return Noise(self.rows, *(np.ones((count, LANES)) for count in counts))


def controls(paths: Paths, cohorts: Cohorts, steps: int, volatility: float) -> Floats:
    """Variables of mean zero, [control, path]. Antithetic pairs cancel what is linear, so most are squares.

    None is made from the fund's own gains: those would force the leakage to zero.
    """
    discounts = (1.0 + cohorts.rates.mean()) ** -np.arange(len(cohorts.reserves))
    reserves, benefits = (discounts * amounts.sum(axis=1) for amounts in (cohorts.reserves, cohorts.benefits))
    rate, integral = paths.factors[::steps].sum(axis=1), paths.integral[::steps]
    covariance = paths.covariance[::steps, ..., None]
    found = [
        benefits @ (paths.deflator_noise[::steps] - 1.0),
        reserves @ (rate * rate - covariance[:, :INTEGRAL, :INTEGRAL].sum(axis=(1, 2))),
        reserves @ (rate * integral - covariance[:, :INTEGRAL, INTEGRAL].sum(axis=1)),
        reserves @ (integral * integral - covariance[:, INTEGRAL, INTEGRAL]),
    ]
    if volatility:
        motion, times = paths.equity_motion[::steps], paths.times[::steps, None]
        for lag in (1, 5):
            moves = motion - motion[np.maximum(np.arange(len(motion)) - lag, 0)]
            found.append(reserves @ (moves * moves - np.minimum(times, lag)))
        found.append(reserves @ (motion * motion - times))
        found.append(reserves @ (motion * integral - covariance[:, -1, INTEGRAL]))
    return floats(found)


@uncounted(cache=True)
def _prices(
    loadings: Floats, levels: Floats, seen: Ints, factors: Floats, prices: Floats, spare: Floats
) -> None:
    """`prices` starts at zero. A pass does not hold its paths' mirrors, so theirs go to `spare`."""
    widest_vectors()
    for row in range(len(seen)):
        for factor in range(loadings.shape[1]):
            loading, level = loadings[row, factor], factors[seen[row], factor]
            for p in range(LANES):
                prices[row, p] -= loading * level[p]
        exponentiate(levels[row], prices[row], spare)
