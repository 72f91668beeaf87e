"""The 95% confidence interval of a value at risk."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from ...common.arrays import Floats, floats
from ...models.outer import Outer
from .measures import value_at_risk
from .proxy import fit
from .simulation import NOISE_SAMPLES, REDRAW_STREAM

# The chance of missing on each side.
_MISS = 0.025
# Of 99 redraws the second from each end is taken, so that a hundredth falls outside on 4% of draws.
_REDRAWS = 99
_RANK = 2
_MOST_POINTS = 2048
# With fewer scenarios than this expected beyond the quantile, the upper bound lies past the worst one.
_FEWEST_BEYOND = 2.5
# The polynomial's errors are taken from this many of the worst scenarios, per one beyond the quantile.
_ERROR_POOL = 4
_EXPONENTIAL_TAIL = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """The `drivers` [scenario, driver] behind a run's losses, and how to draw others like them."""

    outer: Outer
    drivers: Floats
    seed: int

    def outer_bounds(self, losses: Floats, confidence: float) -> tuple[float, float]:
        """Quantiles of the losses, as far from `confidence` as other scramblings of the points stray."""
        count = min(len(losses), _MOST_POINTS)
        if count * (1.0 - confidence) < _FEWEST_BEYOND:
            return independent_bounds(losses, confidence)
        levels = self._levels(losses[:count], confidence)
        # More Sobol points gain at least as much as more independent ones.
        low, high = confidence + (levels - confidence) * np.sqrt(count / len(losses))
        top = value_at_risk(losses, high) if levels[1] < 1 else independent_bounds(losses, confidence)[1]
        return value_at_risk(losses, low), top

    def _levels(self, losses: Floats, confidence: float) -> Floats:
        """The range of the level at which a redraw's losses pass the true quantile; 1 if they never do.

        A polynomial, with its errors in the tail drawn at random, stands in for the losses. Only ranks
        matter, so a poor fit gives the answer of independent scenarios.
        """
        count = len(losses)
        proxy = fit(self.drivers[:count], losses, np.arange(count))
        fitted = proxy(self.drivers[:count])
        pool = round(_ERROR_POOL * count * (1.0 - confidence))
        errors = (losses - fitted)[np.argsort(-np.maximum(losses, fitted), kind="stable")[:pool]]
        random = np.random.default_rng([self.seed, REDRAW_STREAM])
        redrawn = floats([proxy(drivers) + random.choice(errors, count) for drivers in self._redraws])
        truth, positions = value_at_risk(redrawn.ravel(), confidence), (np.arange(count) + 0.5) / count
        levels = np.sort([np.interp(truth, row, positions, right=1.0) for row in np.sort(redrawn)])
        return levels[[_RANK - 1, -_RANK]]

    @cached_property
    def _redraws(self) -> list[Floats]:
        count = min(len(self.drivers), _MOST_POINTS)
        return [self.outer.draw(count, self.seed, REDRAW_STREAM + 1 + i).drivers for i in range(_REDRAWS)]


def independent_bounds(losses: Floats, confidence: float) -> tuple[float, float]:
    """Binomial order statistics. Where the upper one is missing, an exponential tail reaches beyond."""
    ordered, count = np.sort(losses), len(losses)
    # Imported here, as it takes half a second that most commands do not need.
    from scipy.stats import binom

    low, high = (int(binom.ppf(level, count, confidence)) for level in (_MISS, 1.0 - _MISS))
    if high < count:
        top = ordered[high]
    else:
        tail = ordered[-_EXPONENTIAL_TAIL:]
        reach = -np.log(_MISS) / (count * (1.0 - confidence))
        top = ordered[-1] + (tail[1:] - tail[0]).mean() * np.log(max(reach, 1.0))
    return float(ordered[max(low - 1, 0)]), float(top)


def interval(scr: float, outer_bounds: tuple[float, float], inner_error: float) -> tuple[float, float]:
    """On each side, the outer and the inner noise add in squares."""
    inner = stdtrit(NOISE_SAMPLES - 1, 1.0 - _MISS) * inner_error
    below, above = np.hypot(floats(outer_bounds) - scr, inner)
    return scr - float(below), scr + float(above)
