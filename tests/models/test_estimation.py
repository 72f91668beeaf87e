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
