"""The layered product against Van Gulick (2012) and closed forms. Markets are made up."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from psp.pipeline.market.volatility import SwaptionQuotes
from psp.pipeline.models.swaptions import payer_swaption
from psp.pipeline.products.layered.projection import project
from tests.builders import SECTIONS, book, flat_market, market, model, simulation
from tests.quarters import row
from validation import van_gulick

MARKET = market()
STILL = simulation(model(volatility=0.0), paths=200)
COMPANY_A, COMPANY_B = [1 / 15] * 15, [0.0] * 5 + [0.2] * 5
EXAMPLE = [0.025, 0.005, 0.01, 0.015, 0.02, 0.005, 0.005, 0.005, 0.01, 0.02, 0.025]
REPLICATED = {"method": "replication", "volatility": 0.006}


def layered(benefits=None, rate=0.01, **settings):
    """`benefits` is by year; by default the thesis's 100 million in 30 years."""
    benefits = benefits or {30: 1e8}
    rows = [{"group": "a", "year": t, "cash_flow": b, "guaranteed_rate": rate} for t, b in benefits.items()]
    return book("layered", pl.DataFrame(rows).to_dict(as_series=False), **({"grid_rates": []} | settings))


def path(rates):
    return {"year": list(range(len(rates))), "rate": list(rates)}


def tables(contract, base=MARKET, scenarios=None):
    return contract.appraise(base, scenarios).details.tables


def along(rates, *contract, **settings):
    found = tables(layered(*contract, path=path(rates), **REPLICATED, **settings))
    return found["layer_projection"].filter(path="given")


def near(expected, euros=1.0):
    return pytest.approx(list(expected), abs=euros)


def test_table_1_1_flat_case():
    found = along([0.02]).head(11).with_columns(pl.col("weighted_yield") * 100).to_dict(as_series=False)
    for column, printed in van_gulick.FLAT.items():
        assert found[column] == near(printed, 1e-6 if column == "weighted_yield" else 1.0), column


def test_table_1_1_example():
    found = along(EXAMPLE).head(11).with_columns((pl.col("weighted_yield") * 100).round(2))
    # The table's last rows err: its portfolios are not the year before plus its coupons, and its last
    # cash flow still counts the expired swap of 2015.
    corrected = {
        "portfolio": [80_393_098, 80_837_576],
        "payer_cash_flow": [46_695],
        "weighted_yield": [0.54, 0.55, 0.57],
    }
    for column, printed in van_gulick.EXAMPLE.items():
        last = corrected.get(column, [])
        expected = printed[: len(printed) - len(last)] + last
        assert found[column].to_list() == near(expected, 1e-9 if column == "weighted_yield" else 1.0), column


def test_table_2_4_premium_against_what_is_promised():
    values = dict(tables(layered(rate=0.025, **REPLICATED), flat_market(0.03))["layer_values"].rows())
    assert values["premium"] == pytest.approx(47_674_269, abs=0.5)
    assert values["benefits"] == pytest.approx(1e8 / 1.03**30)
    assert values["result"] == pytest.approx(47_674_269 - 1e8 / 1.03**30 - values["profit_sharing"], abs=1)


@given(
    rates=st.lists(st.floats(-0.01, 0.08), min_size=20, max_size=20),
    benefits=st.dictionaries(st.integers(1, 20), st.floats(1e3, 1e6), min_size=1, max_size=5),
    guaranteed=st.floats(-0.01, 0.04),
    turnover=st.sampled_from([None, [1.0], COMPANY_A, COMPANY_B]),
    premiums=st.sampled_from(["single", "regular"]),
    payout=st.sampled_from(["cash", "reinvest"]),
)
def test_the_strip_pays_the_profit_share_above_the_guarantee(rates, benefits, guaranteed, **settings):
    found = along(np.maximum(rates, guaranteed).tolist(), benefits, guaranteed, **settings)
    assert found["payer_cash_flow"].to_list() == near(found["profit_share"], 1e-6)
    assert found["receiver_cash_flow"].abs().max() < 1e-6


@pytest.mark.parametrize(
    "opening", [{}, {"layers": {"year": [-2, 0], "amount": [5e7 / 0.995**30] * 2, "rate": [0.03, 0.01]}}]
)
def test_a_negative_guarantee_needs_no_negative_notional(opening):
    found = along(np.resize(EXAMPLE, 30).tolist(), None, -0.005, **opening)
    assert found["notional"].min() > -1e-6
    assert found["payer_cash_flow"].to_list() == near(found["profit_share"], 1e-6)


@pytest.mark.parametrize("turnover", [None, COMPANY_B])
def test_replication_is_the_simulated_value_above_the_guarantee(turnover):
    # The guarantee is more than ten standard deviations below the forwards.
    scenarios, contract = simulation(model(0.1, 0.001)), layered({12: 4e7, 30: 6e7}, turnover=turnover)
    base = flat_market(0.05)
    methods = contract.appraise(base, scenarios).methods
    assert methods["monte-carlo"].options == pytest.approx(methods["replication"].options, rel=1e-9)
    plain = contract.simulate([contract.curves(base)], scenarios).moments
    assert abs(plain.means[0, 0] - methods["replication"].options) < 4 * plain.std_errors[0, 0]


