"""Plat and Pelsser (2009). The paper omits its past fixings; those used here were fitted to its Table 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.models.swaptions import ForwardSwaps
from tests import builders
from validation.plain_compounding import simulate
from validation.plat_pelsser import TABLE_1

FIXINGS = builders.paper_table("fitted_fixings")


def pensions(margin=0.005):
    return builders.book("swap-rate", builders.paper_table("pensions"), fixings=FIXINGS, margin=margin)


SHIFTS = [(0, 0, 0, 0)] + [
    sign * shift for shift in np.diag([0.015, 0.0015, 0.015, 0.01]) for sign in (1, -1)
]
SEPARATE = [103.55, 207.26, 37.02, 131.46, 76.39, 93.34, 116.56, 36.16, 238.21]


# Shifts of rates, volatilities, mean reversions and strike; Table 1; a separate implementation's value.
@pytest.mark.parametrize(("shifts", "paper", "separate"), list(zip(SHIFTS, TABLE_1, SEPARATE, strict=True)))
def test_table_1(shifts, paper, separate):
    rates, volatility, reversion, strike = shifts
    simulation = builders.simulation(builders.paper_model(volatility, reversion))
    value = pensions(0.005 + strike).value([builders.paper_market(rates)], simulation).options[0]
    assert value == pytest.approx(paper, rel=0.015)
    assert value == pytest.approx(separate, abs=0.005)


def test_direct_option_is_within_half_a_percent_of_monte_carlo():
    simulation = builders.simulation(builders.paper_model(), paths=20_000)
    result = pensions().appraise(builders.paper_market(), simulation)
    assert result.methods["analytic"].options == pytest.approx(
        result.methods["monte-carlo"].options, rel=0.005
    )
    assert result.primary == "analytic"


# A separate implementation's Monte Carlo value with its standard error, and its two formulas.
@pytest.mark.parametrize(
    ("maturity", "simulated", "error", "independent", "analytic"),
    [
        (15, 79.96, 0.08, 77.85, 80.00),
        (20, 116.98, 0.13, 110.78, 116.80),
        (25, 153.72, 0.17, 141.00, 152.94),
        (40, 250.9, 0.2, 206.7, 243.7),
    ],
)
def test_compounding(maturity, simulated, error, independent, analytic):
    rows = {"group": "a", "fund": [1000], "technical_rate": 0.035, "maturity": maturity}
    book = builders.book("swap-rate-compound", rows, fixings=FIXINGS, margin=0.005)
    result = book.appraise(
        builders.paper_market(), builders.simulation(builders.paper_model(), paths=100_000)
    )
    methods, rounding = result.methods, 0.005 if maturity <= 25 else 0.05
    ours = methods["monte-carlo"]
    assert methods["independent"].options == pytest.approx(independent, abs=rounding)
    assert methods["analytic"].options == pytest.approx(analytic, abs=rounding)
    assert ours.options == pytest.approx(simulated, abs=3 * np.hypot(error, ours.std_error))
    assert (methods["analytic"].options == pytest.approx(ours.options, rel=0.007)) == (maturity <= 25)
    assert result.primary == ("analytic" if maturity <= 25 else "monte-carlo")


# The cases in which Table 3's own simulation is more than 1% away.
@pytest.mark.parametrize(
    ("rates", "vols", "strike", "maturity"),
    [(-0.015, 0, 0, 20), (0, -0.0015, 0, 20), (0, 0, 0.01, 20), (0, 0, 0, 15)],
)
def test_compounding_equals_a_plain_simulation(rates, vols, strike, maturity):
    rows = {"group": "a", "fund": [1000], "technical_rate": 0.035, "maturity": maturity}
    book = builders.book("swap-rate-compound", rows, fixings=FIXINGS, margin=0.005 + strike)
    simulation = builders.simulation(builders.paper_model(vols, 0), paths=10_000)
    ours = book.appraise(builders.paper_market(rates), simulation).methods["monte-carlo"]
    plain = simulate(rates=rates, vols=vols, strike=strike, maturity=maturity)
    assert ours.options == pytest.approx(plain.value, abs=3 * np.hypot(plain.std_error, ours.std_error))


def test_the_law_of_the_rate_is_the_papers_formulas_as_printed():
    market, model = builders.paper_market(), builders.model([0.03, 0.4], [0.009, 0.007], -0.5)
    a, discount, years, weights = model.mean_reversion, market.discount.discount, range(13), [0.5, 0.3, 0.2]

    def terms(n):
        paid = np.arange(n + 1, n + 8)
        normalised = discount(np.arange(n + 8)) / discount(paid).sum()
        rate = normalised[n] - normalised[n + 7]
        leg = sum(np.exp(-a * k) * normalised[k] for k in paid)
        c = (np.exp(-a * n) * normalised[n] - np.exp(-a * (n + 7)) * normalised[n + 7] - rate * leg) / a
        return rate, c, (np.exp(-a * n) - leg) / a

    def double_sum(left, right, time):
        both = np.add.outer(a, a)
        return left @ (model.shock_covariance * (np.exp(both * time) - 1) / both) @ right

    rate, c, g = zip(*map(terms, years), strict=True)
    swaps = ForwardSwaps.on(market.discount, years, 7)
    variance = [double_sum(c[n], c[n], n) for n in years]  # (4.3)
    convexity = [double_sum(c[n], g[n], n) for n in years]  # (5.2)
    assert_allclose(swaps.covariance(a, model.shock_covariance), variance, rtol=1e-10)
    assert_allclose(swaps.convexity(model), convexity, rtol=1e-10)

    book = builders.book("swap-rate", {"year": [12], "basis": 1, "technical_rate": 0.03}, weights=weights)
    (law,) = book.laws([market], builders.simulation(model))
    fixed = dict(zip([12, 11, 10], weights, strict=True))
    timing = {n: double_sum(c[n], (np.exp(-a * 12) - np.exp(-a * n)) / a, n) for n in fixed}  # (5.3)
    mean = sum(w * (rate[n] + convexity[n] + timing[n]) for n, w in fixed.items())  # (5.4)
    spread = sum(
        fixed[k] * fixed[n] * double_sum(c[k], c[n], min(k, n)) for k in fixed for n in fixed
    )  # (5.7)
    assert law.forward_means[12, 12] == pytest.approx(mean, rel=1e-11)
    assert law.covariance[12, 12] == pytest.approx(spread, rel=1e-11)
