import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from psp.pipeline.common.errors import InputError
from tests import builders
from validation import quantlib

TENORS = [0.25, 0.5, 1, 1.5, 2, 3, 4.75, 7, 10, 15, 20, 30, 50]
TIMES = np.array([0.1, 0.75, 1, 2.5, 6, 12.25, 30, 45, 80])


@pytest.mark.parametrize("level", [0.02, -0.007, 0.0])
def test_par_curve_matches_quantlib(level):
    rates = level + 0.003 * np.log1p(TENORS)
    par = ql.makeQuoteHandle(100.0)
    bonds = [
        ql.FixedRateBondHelper(par, 0, 100.0, quantlib.schedule(0, tenor), [rate], quantlib.DAYS)
        for tenor, rate in zip(TENORS, rates, strict=True)
    ]
    theirs = ql.PiecewiseLogLinearDiscount(quantlib.TODAY, bonds, quantlib.DAYS)
    ours = builders.quotes(TENORS, rates).curve
    assert_allclose(ours.discount(TIMES), [theirs.discount(t, True) for t in TIMES], rtol=1e-9)


def test_zero_curve_matches_quantlib():
    rates = np.linspace(-0.006, 0.03, len(TENORS))
    discounts = [1.0, *(1 + rates) ** -np.array(TENORS)]
    theirs = ql.DiscountCurve([quantlib.day(t) for t in [0, *TENORS]], discounts, quantlib.DAYS)
    expected = [theirs.zeroRate(t, ql.Compounded, ql.Annual, True).rate() for t in TIMES]
    assert_allclose(builders.quotes(TENORS, rates, kind="zero").curve.zero_rate(TIMES), expected, atol=1e-13)


def test_linear_par_is_the_textbook_recursion():
    quotes = builders.quotes(interpolation="linear-par")
    years, discounts = np.arange(1, 81), []
    for rate in np.interp(years, quotes.tenors, quotes.rates):
        discounts.append((1 - rate * sum(discounts)) / (1 + rate))
    assert_allclose(quotes.curve.discount(years), discounts, rtol=1e-11)


@pytest.mark.parametrize("kind", ["par", "zero"])
@pytest.mark.parametrize("interpolation", ["flat-forward", "linear-par"])
@given(
    tenors=st.sets(st.sampled_from([*TENORS, 1 / 12, 0.1, 1.1, 2.1]), min_size=1),
    level=st.floats(-0.015, 0.06),
    slope=st.floats(-0.01, 0.01),
)
def test_a_curve_reprices_its_quotes(kind, interpolation, tenors, level, slope):
    tenors = np.array(sorted(tenors))
    rates = level + slope * -np.expm1(-tenors / 5)
    quotes = builders.quotes(tenors, rates, kind=kind, interpolation=interpolation)
    assert_allclose(quotes.implied(quotes.curve).rates, rates, atol=1e-12)


def test_an_impossible_quote_is_named():
    quotes = builders.quotes([1, 10, 11], [0.02, 0.03, 0.3], source="swaps.csv")
    with pytest.raises(InputError, match=r"swaps.csv: tenor 11: .* 0\.3 "):
        _ = quotes.curve
