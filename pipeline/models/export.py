"""The scenarios as tables: in full for other systems, and as percentiles for the report."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import ndtri

from ..common.arrays import floats
from ..market.curve import Curve
from .gaussian import INTEGRAL, GaussianModel
from .scenarios import Paths, Simulation, forward_prices

PERCENTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def scenario_table(
    simulation: Simulation, curve: Curve, *, years: int, tenors: Sequence[int]
) -> pl.DataFrame:
    """One row per path and year, on the very paths that value the books. Paths 2k-1 and 2k are a pair."""
    terms = floats(tenors)

    def rows(paths: Paths) -> pl.DataFrame:
        columns = {"deflator": paths.deflators(curve)}
        if simulation.equity:
            columns["equity"] = paths.equity_index(curve, simulation.equity.volatility)
        zero_rates = np.expm1(-np.log(paths.bonds(curve, terms)) / terms[:, None])
        columns |= {f"zero_rate_{tenor}": zero_rates[:, i] for i, tenor in enumerate(tenors)}
        columns |= {f"factor_{i + 1}": paths.factors[:, i] for i in range(paths.model.factors)}
        order = np.arange(paths.count).reshape(2, -1).T.ravel()
        return pl.DataFrame({name: values.T[order].ravel() for name, values in columns.items()})

    frame = pl.concat(list(simulation.map(rows, years=years)))
    row = pl.int_range(frame.height)
    return frame.select((row // (years + 1) + 1).alias("path"), (row % (years + 1)).alias("year"), pl.all())


def rate_percentiles(model: GaussianModel, curve: Curve, *, years: int, tenor: int) -> pl.DataFrame:
    """Exact risk-neutral percentiles of the zero rate of `tenor` years, beside its forward."""
    times, terms = np.arange(years + 1.0), floats([tenor])
    covariance, loadings = model.covariance(times), model.loadings(tenor)
    deviation = np.sqrt(np.maximum(covariance[:, :INTEGRAL, :INTEGRAL] @ loadings @ loadings, 0.0))
    forward = -np.log(forward_prices(curve, times, terms)[:, 0])
    median = forward + model.bond_convexity(covariance, terms)[:, 0]
    rates = {name: np.expm1((median + ndtri(p) * deviation) / tenor) for name, p in PERCENTILES.items()}
    return pl.DataFrame(
        {"tenor": tenor, "year": np.arange(years + 1), "forward": np.expm1(forward / tenor), **rates}
    )
