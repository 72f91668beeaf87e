"""Calibrate: the rate model, its fit to the swaptions, and the tests of its scenarios."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..common.arrays import floats
from ..common.errors import InputError
from ..common.results import Check, Results, records
from ..config.model import ModelSettings
from ..market.snapshot import Market
from ..market.volatility import SwaptionQuotes
from ..models.calibration import Fit, calibrate, compare
from ..models.export import rate_percentiles, scenario_table
from ..models.gaussian import INTEGRAL, GaussianModel
from ..models.scenarios import Simulation
from ..models.validation import BOND_TERM, validate
from .load import Quarter

# Fits by what they depend on, so that variants which leave the market alone share one.
Fits = dict[tuple[str, tuple[bytes, ...]], Fit]

_SHORTEST_VALIDATION = 10
# Beyond this variance of the log deflator, discount factors leave the range of floating point.
_LARGEST_VARIANCE = 400.0
_LONGEST_BOND = 50


def build_simulation(quarter: Quarter, results: Results, fits: Fits) -> Simulation | None:
    config = quarter.config
    if config.model is None:
        return None
    model, fit = _model(config.model, quarter.market, fits)
    _describe(model, fit, config.model, results)
    if fit and quarter.market.swaptions:
        _describe_fit(fit, quarter.market.swaptions, config.model, results)

    horizon = max(_horizon(quarter), config.simulation.export_years * config.simulation.export)
    covariance = model.covariance(horizon)
    variance = covariance[INTEGRAL, INTEGRAL] + 2 * max(
        model.bond_convexity(covariance, [_LONGEST_BOND])[0], 0
    )
    if not covariance[INTEGRAL, INTEGRAL] <= _LARGEST_VARIANCE or not variance <= 25 * _LARGEST_VARIANCE:
        raise InputError(
            f"rates explode within {horizon} years at mean reversions of {model.mean_reversion.tolist()} and "
            f"volatilities of {model.volatility.tolist()}; give a larger mean_reversion",
            place="model",
        )

    equity = None
    if config.equity:
        model = replace(model, equity_correlation=config.equity.rate_correlation)
        equity = config.equity.index
    paths = config.simulation.paths
    if paths % 2:
        results.notes.append(("Scenarios", f"Paths come in antithetic pairs, so {paths + 1:,} are used."))
    threads = config.compute.thread_count
    return Simulation(
        model=model, equity=equity, paths=paths + paths % 2, seed=config.run.seed, threads=threads
    )


def examine_scenarios(quarter: Quarter, simulation: Simulation, results: Results) -> None:
    curve, horizon, settings = quarter.market.discount, _horizon(quarter), quarter.config.simulation
    results.extend(validate(simulation, curve, horizon))
    results.tables["rate_percentiles"] = rate_percentiles(
        simulation.model, curve, years=horizon, tenor=BOND_TERM
    )
    if settings.export:
        tenors = sorted(set(settings.export_tenors))
        results.tables["scenarios"] = scenario_table(
            simulation, curve, years=settings.export_years, tenors=tenors
        )


def _horizon(quarter: Quarter) -> int:
    return max(_SHORTEST_VALIDATION, *(book.simulated_years for book in quarter.books.values()))


def _model(settings: ModelSettings, market: Market, fits: Fits) -> tuple[GaussianModel, Fit | None]:
    curve, quotes = market.swap.curve, market.swaptions
    if settings.mean_reversion and settings.volatility:
        model = GaussianModel(
            mean_reversion=floats(settings.mean_reversion),
            volatility=floats(settings.volatility),
            correlation=settings.correlation_matrix,
        )
        return model, compare(model, curve, quotes) if quotes else None
    assert quotes is not None, "checked in the config"
    arrays = (
        curve.times,
        curve.log_discounts,
        quotes.expiries,
        quotes.tenors,
        quotes.volatilities,
        quotes.weights,
    )
    key = (settings.model_dump_json(), tuple(each.tobytes() for each in arrays))
    if key not in fits:
        fits[key] = calibrate(
            curve,
            quotes,
            factors=settings.factors,
            mean_reversion=floats(settings.mean_reversion) if settings.mean_reversion else None,
            exclude_outliers=settings.exclude_outliers,
        )
    return fits[key].model, fits[key]


def _describe(model: GaussianModel, fit: Fit | None, settings: ModelSettings, results: Results) -> None:
    singles = [str(i + 1) for i in range(model.factors)]
    rows, columns = np.tril_indices(model.factors, -1)
    parameters = {
        "mean_reversion": (singles, model.mean_reversion, settings.mean_reversion),
        "volatility": (singles, model.volatility, settings.volatility),
        "correlation": (
            [f"{j + 1} and {i + 1}" for i, j in zip(rows, columns, strict=True)],
            model.correlation[rows, columns],
            settings.volatility,
        ),
    }
    table = [
        (
            name,
            factor,
            value,
            "given" if given else "calibrated",
            fit is not None and (name, i) in fit.at_bound,
        )
        for name, (factors, values, given) in parameters.items()
        for i, (factor, value) in enumerate(zip(factors, values, strict=True))
    ]
    results.tables["model_parameters"] = records(
        table, parameter=str, factor=str, value=float, source=str, at_bound=bool
    )
    results.notes += [
        ("Calibration", f"The {name.replace('_', ' ')} of factor {factor} stopped at its bound, {value:.4g}.")
        for name, factor, value, _, at_bound in table
        if at_bound
    ]


def _describe_fit(fit: Fit, quotes: SwaptionQuotes, settings: ModelSettings, results: Results) -> None:
    results.tables["calibration"] = pl.DataFrame(
        {
            "expiry": quotes.expiries,
            "tenor": quotes.tenors,
            "market_volatility": fit.market,
            "model_volatility": fit.fitted,
            "residual": fit.fitted - fit.market,
            "weight": fit.weights,
            "outlier": fit.outliers,
        }
    )
    if settings.volatility is None or "max_rmse" in settings.model_fields_set:
        description = f"Root mean square error in {(fit.weights > 0).sum()} normal volatilities"
        results.checks.append(
            Check(name="Calibration error", value=fit.rmse, limit=settings.max_rmse, description=description)
        )
    if fit.outliers.any():
        pairs = zip(quotes.expiries[fit.outliers], quotes.tenors[fit.outliers], strict=True)
        named = [f"{expiry:.3g}Y×{tenor:g}Y" for expiry, tenor in pairs]
        more = f" and {len(named) - 8} more" if len(named) > 8 else ""
        note = f"These quotes (expiry × tenor) lie far from the fit: {', '.join(named[:8])}{more}."
        results.notes.append(("Calibration", note))
