"""The compiled fund against the NumPy reference in tests/reference, and against years worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.assets.instruments import Asset, Bond, Holding
from psp.pipeline.assets.pricing import asset_values
from psp.pipeline.common.arrays import floats
from psp.pipeline.products.paid_up import appraisal
from psp.pipeline.products.paid_up.kernel import project
from psp.pipeline.products.paid_up.scenarios import Layout
from psp.pipeline.products.paid_up.state import LANES, Cohorts, Details, Opening, Work
from tests.builders import flat_market, model
from tests.products.paid_up_books import MARKET, load, policies, scenarios
from tests.reference import paid_up as reference


def bond(notional, coupon, maturity, cost, held):
    instrument = Bond(notional=notional, coupon=coupon, maturity=maturity, curve="swap", spread=0.004)
    return Asset(id="", kind="corporate_bond", instrument=instrument, held_to_maturity=held, book_value=cost)


def holding(kind, value, cost):
    return Asset(id=kind, kind=kind, instrument=Holding(kind=kind, market_value=value), book_value=cost)


HOLDINGS = (
    holding("cash", 100.0, 100.0),
    holding("equity", 600.0, 450.0),
    holding("property", 100.0, 130.0),
    bond(1200.0, 0.04, 17.4, 1260.0, True),
    bond(300.0, 0.01, 0.3, 299.0, True),
    bond(1100.0, 0.02, 6.0, 1050.0, False),
    bond(100.0, 0.03, 70.0, 100.0, False),
)
STRATEGIES = [
    {"strategy": "constant-mix", "band": 0.03},
    {"strategy": "buy-and-hold", "held_share": 0.9},
    {"strategy": "cppi", "cppi_floor": 0.97, "min_equity_weight": 0.02, "max_equity_weight": 0.6},
]
BUFFERS = [{}, {"ta_coefficient": 0.0025, "ta_min": 0.04, "krf_max": 0.05}, {"buffers": "single"}]


def compare(book, simulation):
    """Path by path and cohort by cohort, within 1e-9 of the reserve. Returns the kernel's trace."""
    book = book.appraise(MARKET, simulation).settled
    layout, policy, cohorts, curve = (
        book.layout(simulation),
        book.policy(simulation),
        book.cohorts,
        MARKET.discount,
    )
    (paths,) = simulation.map(lambda paths: paths, years=layout.years, steps_per_year=layout.steps)
    (noise,) = layout.noise(paths, simulation.equity_volatility)
    inputs = (
        policy,
        cohorts,
        *book.openings([MARKET]),
        layout.forwards(curve),
        noise,
        Work.of(policy, cohorts),
    )
    totals, details = np.empty((2, 3, LANES)), Details.zeros(layout.years, len(cohorts.rates))
    project(*inputs, totals[0], details)
    project(*inputs, totals[1], Details.zeros())

    scenario = reference.scenarios(paths, curve, simulation.equity_volatility, book.settings, book.holdings)
    (prices,) = asset_values(book.holdings, [MARKET], None)
    fund = reference.Fund(book.holdings, prices, curve, *scenario.bonds[0].shape)
    values, left = reference.project(book.settings, cohorts, book.additional, fund, scenario, 0.02)
    close = {"rtol": 0, "atol": 1e-9 * cohorts.reserves[0].sum(), "equal_nan": False}
    for found in totals:
        np.testing.assert_allclose(found, np.vstack([values.sum(axis=1), left]), **close)
    np.testing.assert_allclose(details.by_cohort, values, **close)
    np.testing.assert_allclose(details.by_year.sum(axis=1), values.sum(axis=1), **close)
    return details.trace


@pytest.mark.parametrize("holdings", [(), HOLDINGS], ids=["weights", "holdings"])
@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("buffers", BUFFERS, ids=["fixed", "moving", "single"])
@pytest.mark.parametrize("strategy", STRATEGIES, ids=lambda keys: keys["strategy"])
def test_kernel_equals_reference(strategy, buffers, steps, holdings):
    compare(load(holdings=holdings, steps_per_year=steps, **strategy, **buffers), scenarios())


def test_an_emptied_fund_does_not_take_its_weight_from_rounding_errors():
    """Where rates rise, selling long bonds for the old life's pension leaves nothing for the young one's."""
    rows = policies([100, 60], [1000, 10], 0.03)
    compare(load(rows, strategy="buy-and-hold", held_share=1.0, bond_maturity=30), scenarios(rates=0.015))


