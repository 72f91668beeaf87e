"""Control variates, against NumPy's least squares on the whole sample."""

import numpy as np
import pytest

from psp.pipeline.models.estimation import Moments


def sample(seed, noise, likeness=0.0):
    """A target of mean 5e7 and its three controls, in two blocks. `likeness` draws two controls together."""
    draws = np.random.default_rng(seed).standard_normal((4, 1000))
    draws[1] = likeness * draws[0] + (1 - likeness) * draws[1]
    controls = 1e7 * draws[:3]
    target = 5e7 + [2.0, -2.0, 0.5] @ controls + noise * draws[3]
    both = np.vstack([target, controls])
    return both, Moments.of(both[:, :600]) + Moments.of(both[:, 600:])


@pytest.mark.parametrize("likeness", [0.0, 0.999])
def test_controls_that_explain_everything_leave_no_error(likeness):
    for seed in range(20):
        found = sample(seed, 0.0, likeness)[1].controlled()
        assert found.std_errors[0] == 0
        assert found.values[0] == pytest.approx(5e7, rel=1e-10)


@pytest.mark.parametrize("noise", [1e7, 1e3])
def test_a_small_true_error_is_kept(noise):
    both, moments = sample(1, noise)
    fitted, squares, *_ = np.linalg.lstsq(np.column_stack([np.ones(1000), both[1:].T]), both[0])
    found = moments.controlled()
    assert found.values[0] == pytest.approx(fitted[0], rel=1e-12)
    assert found.std_errors[0] == pytest.approx(np.sqrt(squares[0] / 996 / 1000), rel=1e-5)


def test_a_small_sample_has_the_standard_error_of_the_regression_intercept():
    both = sample(1, 1e7)[0][:, :20] / 1e7
    design = np.column_stack([np.ones(20), both[1:].T])
    variance = np.linalg.lstsq(design, both[0])[1][0] / 16 * np.linalg.inv(design.T @ design)[0, 0]
    assert Moments.of(both).controlled().std_errors[0] == pytest.approx(np.sqrt(variance), rel=1e-10)


@pytest.mark.parametrize("observations", [5, 10, 25, 50])
def test_a_small_sample_with_many_controls_states_its_true_error(observations):
    draws = np.random.default_rng(1).standard_normal((4000, 9, observations))
    draws[:, 1:] = draws[:, 1:] ** 2 - 1
    draws[:, 0] += 0.3 * draws[:, 1:].sum(axis=1)
    found = Moments.of(draws).controlled()
    # The true mean is zero, so the spread over the 4,000 samples is the true error.
    assert np.mean(found.std_errors**2) == pytest.approx(np.mean(found.values**2), rel=0.2)
