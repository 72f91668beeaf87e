from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.models.estimation import Moments
from psp.pipeline.models.lognormal import lognormals
from psp.pipeline.models.scenarios import Simulation
from psp.pipeline.models.validation import validate
from tests import builders

CURVE = builders.market().discount


def failures(simulation, horizon):
    return {check.name for check in validate(simulation, CURVE, horizon).checks if not check.passed}


@pytest.mark.parametrize("paths", [20, 100, 1000])
@pytest.mark.parametrize(("model", "horizon"), [(builders.model(), 10), (builders.model(0.0, 0.02), 100)])
def test_sound_scenarios_do_not_fail_by_chance(model, horizon, paths):
    for seed in range(15):
        assert not failures(builders.simulation(model, paths=paths, seed=seed, equity=0.3), horizon), seed


@pytest.mark.parametrize("volatility", [0.0, 1e-9])
def test_nothing_random_is_no_failure(volatility):
    assert not failures(builders.simulation(builders.model(0.05, volatility), paths=20, equity=0.0), 60)


@pytest.mark.parametrize(
    ("place", "scale", "drift", "caught"),
    [
        (1, 1.0, 0.0002, "Martingale: deflator"),
        (0, 1.0, 0.0002, "Martingale: 10-year bond"),
        (2, 1.0, 0.02, "Martingale: equity"),
        (1, 1.05, 0.0, "Variance of the log deflator"),
        (0, 0.9, 0.0, "Swaptions repriced"),
    ],
)
def test_biased_scenarios_fail(monkeypatch, place, scale, drift, caught):
    # A mirrored state cannot drift, so the drift goes into the prices. The steps are years.
    def drifting(state, steps, loadings, offsets):
        exposure = loadings[:, place] if place < loadings.shape[1] else 0.0
        return lognormals(state, steps, loadings, offsets + exposure * drift * steps)

    monkeypatch.setattr("psp.pipeline.models.scenarios.lognormals", drifting)

    class Biased(Simulation):
        def map(self, work, **options):
            def spoil(paths):
                state = paths.state.copy()
                state[:, place] *= scale
                return work(replace(paths, state=state))

            return super().map(spoil, **options)

    assert caught in failures(Biased(**vars(builders.simulation(paths=10_000, equity=0.2))), 10)


def test_control_variates_in_blocks_are_least_squares():
    controls = np.random.default_rng(1).standard_normal((2, 500))
    sample = np.vstack([3 + controls[0] + np.exp(controls[1]), controls])
    estimate = (Moments.of(sample[:, :123]) + Moments.of(sample[:, 123:])).controlled()
    fit, residual, *_ = np.linalg.lstsq(np.vstack([np.ones(500), controls]).T, sample[0])
    assert_allclose([*estimate.values, *estimate.slopes[:, 0]], fit)
    assert_allclose(estimate.std_errors, np.sqrt(residual / 497 / 500))


def test_a_limited_slope_comes_with_its_own_standard_error():
    control, noise = np.random.default_rng(1).standard_normal((2, 500))
    estimate = Moments.of(np.vstack([5 * control + noise, control])).controlled(slope_range=(0, 3))
    rest = 2 * control + noise
    assert_allclose([*estimate.values, *estimate.std_errors], [rest.mean(), rest.std(ddof=2) / np.sqrt(500)])