def draw_book(seed):
    rng = np.random.default_rng(seed)
    rows = policies(*rng.uniform([[55], [0], [0], [0]], [[100], [100], [0.05], [60]], (4, 5)))
    keys = {"held_share": rng.choice([0, 0.4, 1]), "bond_maturity": int(rng.choice([1, 7, 30]))}
    keys |= {"insurer_share": rng.random(), "steps_per_year": int(rng.choice([1, 2]))}
    keys |= {
        "cppi_multiplier" if seed % 3 == 2 else "equity_weight": rng.random() * (8 if seed % 3 == 2 else 1)
    }
    return load(rows, HOLDINGS * (seed % 2), **STRATEGIES[seed % 3] | BUFFERS[seed // 3 % 3] | keys)


@pytest.mark.parametrize("seed", range(18))
def test_random_books_equal_the_reference_and_have_no_negative_buffer(seed):
    trace = compare(draw_book(seed), scenarios(seed=seed, rates=0.015))
    assert np.isfinite(trace).all()
    assert trace[:3].min() >= 0


@pytest.mark.parametrize("seed", range(18))
def test_random_books_do_not_leak(seed):
    book = draw_book(seed)
    (still,) = book.appraise(MARKET, scenarios(rates=0.0, equity=0.0)).details.tables["funds"].to_dicts()
    assert abs(still["leakage"]) < 1e-12 * still["policyholder_value"]
    (check,) = book.appraise(MARKET, scenarios(paths=1024, seed=seed)).details.checks
    assert check.passed


@pytest.mark.parametrize("paths", [10, 20, 50])
def test_few_paths_have_an_error_and_do_not_leak(paths):
    book = load()
    for seed in range(5):
        found = book.appraise(MARKET, scenarios(paths=paths, seed=seed))
        assert found.methods["monte-carlo"].std_error > 0
        assert found.details.checks[0].passed


def test_the_leakage_check_fails_if_equity_earns_one_percent_too_much(monkeypatch):
    def generous(policy, cohorts, opening, forwards, *rest):
        project(policy, cohorts, opening, forwards._replace(growth=forwards.growth * 1.01), *rest)

    book, simulation = load(), scenarios(paths=4000)
    assert book.appraise(MARKET, simulation).details.checks[0].passed
    monkeypatch.setattr(appraisal, "project", generous)
    assert not book.appraise(MARKET, simulation).details.checks[0].passed


def test_a_batch_equals_single_markets_on_any_number_of_threads():
    one, two = scenarios(paths=1300), scenarios(paths=1300, threads=2)
    first, second = load().appraise(MARKET, one), load().appraise(MARKET, two)
    assert all(table.equals(second.details.tables[name]) for name, table in first.details.tables.items())
    book, markets = first.settled, [MARKET, flat_market(0.05), replace(MARKET, equity_level=0.6)]
    batch = book.value(markets, one).options
    assert len(set(batch)) == 3
    assert batch.tolist() == book.value(markets, two).options.tolist()
    assert batch == pytest.approx([book.value([each], one).options[0] for each in markets], rel=1e-12)
    assert batch[0] == pytest.approx(first.methods["monte-carlo"].options, rel=1e-12)


@pytest.mark.parametrize("buffers", BUFFERS)
def test_cohorts_and_years_add_up(buffers):
    found = load(**buffers).appraise(MARKET, scenarios(paths=600))
    tables, flows = found.details.tables, found.cash_flows
    for column in ("policyholder_value", "insurer_value"):
        assert tables["fund_cohorts"][column].sum() == pytest.approx(tables["funds"][column][0], rel=1e-10)
    discounts = MARKET.discount.discount(floats(flows["year"]))
    assert discounts @ floats(flows["guaranteed"]) == pytest.approx(found.guaranteed, rel=1e-12)
    options = found.methods["monte-carlo"].options
    assert discounts @ floats(flows["discretionary"]) == pytest.approx(options, rel=1e-10)


# Two cohorts, each with V = 100. They earn 2 and 4, and are paid 51 and 0, which leaves 51 and 104.
# TA opens at 1 and 5, and U at 10 and 0: 216 in all. G = 6. Half of the first one's U is paid out.
# Each case has the keys, A and I; then the KRF, TA, U, discretionary benefits, and the insurer's flow.
BY_HAND = {
    # X = -6 is paid in. Of the shortfalls of 2 and 4 the insurer bears 1 and 0.
    "assets below the reserves": ({}, 210, 0, 0, [0, 1], [5, 0], 5, -7),
    # X = 1.5, so the shortfalls are 1.5 and 3.
    "one TA runs out": ({}, 217.5, 0, 0, [0, 2], [5, 0], 5, -0.5),
    "both TA suffice": ({}, 220.5, 0, 0, [0.5, 4], [5, 0], 5, 0),
    "the KRF keeps an unrealised gain": ({}, 232, 3, 10, [1, 5], [5, 0], 5, 0),
    # X - G = 10, of which I - G = 4 is shared out.
    "book income above the guarantee": ({}, 232, 10, 6, [3, 7], [5, 0], 5, 0),
    "book income above the surplus": ({}, 226, 30, 0, [3, 7], [5, 0], 5, 0),
    # X - G = 22.6, and the KRF stops at 12% of 155.
    "the KRF is full": ({}, 244.6, 0, 18.6, [3, 7], [5, 0], 5, 0),
    # 20 each. TA fills to 12.24 and 12.48, leaving 8.76 and 12.52. The first TA is cut to 12% of 51.
    "TA is full": ({"krf_max": 0}, 262, 0, 0, [6.12, 12.48], [8.504, 10.016], 14.624, 4.256),
    # The limit is 0.001 / 5% = 2%. The first TA takes 1.04 of its 5; the second keeps the 5 it has.
    "the limit moves": (
        {"krf_max": 0, "ta_coefficient": 0.001},
        232,
        0,
        0,
        [2.04, 5],
        [6.584, 4],
        6.584,
        1.792,
    ),
    # A return of -1% on 111 and 105 leaves them 3.11 and 5.05 short.
    "single, a loss": ({"buffers": "single"}, 213.84, 0, 0, [0, 0], [5, 0], 5, -2.16),
    # 1% leaves them 0.89 and 2.95 short.
    "single, a shortfall": ({"buffers": "single"}, 218.16, 0, 0, [0.11, 2.05], [5, 0], 5, 0),
    # 25% gives 25.75 and 22.25. The buffers fill to 24.48 and 24.96, leaving 2.27 and 2.29.
    "single, full": ({"buffers": "single"}, 270, 0, 0, [12.24, 24.96], [5.908, 1.832], 18.148, 0.912),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_a_year_worked_by_hand(case):
    keys, assets, income, krf, ta, u, discretionary, insurer = BY_HAND[case]
    policy = load(equity_weight=1.0, **keys).policy(scenarios())._replace(dividend=income / assets)
    cohorts = Cohorts(floats([0.02, 0.04]), floats([[100, 100], [51, 104]]), floats([[0, 0], [51, 0]]))
    opening = Opening(*np.zeros((2, 2, 2)), 216.0, 216.0, 0.0, 1.0, floats([1, 5]), floats([10, 0]))
    layout = Layout.of(model(), steps=1, years=1, longest=10, last_payment=0)
    forwards = layout.forwards(flat_market(0.05).discount)._replace(growth=floats([assets / 216]))
    work, totals, details = Work.of(policy, cohorts), np.empty((3, LANES)), Details.zeros(1, 2)
    project(policy, cohorts, opening, forwards, layout.still(), work, totals, details)
    left = assets - 51 - discretionary - insurer
    assert 1.05 * totals[:, 0] == pytest.approx([discretionary, insurer, left], abs=1e-10)
    closing = [details.trace[0, 0, 0], *work.additional[:, 0], *work.bonus[:, 0]]
    assert closing == pytest.approx([krf, *ta, *u], abs=1e-10)


def test_the_insurer_pays_what_held_bonds_do_not_fetch():
    """A zero bond of 102 stands at 102 in the books, but fetches 102 / 1.05 when the last 102 is due."""
    policy = load(equity_weight=0.0).policy(scenarios())
    cohorts = Cohorts(floats([0.02]), floats([[100], [0]]), floats([[0], [102]]))
    flows, costs = floats([[0, 0, 102], [0, 0, 0]]), floats([[102, 102, 0], [0, 0, 0]])
    opening = Opening(flows, costs, 0.0, 0.0, 0.0, 0.0, np.zeros(1), np.zeros(1))
    layout, totals = Layout.of(model(), steps=1, years=1, longest=10, last_payment=2), np.empty((3, LANES))
    forwards, work = layout.forwards(flat_market(0.05).discount), Work.of(policy, cohorts)
    project(policy, cohorts, opening, forwards, layout.still(), work, totals, Details.zeros())
    assert 1.05 * totals[:, 0] == pytest.approx([0, 102 / 1.05 - 102, 0], abs=1e-10)