@pytest.mark.parametrize("turnover", [None, COMPANY_A])
def test_replication_overpays_when_rates_cross_the_guarantee(turnover):
    appraisal = layered(rate=0.03, turnover=turnover).appraise(MARKET, simulation())
    simulated, replicated = appraisal.methods["monte-carlo"], appraisal.methods["replication"]
    assert replicated.options - simulated.options > 5 * simulated.std_error > 0
    assert [check.passed for check in appraisal.details.checks] == [True]


@pytest.mark.parametrize(
    "pricing",
    [{"volatility": "model"}, {"volatility": 0.006}, {"volatility": 0.3, "volatility_quotes": "black"}],
)
def test_payer_less_receiver_is_the_forward_swap(pricing):
    found = tables(layered(rate=0.03, **pricing), scenarios=simulation(paths=200))
    notional, discounts = found["layer_projection"]["notional"], MARKET.discount.discount(np.arange(31.0))
    payers, receivers = (
        found["layer_swaptions"].filter(side=side)["value"] for side in ("profit_sharing", "guarantee")
    )
    # The swaps that run their full seven years.
    swaps = [
        notional[t] * (discounts[t] - discounts[t + 7] - 0.03 * discounts[t + 1 : t + 8].sum())
        for t in range(24)
    ]
    assert (payers - receivers).to_list()[:24] == near(swaps, 0.01)


def test_on_the_model_each_year_is_an_exact_swaption():
    found = tables(layered(rate=0.03, fee=0.002, participation=0.9), scenarios=simulation(paths=200))
    for year in (1, 7, 23):
        exact = payer_swaption(model(), MARKET.discount, expiry=year, tenor=7, strike=0.032)
        value = row(found["layer_swaptions"], side="profit_sharing", year=year)["value"]
        assert value == pytest.approx(0.9 * found["layer_projection"]["notional"][year] * exact, rel=1e-6)


@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.parametrize(("kind", "level"), [("normal", 0.006), ("black", 0.25)])
def test_quoted_volatilities_on_two_curves_match_quantlib(kind, level, surface):
    base, settings = MARKET.with_government_spread(-0.004), {"volatility": level, "volatility_quotes": kind}
    shift = 0.01 if surface and kind == "black" else 0.0
    if surface:
        expiries, tenors = np.array([1.0, 1, 30, 30]), np.array([5.0, 10, 5, 10])
        quotes = SwaptionQuotes(
            expiries=expiries,
            tenors=tenors,
            volatilities=level * (1 - 0.01 * expiries + 0.02 * tenors),
            weights=np.ones(4),
            kind="shifted-black" if shift else kind,
            shift=shift,
        )
        base = replace(base, swaptions=quotes)
        settings = {"volatility": "surface", "sections": SECTIONS | {"model.swaptions"}}
    found = tables(layered(rate=0.03, method="replication", reference_curve="government", **settings), base)
    for side, option in (("profit_sharing", ql.Option.Call), ("guarantee", ql.Option.Put)):
        for year in range(30):
            government = base.government.curve.discount(year + np.arange(8.0))
            forward = (government[0] - government[-1]) / government[1:].sum()
            # No swap outlasts the contract.
            annuity = base.discount.discount(np.arange(year + 1.0, min(year + 7, 30) + 1)).sum()
            deviation = level * (1.14 - 0.01 * year if surface else 1.0) * year**0.5
            if kind == "normal":
                price = ql.bachelierBlackFormula(option, 0.03, forward, deviation, annuity)
            else:
                price = ql.blackFormula(option, 0.03, forward, deviation, annuity, shift)
            expected = found["layer_projection"]["notional"][year] * price
            assert row(found["layer_swaptions"], side=side, year=year)["value"] == pytest.approx(
                expected, abs=1e-4
            )


# Sections 1.6.1 and 1.6.2, as (delay, tenor, share).
LEGS_A = {
    "average-maturity": [(0, 8, 1)],
    "average-maturity-own-policy": [(0, 8, 1)],
    "average-notional": [(0, 15, 8 / 15)],
    "two-consecutive": [(0, 7, 0.8), (7, 7, 1 / 3)],
    "two-overlapping": [(0, 15, 0.3), (0, 7, 0.5)],
}
LEGS_B = {
    "average-maturity": [(0, 8, 1)],
    "average-notional": [(0, 10, 0.8)],
    "two-overlapping": [(0, 10, 0.6), (0, 5, 0.4)],
}


