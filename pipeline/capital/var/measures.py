"""From a sample of losses to the value at risk and the weights of its tail."""

import numpy as np

from ...common.arrays import Floats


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
