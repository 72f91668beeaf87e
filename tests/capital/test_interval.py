"""How often the value at risk's interval covers the true quantile, for made-up losses."""

import numpy as np
import pytest
from scipy import stats

from psp.pipeline.capital.var.interval import Sample, independent_bounds, interval
from psp.pipeline.capital.var.measures import value_at_risk
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import Outer
from tests.builders import market, model

Z = stats.norm.ppf(0.995)


def outer(drivers):
    others = ("property", "government_spread", "credit_spread")
    return Outer.of(
        market(),
        model(),
        EquityModel(volatility=0.0),
        property_premium=0.0,
        volatilities={risk: 0.01 * (i < drivers - 1) for i, risk in enumerate(others)},
        correlations={},
    )


def normal(columns):
    return columns.sum(axis=1) / np.sqrt(columns.shape[1])


# The drivers, the loss, its true quantile, and the most of the independent interval's width that is needed.
CASES = {
    "one driver": (1, lambda p: np.exp(0.3 * normal(p.drivers)), np.exp(0.3 * Z), 0.5),
    "two, with a kink": (2, lambda p: np.maximum(normal(p.drivers), 0.2 * normal(p.drivers) + 0.8), Z, 0.8),
    "four": (4, lambda p: normal(p.drivers), Z, 0.9),
    "half unseen": (1, lambda p: normal(np.hstack([p.drivers, p.wiggles[:, :1]])), Z, 1.1),
}


@pytest.mark.parametrize("case", CASES)
def test_the_interval_of_sobol_points_covers_and_is_tighter(case):
    drivers, loss, truth, share = CASES[case]
    scenarios, covered, widths = outer(drivers), [], []
    for seed in range(30):
        points = scenarios.draw(1000, seed, 1)
        low, high = Sample(outer=scenarios, drivers=points.drivers, seed=seed).outer_bounds(
            loss(points), 0.995
        )
        covered.append(low <= truth <= high)
        widths.append([high - low, np.ptp(independent_bounds(loss(points), 0.995))])
    # At a true 95%, fewer than 26 of 30 cover once in 60 tries.
    assert sum(covered) >= 26
    ours, independent = np.mean(widths, axis=0)
    assert ours < share * independent


@pytest.mark.parametrize(("count", "noise"), [(200, 0), (1000, 0), (5000, 0), (5000, 0.2), (5000, 5.0)])
def test_the_interval_of_independent_scenarios_covers_at_about_its_level(count, noise):
    rng, covered = np.random.default_rng(1), []
    for _ in range(500):
        # Shared inner paths move every scenario alike, and eight samples estimate by how much.
        losses = np.exp(0.3 * rng.normal(size=count)) + noise * rng.normal()
        error = noise * rng.normal(size=8).std(ddof=1)
        low, high = interval(value_at_risk(losses, 0.995), independent_bounds(losses, 0.995), error)
        covered.append(low <= np.exp(0.3 * Z) <= high)
    assert 0.93 <= np.mean(covered) <= 0.995