@pytest.mark.parametrize(("turnover", "legs"), [(COMPANY_A, LEGS_A), (COMPANY_B, LEGS_B)])
def test_companies_a_and_b_have_the_legs_of_the_thesis(turnover, legs):
    rates = path([rate + 0.01 for rate in EXAMPLE])
    contract = layered(turnover=turnover, path=rates, **REPLICATED)
    settings = contract.settings.model_copy(update={"strike_adjustments": {8: 0.001}})
    found = tables(replace(contract, settings=settings))
    for name, expected in legs.items():
        chosen = found["layer_strategy_legs"].filter(strategy=name)
        np.testing.assert_allclose(chosen.select("delay", "tenor", "share").to_numpy(), expected)
        assert row(found["layer_strategies"], strategy=name, path="given")["std"] > 1000
    assert row(found["layer_strategy_legs"], strategy="average-maturity")["strike_adjustment"] == 0.001
    assert found["layer_strategy_flows"].filter(strategy="exact-strip")["mismatch"].abs().max() < 1e-6
    exact = row(found["layer_strategies"], strategy="exact-strip", path="given")
    assert exact["swaptions"] == np.count_nonzero(turnover)


def test_regular_premiums_follow_equation_a_1():
    found = along([0.04], {10: 3e6, 20: 5e6}, 0.03, premiums="regular")
    first, second = (b * 0.03 / (1.03 ** (t + 1) - 1) for t, b in ((10, 3e6), (20, 5e6)))
    assert found["premium"].to_list() == near([first + second] * 11 + [second] * 9, 1e-6)
    assert found["reserve"][0] == pytest.approx(first + second)
    assert found["portfolio"].to_list() == near(found["reserve"], 1e-6)


@pytest.mark.parametrize("elapsed", [3, 9])
@pytest.mark.parametrize(
    ("benefits", "lift", "settings"),
    [
        ({30: 1e8}, 0.0, {}),
        ({5: 2e7, 12: 3e7, 30: 5e7}, 0.0, {"turnover": COMPANY_A, "fee": 0.002, "participation": 0.9}),
        ({30: 1e8}, 0.01, {"premiums": "regular"}),
    ],
)
def test_a_contract_in_force_continues_its_projection(benefits, lift, settings, elapsed):
    rates = np.resize(EXAMPLE, 30) + lift
    whole = tables(layered(benefits, path=path(rates.tolist()), **REPLICATED, **settings))
    held = whole["layers"].filter(path="given", year=elapsed)
    bought = held["bought"].to_numpy()
    layers = {"year": bought - elapsed, "amount": held["amount"], "rate": rates[bought]}
    left = {year - elapsed: amount for year, amount in benefits.items() if year > elapsed}
    found = along(rates[elapsed:].tolist(), left, layers=layers, **settings)
    original = whole["layer_projection"].filter(path="given")[elapsed:]
    for column in ("reserve", "portfolio", "new_layer", "profit_share", "shortfall"):
        assert found[column].to_list() == near(original[column], 1e-4), column


def test_reinvestment_without_volatility_compounds_at_the_shared_yield():
    contract = layered(payout="reinvest", fee=0.005, participation=0.8)
    appraisal = contract.appraise(flat_market(0.04), STILL)
    expected = 1e8 * (((1.01 + 0.8 * 0.025) / 1.01) ** 30 - 1) / 1.04**30
    values = [appraisal.intrinsic, *(method.options for method in appraisal.methods.values())]
    assert values == pytest.approx([expected] * 3, rel=1e-9)


def test_reinvestment_without_volatility_on_a_sloping_curve():
    contract = layered({8: 1e6, 15: 2e6, 25: 1e6}, payout="reinvest", premiums="regular", turnover=COMPANY_B)
    appraisal = contract.appraise(MARKET, STILL)
    projection = project(contract.contracts, contract.forward_rates(contract.curves(MARKET)))
    assert np.flatnonzero(projection.paid[0] > 1e-6).tolist() == [7, 14, 24]
    values = [method.options for method in appraisal.methods.values()]
    assert values == pytest.approx([appraisal.intrinsic] * 2, rel=1e-9)


def test_the_grid_has_the_signs_of_tables_2_2_and_2_3_and_its_sensitivities_add_up():
    grid = tables(layered(grid_rates=[0.01, 0.03, 0.05], **REPLICATED))["layer_grid"]
    for cell in grid.filter(spread=0.0).to_dicts():
        contract, payer = layered(rate=cell["guaranteed_rate"], **REPLICATED), cell["side"] != "guarantee"
        curves = contract.curves(MARKET)
        moved = curves.discount.shifted(1e-4)
        base, up = contract.replicate(
            [curves, replace(curves, discount=moved, reference=moved)], None, payer=payer
        )
        assert (cell["value"], cell["bpv_both"]) == pytest.approx((base, up - base))
        # What is left is the cross term: at most 30 years times a basis point of one sensitivity.
        parts = cell["bpv_discount"] + cell["bpv_reference"]
        assert parts == pytest.approx(up - base, abs=30e-4 * abs(cell["bpv_reference"]))
        assert cell["bpv_discount"] < 0
        assert (cell["bpv_reference"] > 0) == payer
        by_spread = grid.filter(side=cell["side"], guaranteed_rate=cell["guaranteed_rate"])["value"]
        assert by_spread.is_sorted(descending=not payer)
