"""By hand, from the tables in Art. 166 and 167 of Regulation 2015/35."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from psp.pipeline.assets.instruments import Bond
from psp.pipeline.capital.interest import shocked_markets
from psp.pipeline.capital.regimes import RULES_2016, RULES_2027
from psp.pipeline.market.smith_wilson import SmithWilson
from tests import builders
from validation import eiopa_files

YEARS = [0.5, 1, 10, 16, 55, 120]


@pytest.mark.parametrize(
    ("rate", "up", "down"),
    [
        (0.04, [6.8, 6.8, 5.68, 5.24, 5, 5], [1, 1, 2.76, 2.88, 3.02, 3.2]),
        (-0.005, 0.5, -0.5),
        (-0.02, [-0.6, -0.6, -1, -1, -1, -1], -2),
    ],
)
def test_shocked_spot_rates(rate, up, down):
    shocked = shocked_markets(builders.flat_market(rate), RULES_2016)
    assert_allclose(100 * shocked["up"].discount.zero_rate(YEARS), up)
    assert_allclose(100 * shocked["down"].discount.zero_rate(YEARS), down)


def test_the_volatility_adjustment_and_spreads_are_not_shocked():
    method = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033, volatility_adjustment=0.002)
    base = builders.market(method).with_government_spread(0.004)
    basic = base.solvency.basic.zero_rate(YEARS)
    down = shocked_markets(base, RULES_2016)["down"]
    for name in ("discount", "swap", "government"):
        fall = base.curve(name).zero_rate(YEARS) - down.curve(name).zero_rate(YEARS)
        assert_allclose(fall, basic * [0.75, 0.75, 0.31, 0.28, 0.245, 0.2])


def test_a_bond_and_profit_sharing_on_the_shocked_curves():
    rows = {"year": [9], "basis": 1000, "technical_rate": 0.02, "cash_flow": 150}
    books = {"a": builders.book("swap-rate", rows, averaging_years=1, swap_tenor=1)}
    bond = Bond(notional=100, coupon=0, maturity=10, curve="swap", spread=0.01)
    still = builders.simulation(builders.model(0.05, 0.0), paths=20)
    sheet = builders.balance_sheet(builders.flat_market(0.04), [bond], books, still)
    nine, ten = 1 + 0.04 * np.array([[1, 1.44, 0.67], [1, 1.42, 0.69]])
    held = 100 / (ten + 0.01) ** 10 - 150 / nine**9
    surplus = held - 1000 * (ten**10 / nine**9 - 1.02) / nine**9
    markets = [sheet.market, *shocked_markets(sheet.market, RULES_2016).values()]
    assets, book = sheet.asset_values(markets).sum(axis=1), sheet.books["a"].value(markets, still)
    assert_allclose(assets - book.guaranteed, held)
    assert_allclose(assets - book.best_estimate, held - np.maximum(held - surplus, 0))


@pytest.mark.parametrize("year", eiopa_files.WORKBOOKS)
def test_the_shocked_curves_in_eiopas_workbooks(reference_data, year):
    # EIOPA rounds to five decimals.
    assert eiopa_files.shock_gap(reference_data / eiopa_files.WORKBOOKS[year]) <= 5.000001e-6


def test_without_an_extrapolation_the_table_of_2027_applies_at_every_maturity():
    shocked = shocked_markets(builders.flat_market(0.04), RULES_2027)
    assert_allclose(100 * shocked["up"].discount.zero_rate([1, 55, 120]), [8.58, 4 * 1.20875 + 0.365, 4.8])
    assert_allclose(100 * shocked["down"].discount.zero_rate([1, 55, 120]), [0.52, 4 * 0.40625 - 0.09, 3.2])
