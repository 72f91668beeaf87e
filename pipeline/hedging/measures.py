"""How closely a hedge's changes follow the liability's. A mismatch is the first less the second."""

import numpy as np
import polars as pl

from ..common.arrays import Floats
from ..common.results import records

_FIGURES = (
    "worst_loss",
    "mean",
    "std",
    "variance_reduction",
    "dollar_offset",
    "slope",
    "r_squared",
    "unhedged_loss",
)


def effectiveness(
    test: str, hedge: Floats, liability: Floats, *, over_time: bool, trades: int, cost: float
) -> pl.DataFrame:
    """Over time the changes are each period's, and the worst loss is that of their running sum.

    A ratio is left empty where the liability, or for R² the hedge, does not move.
    """
    mismatch, size = hedge - liability, max(np.abs(liability).max(), np.abs(hedge).max())

    def worst(changes: Floats) -> float:
        return max(-float((changes.cumsum() if over_time else changes).min()), 0.0) + 0.0

    moves = liability.std() > 1e-12 * size
    covariance = float(np.mean((hedge - hedge.mean()) * (liability - liability.mean())))
    figures = (
        worst(mismatch),
        mismatch.mean(),
        mismatch.std(),
        1.0 - mismatch.var() / liability.var() if moves else None,
        (hedge @ np.sign(liability)) / np.abs(liability).sum() if liability.any() else None,
        covariance / liability.var() if moves else None,
        covariance**2 / (liability.var() * hedge.var()) if moves and hedge.std() > 1e-12 * size else None,
        worst(-liability),
    )
    return records(
        [(test, *figures, trades, cost)], test=str, **dict.fromkeys(_FIGURES, float), trades=int, cost=float
    )
