"""Against EIOPA's published risk-free rates. The par rates were backed out of its calibration vectors."""

import pytest
from numpy.testing import assert_allclose

from psp.pipeline.common.errors import InputError
from psp.pipeline.market.smith_wilson import SmithWilson
from tests import builders
from validation import eiopa, eiopa_files


@pytest.mark.parametrize(("currency", "va", "alpha", "spots"), eiopa.CURVES_2025)
def test_december_2025(currency, va, alpha, spots):
    our_alpha, our_spots = eiopa.curve_2025(currency, va)
    assert our_alpha == alpha
    assert_allclose(100 * our_spots, spots, atol=5e-4, rtol=0)


def test_every_month_of_the_euro_curve_within_a_tenth_of_a_basis_point(reference_data):
    gaps = eiopa_files.monthly_gaps(reference_data / eiopa_files.SWAPS, reference_data / eiopa_files.SPOTS)
    assert len(gaps) == 139
    assert max(gaps.values()) < 1e-5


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
