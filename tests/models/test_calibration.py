"""The errors on real surfaces are those of a separate implementation of the same fit."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.common.errors import InputError
from psp.pipeline.market.volatility import SwaptionQuotes
from psp.pipeline.models.calibration import calibrate, compare
from psp.pipeline.models.swaptions import ForwardSwaps
from tests import builders

CURVE = builders.market().discount


def quotes_of(model):
    expiries, tenors = (grid.ravel() for grid in np.meshgrid([1.0, 2, 5, 10, 20], [1.0, 2, 5, 10, 20, 30]))
    volatilities = ForwardSwaps.on(CURVE, expiries, tenors).normal_volatilities(model)
    return SwaptionQuotes(expiries=expiries, tenors=tenors, volatilities=volatilities, weights=np.ones(30))


def surface(path, unit, kind):
    cells = pl.read_csv(path).filter(pl.col("expiry").str.ends_with("Y")).unpivot(index="expiry").drop_nulls()
    years = cells.select(pl.col("expiry", "variable").str.strip_chars("Y").cast(float))
    expiries, tenors = years.to_numpy().T
    volatilities, weights = cells["value"].to_numpy() * unit, np.ones(len(cells))
    return SwaptionQuotes(
        expiries=expiries, tenors=tenors, volatilities=volatilities, weights=weights, kind=kind
    )


@pytest.mark.parametrize(
    "truth", [([0.05], [0.008], 0), ([-0.01], [0.006], 0), ([0.03, 0.6], [0.009, 0.011], -0.7)]
)
def test_known_parameters_are_recovered(truth):
    model = builders.model(*truth)
    fit = calibrate(CURVE, quotes_of(model), factors=model.factors)
    order = np.argsort(fit.model.mean_reversion)
    assert_allclose(fit.model.mean_reversion[order], model.mean_reversion, rtol=1e-5)
    assert_allclose(fit.model.volatility[order], model.volatility, rtol=1e-5)
    assert_allclose(fit.model.correlation, model.correlation, rtol=1e-5)
    assert not fit.at_bound and not fit.outliers.any()


def test_an_outlier_is_reported_and_can_be_left_out():
    quotes = quotes_of(builders.model())
    quotes = replace(quotes, volatilities=quotes.volatilities + 0.002 * (np.arange(30) == 12))
    assert np.flatnonzero(calibrate(CURVE, quotes, factors=1).outliers).tolist() == [12]
    refit = calibrate(CURVE, quotes, factors=1, exclude_outliers=True)
    assert refit.outliers[12] and refit.model.volatility == pytest.approx([0.008])


def test_a_bound_is_reported():
    assert calibrate(CURVE, quotes_of(builders.model(-0.12)), factors=1).at_bound == (("mean_reversion", 0),)


def test_too_few_quotes_are_refused():
    quotes = replace(quotes_of(builders.model()), weights=1.0 * (np.arange(30) < 4))
    with pytest.raises(InputError, match="4 quotes cannot settle the 5 parameters"):
        calibrate(CURVE, quotes, factors=2)


def test_the_2006_surface():
    curve, quotes = builders.paper_market().discount, surface(builders.PAPER / "swaptions.csv", 0.01, "black")
    errors = calibrate(curve, quotes, factors=1).rmse, compare(builders.paper_model(), curve, quotes).rmse
    # The separate figures are 2.6 and 3.9 bp. Ours are 2.547 and 3.847: one off in the last digit.
    assert 2.5e-4 < errors[0] <= 2.6e-4 and 3.8e-4 < errors[1] <= 3.9e-4


def test_the_2024_surface(reference_data):
    swaps = pl.read_csv(reference_data / "history/eur_par_swaps_implied_from_eiopa_monthly.csv")
    rates = swaps.filter(date="2024-05-31").row(0)[3:]
    # The quotes end at 20 years. With flat forwards beyond them both errors are 0.1 bp lower.
    curve = builders.quotes(range(1, 21), rates, interpolation="linear-par").curve
    quotes = surface(reference_data / "swaptions/ore_eur_20240610_atm_bp.csv", 1e-4, "normal")
    one, two = (calibrate(curve, quotes, factors=factors) for factors in (1, 2))
    assert len(quotes.tenors) == 196
    assert [round(1e4 * fit.rmse, 1) for fit in (one, two)] == [4.0, 3.8]
    assert "mean_reversion" in dict(two.at_bound)
    outliers = set(zip(quotes.expiries[two.outliers], quotes.tenors[two.outliers], strict=True))
    assert outliers >= {(1, 20), (2, 15), (2, 20)}
