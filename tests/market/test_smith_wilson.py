"""Against EIOPA's published risk-free rates. The par rates were backed out of its calibration vectors."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.common.errors import InputError
from psp.pipeline.market.smith_wilson import SmithWilson
from tests import builders

EURO = [2.176, 2.2621, 2.3795, 2.48, 2.569, 2.651, 2.732, 2.8, 2.8631, 2.927, 2.979, 3.027, 3.0779, 3.143]
# Tenors, par rates in percent, convergence period and credit adjustment at 2025-12-31.
INPUTS = {
    "EUR": ([*range(1, 14), 15, 20], [*EURO, 3.233], 40, 0.0010),
    "DKK": ([*range(1, 14), 15, 20], [*EURO, 3.233], 40, 0.0011),
    "NOK": ([2, 5, 10], [4.1267, 4.0859, 4.1499], 50, 0.0010),
    "SEK": ([2, 3, 5, 10], [2.185, 2.336, 2.558, 2.935], 10, 0.0010),
}


@pytest.mark.parametrize(
    ("currency", "va", "alpha", "spots"),
    [
        ("EUR", 0, 0.073632, [2.076, 2.863, 3.209, 3.285, 3.311, 3.308, 3.305]),
        ("EUR", 14, 0.087300, [2.216, 3.003, 3.349, 3.406, 3.378, 3.348, 3.332]),
        ("NOK", 0, 0.088753, [4.043, 4.057, 3.951, 3.811, 3.581, 3.470, 3.413]),
        ("NOK", 30, 0.095453, [4.343, 4.357, 4.192, 3.993, 3.675, 3.526, 3.451]),
        ("SEK", 0, 0.214920, [1.972, 2.873, 3.104, 3.171, 3.236, 3.261, 3.274]),
        ("SEK", -1, 0.203920, [1.962, 2.863, 3.098, 3.167, 3.233, 3.260, 3.273]),
        ("DKK", 0, 0.072385, [2.066, 2.853, 3.199, 3.276, 3.306, 3.305, 3.303]),
        ("DKK", 18, 0.089520, [2.246, 3.033, 3.379, 3.432, 3.392, 3.356, 3.338]),
    ],
)
def test_december_2025(currency, va, alpha, spots):
    tenors, rates, convergence, credit = INPUTS[currency]
    curves = SmithWilson(
        last_liquid_point=tenors[-1],
        convergence_period=convergence,
        ufr=0.033,
        credit_adjustment=credit,
        volatility_adjustment=va / 1e4,
    ).build(builders.quotes(tenors, np.array(rates) / 100))
    assert curves.parameters["alpha_va"] == alpha
    assert_allclose(100 * curves.with_va.zero_rate([1, 10, 20, 30, 60, 100, 150]), spots, atol=5e-4, rtol=0)


def test_every_month_of_the_euro_curve_within_a_tenth_of_a_basis_point(reference_data):
    swaps = pl.read_csv(reference_data / "history/eur_par_swaps_implied_from_eiopa_monthly.csv")
    spots = pl.read_csv(reference_data / "eiopa/spot_eur_nok_dkk_monthly.csv", infer_schema_length=None)
    years, gaps = np.arange(1, 151), []
    for month in swaps.iter_rows(named=True):
        basic, adjusted = (
            spots.filter(date=month["date"], curve="Euro", type=kind).row(0, named=True)
            for kind in ("no_VA", "with_VA")
        )
        tenors = month["liquid_tenors"].split()
        curves = SmithWilson(
            last_liquid_point=basic["llp"],
            convergence_period=basic["convergence"],
            ufr=basic["ufr"] / 100,
            credit_adjustment=basic["cra"] / 1e4,
            volatility_adjustment=float(adjusted["va"]) / 1e4,
        ).build(builders.quotes(tenors, [month[f"{tenor}Y"] for tenor in tenors]))
        for curve, row in ((curves.basic, basic), (curves.with_va, adjusted)):
            gaps.append(np.abs(curve.zero_rate(years) - [row[str(year)] for year in years]).max())
    assert len(gaps) == 2 * 139
    assert max(gaps) < 1e-5


@pytest.mark.parametrize("kind", ["par", "zero"])
def test_liquid_quotes_are_repriced_and_later_ones_ignored(kind):
    method = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033, credit_adjustment=0.001)
    quotes = builders.quotes([0.5, 1.1, 2.1, 10, 20, 30], [-0.005, -0.004, -0.003, 0, 0.002, 0.05], kind=kind)
    errors = quotes.implied(method.build(quotes).basic).rates - (quotes.rates - 0.001)
    assert_allclose(errors[:-1], 0, atol=1e-11)
    assert errors[-1] < -0.03


def test_a_negative_discount_factor_is_refused():
    method = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033)
    with pytest.raises(InputError, match=r"swaps\.csv"):
        method.build(builders.quotes([10, 19, 20], [0.05, 0.05, 0.075], source="swaps.csv"))
