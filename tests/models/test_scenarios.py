from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from psp.pipeline.models.evolution import Stepper
from psp.pipeline.models.export import rate_percentiles, scenario_table
from tests import builders

MODEL = builders.model([0.03, 0.6], [0.009, 0.011], -0.7, equity_correlation=0.4)
SIMULATION = builders.simulation(MODEL, paths=1500, equity=0.2)


def states(simulation, years=6, steps=1):
    blocks = simulation.map(lambda paths: paths.state, years=years, steps_per_year=steps)
    return np.concatenate(list(blocks), axis=2)


@pytest.mark.parametrize("steps", [1, 4])
def test_paths_depend_on_the_seed_but_not_on_threads_or_horizon(steps):
    base = states(SIMULATION, steps=steps)
    assert_array_equal(states(replace(SIMULATION, threads=2), steps=steps), base)
    assert_array_equal(states(SIMULATION, 20, steps)[: len(base)], base)
    assert (states(replace(SIMULATION, seed=2), steps=steps)[1:] != base[1:]).all()


def test_equity_leaves_the_rates_alone():
    assert_array_equal(states(replace(SIMULATION, equity=None)), states(SIMULATION)[:, :3])


@pytest.mark.parametrize(
    "model",
    [MODEL, builders.paper_model(), builders.model(0.0, 0.01, 0, 1.0), builders.model([0.1, 0.0], [0.01, 0])],
)
def test_quarterly_paths_pass_through_the_annual_ones_with_the_exact_covariance(model):
    simulation = builders.simulation(model, paths=100, equity=0.2)
    assert_allclose(states(simulation, steps=4)[::4], states(simulation), atol=1e-10)
    # Paths are linear in the normals, so one unit normal per path gives the covariance without noise.
    size = model.factors + 2
    units = np.eye(2 * 5 * size).reshape(2, 5, size, -1)
    state = Stepper.of(model, 4, size).run(units[:, 0].copy(), units[:, 1:].copy())
    assert_allclose(state @ state.swapaxes(1, 2) / 2, model.covariance(np.arange(9) / 4), atol=1e-12)


def test_equity_shocks_have_the_given_correlation_with_the_short_rate():
    state = states(replace(SIMULATION, paths=20_000), years=1, steps=52)
    shocks = np.diff(state, axis=0)
    correlation = np.corrcoef(shocks[:, :2].sum(axis=1).ravel(), shocks[:, -1].ravel())[0, 1]
    assert correlation == pytest.approx(0.4, abs=4 * (1 - 0.4**2) / np.sqrt(52 * 10_000))


def test_the_export_starts_on_the_curve_and_matches_the_exact_percentiles():
    curve = builders.market().discount
    frame = scenario_table(replace(SIMULATION, paths=20_000), curve, years=5, tenors=[1, 10])
    today, last = frame.filter(year=0), frame.filter(year=5)
    assert last["path"].to_list() == list(range(1, 20_001))
    assert_allclose(today["zero_rate_10"], curve.zero_rate(10))
    assert_array_equal(last["factor_1"][::2], -last["factor_1"][1::2])
    assert last["deflator"].mean() == pytest.approx(curve.discount(5), rel=1e-4)
    assert (last["deflator"] * last["equity"]).mean() == pytest.approx(1, abs=0.006)
    exact = rate_percentiles(MODEL, curve, years=5, tenor=10).row(5, named=True)
    for name, share in (("p05", 0.05), ("p50", 0.5), ("p75", 0.75)):
        assert (last["zero_rate_10"] < exact[name]).mean() == pytest.approx(share, abs=0.008)
