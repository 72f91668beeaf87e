"""Against NumPy's `exp`, in extended precision where the processor has it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from psp.pipeline.models.lognormal import lognormals
from tests import builders


def exponentials(exponents):
    state = np.append(exponents, -exponents)[None, None]
    return lognormals(state, np.zeros(1, np.int64), np.ones((1, 1)), np.zeros(1))[0]


@pytest.mark.parametrize("reach", [1e-9, 0.35, 5, 700])
def test_a_path_and_its_mirror_are_exact_to_rounding(reach):
    exponents = np.random.default_rng(1).uniform(-reach, reach, 100_001)
    expected = np.exp(np.append(exponents, -exponents).astype(np.longdouble))
    assert np.abs(exponentials(exponents) / expected - 1).max() < 2 * np.finfo(float).eps


def test_the_series_is_exact_where_it_reaches_furthest():
    exponents = (np.arange(-1000, 1000) + 0.5) * np.log(2)
    assert_allclose(exponentials(exponents), np.exp([*exponents, *-exponents]), rtol=3 * np.finfo(float).eps)


def test_zero_gives_one_and_nonsense_stays_nonsense():
    assert_array_equal(exponentials(np.array([0.0, np.nan])), [1, np.nan, 1, np.nan])


def test_huge_exponents_do_not_wrap_around():
    large, small = np.split(exponentials(np.array([709.0, 5000, 1e300, np.inf])), 2)
    assert (large > 1e307).all()
    assert ((small >= 0) & (small < 1e-307)).all()


@pytest.mark.parametrize("pairs", [1, 3, 8, 37, 256])
def test_rows_mix_the_state_of_their_own_step(pairs):
    random = np.random.default_rng(pairs)
    half, steps = random.standard_normal((5, 4, pairs)), random.integers(5, size=11)
    state, loadings, offsets = np.dstack([half, -half]), random.normal(size=(11, 3)), random.normal(size=11)
    loadings[::2, 1] = 0.0
    expected = np.exp(offsets[:, None] + np.einsum("re,rep->rp", loadings, state[steps, :3]))
    assert_allclose(lognormals(state, steps, loadings, offsets), expected, rtol=1e-14)


def test_paths_that_are_not_mirrored_are_refused():
    (paths,) = builders.simulation(paths=20).map(lambda paths: paths, years=2)
    with pytest.raises(AssertionError, match="not mirrored"):
        replace(paths, state=paths.state[..., :10].copy())
