import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.market.solvency import Published, SolvencyCurves
from tests import builders

YEARS = np.arange(1.0, 151)
METHOD = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033, volatility_adjustment=0.002)


def test_a_published_curve_moves_as_the_built_one_does():
    built = builders.market(METHOD)
    anchor = built.solvency
    curves = SolvencyCurves(basic=anchor.basic.shifted(0.0003), with_va=anchor.with_va.shifted(0.0005))
    published = builders.market(Published(curves=curves, method=METHOD, anchor=anchor))
    for shift in (0.0, 0.01, np.array([0, 0, 0, -0.001, 0, 0])):
        ours, theirs = published.shift_swap(shift).solvency, built.shift_swap(shift).solvency
        assert_allclose(ours.basic.zero_rate(YEARS) - theirs.basic.zero_rate(YEARS), 0.0003, atol=1e-14)
        assert_allclose(ours.with_va.zero_rate(YEARS) - theirs.with_va.zero_rate(YEARS), 0.0005, atol=1e-14)


def test_the_government_and_swap_curves_move_on_their_own():
    base = builders.market(METHOD).with_government_spread(0.002)
    government = base.curve("government")
    assert_allclose(government.zero_rate(YEARS) - base.curve("swap").zero_rate(YEARS), 0.002)
    assert_array_equal(base.shift_swap(0.01).curve("government").discount(YEARS), government.discount(YEARS))
    moved = base.shift_government(0.001)
    assert_array_equal(moved.discount.discount(YEARS), base.discount.discount(YEARS))
    assert_allclose(moved.curve("government").par_rate(10) - government.par_rate(10), 0.001, rtol=1e-3)


def test_a_shock_to_the_basic_curve_survives_a_later_swap_shift():
    base = builders.market(METHOD)
    up = SolvencyCurves(basic=base.solvency.basic.shifted(0.01), with_va=base.solvency.with_va.shifted(0.01))
    both = base.with_curves(up).shift_swap(0.001)
    for name in ("swap", "discount"):
        gap = both.curve(name).zero_rate(YEARS) - base.shift_swap(0.001).curve(name).zero_rate(YEARS)
        assert_allclose(gap, 0.01)
