"""Monte Carlo estimates with control variates (Glasserman, 2004, section 4.1), in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from ..common.arrays import Floats

# The chance that one check fails on a sound run, shared among all the tests behind it.
FALSE_ALARM = 1e-4
# A difference of sums of squares is rounding below this share of its terms.
_CANCELLED = 1e-12
# With fewer, the slopes fit the sample's noise and the estimate is worse than the plain mean.
_FEWEST_PER_CONTROL = 5
# From here on the slopes' own error adds about 1% to a standard error. It is left out, as in stored runs.
_AMPLE_PER_CONTROL = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Moments:
    """Means [..., variable] and centred sums of products [..., variable, variable] of a sample."""

    count: int
    means: Floats
    products: Floats

    @classmethod
    def of(cls, samples: Floats) -> Self:
        """`samples` is [..., variable, observation], with independent observations."""
        means = samples.mean(axis=-1)
        centred = samples - means[..., None]
        products = np.einsum("...in,...jn->...ij", centred, centred)
        return cls(count=samples.shape[-1], means=means, products=products)

    @classmethod
    def beside(cls, targets: Floats, controls: Floats) -> Self:
        """Of `targets` [..., variable, observation], each followed by the same `controls`."""
        shared = np.broadcast_to(controls, (*targets.shape[:-2], *controls.shape))
        return cls.of(np.concatenate([targets, shared], axis=-2))

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> Self:
        """Of the same observations, one after another along the first axis."""
        means = np.concatenate([part.means for part in parts])
        products = np.concatenate([part.products for part in parts])
        return cls(count=parts[0].count, means=means, products=products)

    def __add__(self, other: "Moments") -> "Moments":
        # Chan, Golub and LeVeque's update: raw sums of squares would cancel.
        count = self.count + other.count
        step = other.means - self.means
        between = step[..., :, None] * step[..., None, :] * (self.count * other.count / count)
        return Moments(
            count=count,
            means=self.means + step * (other.count / count),
            products=self.products + other.products + between,
        )

    def row(self, index: int) -> "Moments":
        """One entry of the first axis."""
        return Moments(count=self.count, means=self.means[index], products=self.products[index])

    def only(self, *variables: int) -> "Moments":
        kept = list(variables)
        return Moments(
            count=self.count, means=self.means[..., kept], products=self.products[..., kept, :][..., kept]
        )

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diagonal(self.products, axis1=-2, axis2=-1) / (self.count * (self.count - 1)))

    def controlled(
        self, targets: int = 1, slope_range: tuple[float, float] = (-np.inf, np.inf)
    ) -> "Estimate":
        """The means of the first `targets` variables, given that all the others have a true mean of zero.

        Any slope gives a sound estimate. `slope_range` keeps out the wild ones that least squares finds
        when a control hardly varies in the sample, as an option far out of the money does. A sample
        too small for its controls gives the plain means.
        """
        controls = self.products[..., targets:, targets:]
        cross = self.products[..., targets:, :targets]
        sizes = np.sqrt(np.diagonal(controls, axis1=-2, axis2=-1))
        # A control that varies by rounding alone would get an arbitrary slope.
        varies = sizes > 1e-12 * np.sqrt(self.count) * np.abs(self.means).max(axis=-1, keepdims=True)
        varies &= varies.sum(axis=-1, keepdims=True) * _FEWEST_PER_CONTROL <= self.count
        used = varies.sum(axis=-1, keepdims=True)
        scale = np.where(varies, 1.0 / np.where(varies, sizes, 1.0), 0.0)[..., None]
        inverse = np.linalg.pinv(scale * controls * scale.swapaxes(-1, -2), rcond=1e-10, hermitian=True)
        fitted = scale * (inverse @ (scale * cross))
        slopes = np.clip(fitted, *slope_range)
        # A fitted slope has its own error, which the controls' distance from zero magnifies (section 4.1.3).
        offsets = scale * self.means[..., targets:, None]
        uncertain = (slopes == fitted).all(axis=-2) & (self.count < used * _AMPLE_PER_CONTROL)
        inflation = 1.0 + uncertain * self.count * (offsets * (inverse @ offsets)).sum(axis=-2)
        freedom = np.maximum(self.count - 1 - used, 1)
        return Estimate(
            values=self.means[..., :targets] - (slopes * self.means[..., targets:, None]).sum(axis=-2),
            std_errors=np.sqrt(self._unexplained(slopes) * inflation / (freedom * self.count)),
            slopes=slopes,
        )

    def _unexplained(self, slopes: Floats) -> Floats:
        """The residual sums of squares. Where the controls explain all, zero on every processor."""
        targets = slopes.shape[-1]
        controls, cross = self.products[..., targets:, targets:], self.products[..., targets:, :targets]
        own = np.diagonal(self.products, axis1=-2, axis2=-1)[..., :targets]
        left = own - (slopes * (2.0 * cross - controls @ slopes)).sum(axis=-2)
        # Controls that are nearly alike get large slopes of opposite sign, and so more rounding.
        terms = own + (np.abs(slopes) * (np.abs(controls) @ np.abs(slopes))).sum(axis=-2)
        return np.where(left > _CANCELLED * terms, left, 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """`values` and `std_errors` are [..., target]; `slopes` is [..., control, target]."""

    values: Floats
    std_errors: Floats
    slopes: Floats


def critical_score(tests: int, observations: int, skewness: float = 0.0) -> float:
    """Standard errors that the largest of `tests` means exceeds with a chance below FALSE_ALARM.

    Bonferroni's bound on Student's t, plus the Cornish-Fisher term for a skewed sample (Hall, 1992).
    """
    score = -float(stdtrit(observations - 1, FALSE_ALARM / (2 * tests)))
    return score + skewness * (2 * score**2 + 1) / (6 * np.sqrt(observations))
