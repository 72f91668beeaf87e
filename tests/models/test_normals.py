import numpy as np

from psp.pipeline.models.evolution import Stepper, grid_covariance
from psp.pipeline.models.gaussian import GaussianModel
from psp.pipeline.models.normals import draw_normals, open_stream

MADE_UP = GaussianModel(
    mean_reversion=np.array([-0.02, 0.8]),
    volatility=np.array([0.008, 0.015]),
    correlation=np.array([[1, -0.6], [-0.6, 1]]),
    equity_correlation=0.3,
)


def test_normals_are_numpys_also_in_the_tails_and_across_calls():
    seeds = np.random.SeedSequence(7, spawn_key=(2, 5))
    expected = np.random.Generator(np.random.SFC64(seeds)).standard_normal(1_000_000)
    stream = open_stream(7, 2, 5)
    drawn = np.concatenate([draw_normals(stream, (count,)) for count in (1, 0, 999, 999_000)])
    assert expected.min() < -4 and expected.max() > 4
    np.testing.assert_allclose(drawn, expected, rtol=0, atol=1e-13)


def test_a_call_may_end_on_a_rejected_number_or_in_the_tail():
    stream = open_stream(7, 2, 5)
    singly = np.concatenate([draw_normals(stream, (1,)) for _ in range(20_000)])
    assert np.abs(singly).max() > 3.66
    np.testing.assert_array_equal(singly, draw_normals(open_stream(7, 2, 5), (20_000,)))


def test_drawing_year_by_year_gives_the_paths_of_drawing_at_once():
    stepper = Stepper.of(MADE_UP, 4, 4)
    annual = draw_normals(open_stream(1, 0), (6, 4, 9))
    at_once = stepper.run(annual, draw_normals(open_stream(1, 2), (6, 4, 4, 9)))
    np.testing.assert_array_equal(stepper.draw(annual, open_stream(1, 2)), at_once)


def test_covariance_step_by_step_is_the_models_by_quadrature():
    expected = MADE_UP.covariance(np.arange(1201) / 12)
    # Covariances pass through zero, so errors are measured against the variances.
    variances = np.einsum("tii->ti", expected)
    scale = np.sqrt(variances[:, :, None] * variances[:, None, :])
    assert (np.abs(grid_covariance(MADE_UP, 12, 1200) - expected) <= 1e-11 * scale).all()
