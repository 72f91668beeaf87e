from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from benchmarks.calibration import market
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.volatility import SwaptionQuotes
from psp.pipeline.models.calibration import _Problem, calibrate
from psp.pipeline.models.gaussian import GaussianModel
from psp.pipeline.models.swaptions import ForwardSwaps

EXAMPLE = Path(__file__).parents[2] / "inputs" / "examples" / "plat_pelsser"


@pytest.fixture(scope="module")
def surface_2006():
    tenors, rates = np.loadtxt(EXAMPLE / "swap_curve.csv", delimiter=",", skiprows=1).T
    head, *rows = (
        line.split(",") for line in (EXAMPLE / "swaptions.csv").read_text().replace("Y", "").split()
    )
    cells = [(row[0], tenor, cell) for row in rows for tenor, cell in zip(head[1:], row[1:], strict=True)]
    expiries, terms, percent = np.array(cells, dtype=float).T
    return RateQuotes(tenors=tenors, rates=rates / 100, interpolation="linear-par").curve, SwaptionQuotes(
        expiries=expiries, tenors=terms, volatilities=percent / 100, weights=np.ones(len(cells)), kind="black"
    )


@pytest.mark.parametrize("held", [None, np.array([0.0, 0.3, 1.0])])
def test_slopes_match_central_differences(surface_2006, held):
    problem = _Problem(*surface_2006, 3, held)
    point = np.array([0.0, -0.05, 1.2, 0.007, 0.002, 0.01, -0.5, 0.2, 0.7])[-len(problem.low) :]
    steps = 1e-7 * np.eye(len(point))
    differences = [(problem.errors(point + step) - problem.errors(point - step)) / 2e-7 for step in steps]
    np.testing.assert_allclose(problem.slopes(point), np.transpose(differences), rtol=1e-5, atol=1e-6)


def test_another_factor_never_fits_worse(surface_2006):
    errors = [calibrate(*surface_2006, factors=factors).rmse for factors in (1, 2, 3, 4)]
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize(
    ("reversions", "volatilities", "correlation"),
    [
        ([-0.02], [0.006], 1.0),
        ([0.0, 0.6], [0.008, 0.012], -0.7),
        ([0.02, 0.3, 1.5], [0.008, 0.01, 0.012], -0.3),
        ([0.01, 0.15, 0.6, 2.0], [0.006, 0.01, 0.012, 0.009], 0.2),
    ],
)
def test_made_up_parameters_are_recovered(surface_2006, reversions, volatilities, correlation):
    curve, quotes = surface_2006
    known = GaussianModel(
        mean_reversion=np.array(reversions),
        volatility=np.array(volatilities),
        correlation=np.where(np.eye(len(reversions)), 1.0, correlation),
    )
    made = ForwardSwaps.on(curve, quotes.expiries, quotes.tenors).normal_volatilities(known)
    for held in (None, known.mean_reversion):
        fit = calibrate(
            curve,
            replace(quotes, volatilities=made, kind="normal"),
            factors=known.factors,
            mean_reversion=held,
        )
        assert fit.at_bound == ()
        np.testing.assert_allclose(fit.model.mean_reversion, reversions, atol=1e-4)
        np.testing.assert_allclose(fit.model.shock_covariance, known.shock_covariance, rtol=1e-3)


def test_2024_fit_is_as_good_as_scipys_global_search_and_names_its_bound(reference_data):
    curve, quotes = market()
    fit = calibrate(curve, quotes, factors=2)
    problem = _Problem(curve, quotes, 2, None)
    bounds = list(zip(problem.low, problem.high, strict=True))
    best = differential_evolution(problem.cost, bounds, rng=1, tol=1e-6, maxiter=300)
    assert fit.rmse * 1e4 <= np.sqrt(best.fun) + 1e-9
    assert fit.at_bound == (("mean_reversion", 1),)
    assert fit.model.mean_reversion[1] == pytest.approx(3)
