"""From a sample of losses to the value at risk and its confidence interval."""

import numpy as np
from scipy.special import stdtrit
from scipy.stats import binom

from ...common.arrays import Floats

_INTERVAL = 0.95
# The inner standard error is estimated from this many independent samples.
NOISE_SAMPLES = 8


def value_at_risk(losses: Floats, confidence: float) -> float:
    """Each scenario stands for the middle of its share of the probability, as Sobol points nearly do."""
    return float(np.quantile(losses, confidence, method="hazen"))


def tail_weights(losses: Floats, share: float) -> Floats:
    """They sum to 1 over the worst `share` of the scenarios; the last of those counts in part."""
    weights, count = np.zeros(len(losses)), share * len(losses)
    weights[np.argsort(-losses, kind="stable")] = np.clip(count - np.arange(len(losses)), 0.0, 1.0) / count
    return weights


def matching_weights(losses: Floats, level: float) -> Floats:
    """They sum to 1 over the tail whose mean loss is `level`: the good tail, if that is below the mean."""
    gaps = (losses - level) * (1.0 if losses.mean() <= level else -1.0)
    order = np.argsort(-gaps, kind="stable")
    gaps, weights = gaps[order], np.zeros(len(losses))
    # A scenario short of the level counts as far as the excess of those before it reaches.
    excess = gaps.cumsum() - gaps
    weights[order] = np.clip(np.divide(excess, -gaps, out=np.ones(len(gaps)), where=gaps < 0), 0.0, 1.0)
    return weights / weights.sum()


def interval(losses: Floats, confidence: float, inner_error: float) -> tuple[float, float]:
    """At 95%: the order statistics of independent scenarios, widened by the inner standard error.

    Sobol points do better than independent ones, so this errs on the wide side. Where there are too few
    scenarios for an upper order statistic, an exponential tail reaches beyond the worst.
    """
    ordered, count, centre = np.sort(losses), len(losses), value_at_risk(losses, confidence)
    low, high = (
        int(binom.ppf(level, count, confidence)) for level in ((1 - _INTERVAL) / 2, (1 + _INTERVAL) / 2)
    )
    if high < count:
        top = ordered[high]
    else:
        tail = ordered[-min(count, 20) :]
        reach = -np.log((1 - _INTERVAL) / 2) / (count * (1 - confidence))
        top = ordered[-1] + (tail[1:] - tail[0]).mean() * np.log(max(reach, 1.0))
    inner = stdtrit(NOISE_SAMPLES - 1, (1 + _INTERVAL) / 2) * inner_error
    below, above = np.hypot([centre - ordered[max(low - 1, 0)], top - centre], inner)
    return centre - float(below), centre + float(above)
