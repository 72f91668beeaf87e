"""Bond and swaption prices against QuantLib, and the limits against Ho and Lee's closed forms."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

from psp.pipeline.models.gaussian import INTEGRAL
from psp.pipeline.models.scenarios import pair_means
from psp.pipeline.models.swaptions import ForwardSwaps, payer_swaption
from tests import builders
from validation import quantlib

CURVE = builders.market().discount
CONTRACTS = [(1, 1, 0.02), (5, 10, 0.035), (10, 20, 0.01), (20, 5, 0.06), (0.5, 7, 0.028), (3, 4, -0.002)]


def prices(model):
    return [payer_swaption(model, CURVE, expiry=e, tenor=t, strike=k) for e, t, k in CONTRACTS]


def test_hull_white_swaptions():
    curve = quantlib.handle(CURVE)
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.008))
    theirs = [quantlib.swaption(curve, engine, e, e + t, k) for e, t, k in CONTRACTS]
    # QuantLib solves for the exercise rate to 1e-8.
    assert_allclose(prices(builders.model()), theirs, atol=1e-8, rtol=0)


@pytest.mark.parametrize("correlation", [-0.95, -0.6, 0.5])
def test_g2_swaptions(correlation):
    curve = quantlib.handle(CURVE)
    engine = ql.G2SwaptionEngine(ql.G2(curve, 0.5, 0.012, 0.04, 0.009, correlation), 9.0, 1000)
    theirs = [quantlib.swaption(curve, engine, e, e + t, k) for e, t, k in CONTRACTS]
    ours = prices(builders.model([0.5, 0.04], [0.012, 0.009], correlation))
    assert_allclose(ours, theirs, atol=1e-8, rtol=0)


def test_zero_bonds_on_paths_match_g2_and_hull_white():
    curve, terms = quantlib.handle(CURVE), np.array([0.5, 10.0, 30.0])
    one, two = ql.HullWhite(curve, 0.05, 0.008), ql.G2(curve, 0.5, 0.012, 0.04, 0.009, -0.6)
    # Hull and White's short rate is the factor, plus the forward rate and a convexity term.
    drift = curve.forwardRate(7.0, 7.0, ql.Continuous).rate() + 0.5 * (0.008 * np.expm1(-0.35) / 0.05) ** 2
    cases = [
        (builders.model(), lambda end, x: one.discountBond(7.0, end, x[0] + drift)),
        (builders.model([0.5, 0.04], [0.012, 0.009], -0.6), lambda end, x: two.discountBond(7.0, end, x)),
    ]
    for model, bond in cases:
        (paths,) = builders.simulation(model, paths=4).map(lambda paths: paths, years=7)
        theirs = [[bond(7 + term, x.tolist()) for x in paths.factors[7].T] for term in terms]
        assert_allclose(paths.bonds(CURVE, terms)[7], theirs, rtol=1e-9)


def jamshidian(loading, variance, expiry, tenor, strike):
    terms = np.arange(1.0, tenor + 1)
    values = (strike + (terms == tenor)) * CURVE.discount(expiry + terms)
    spread, start = loading(terms) * np.sqrt(variance(expiry)), CURVE.discount(expiry)
    z = brentq(lambda z: values @ np.exp(-spread * z - spread**2 / 2) - start, -20, 20)
    return start * ndtr(-z) - values @ ndtr(-z - spread)


@pytest.mark.parametrize(("reversion", "tolerance"), [(0.0, 1e-11), (1e-9, 1e-7)])
def test_no_mean_reversion_is_ho_lee(reversion, tolerance):
    model, years = builders.model(reversion, 0.008), np.array([0.25, 1.0, 60.0])
    expected = 0.008**2 * np.array([[years, years**2 / 2], [years**2 / 2, years**3 / 3]])
    assert_allclose(model.covariance(years)[:, :2, :2], expected.transpose(2, 0, 1), rtol=tolerance)
    exact = [jamshidian(lambda t: t, lambda t: 0.008**2 * t, *contract) for contract in CONTRACTS]
    assert_allclose(prices(model), exact, rtol=tolerance)


@pytest.mark.parametrize("a", [-0.01, 3.0])
def test_negative_and_fast_mean_reversion_match_the_closed_forms(a):
    def loading(t):
        return (1 - np.exp(-a * t)) / a

    def variance(t):
        return 0.008**2 * loading(2 * t) / 2

    model = builders.model(a, 0.008)
    integral = (0.008**2 * (100 - 2 * loading(100)) + variance(100)) / a**2
    assert model.covariance(100.0)[INTEGRAL, INTEGRAL] == pytest.approx(integral, rel=1e-11)
    assert prices(model)[0] == pytest.approx(jamshidian(loading, variance, *CONTRACTS[0]), rel=1e-10)


@pytest.mark.parametrize("a", [0.0, 1e-9, -0.01, 0.05])
@pytest.mark.parametrize(("factors", "correlation"), [(2, 0.497), (2, 1.0), (2, -1.0), (3, -0.3)])
def test_equal_mean_reversions_collapse_to_one_factor(a, factors, correlation):
    several = builders.model([a] * factors, [0.009, 0.003, 0.005][:factors], correlation)
    one = builders.model(a, np.sqrt(several.volatility @ several.correlation @ several.volatility))
    assert_allclose(prices(several), prices(one), atol=1e-12)
    assert_allclose(several.covariance(40.0)[INTEGRAL, INTEGRAL], one.covariance(40.0)[INTEGRAL, INTEGRAL])
    swaps = ForwardSwaps.on(CURVE, [1, 10], [5, 20])
    assert_allclose(swaps.normal_volatilities(several), swaps.normal_volatilities(one))


def test_no_volatility_leaves_the_intrinsic_value():
    curve = quantlib.handle(CURVE)
    intrinsic = [max(quantlib.swap(curve, e, e + t, k).NPV(), 0) for e, t, k in CONTRACTS]
    assert_allclose(prices(builders.model([0.1, 0.0], 0.0)), intrinsic, atol=1e-13)


def test_three_factors_match_simulation():
    model = builders.model([0.01, 0.3, 1.5], [0.008, 0.012, 0.01], -0.4)

    def payoffs(paths):
        bonds = paths.bonds(CURVE, np.arange(1.0, 11))[5]
        return pair_means(paths.deflators(CURVE)[5] * np.maximum(1 - bonds[-1] - 0.035 * bonds.sum(0), 0))

    sample = np.concatenate(list(builders.simulation(model, paths=200_000).map(payoffs, years=5)))
    assert prices(model)[1] == pytest.approx(sample.mean(), abs=4 * sample.std() / np.sqrt(len(sample)))
