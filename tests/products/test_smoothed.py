from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from psp.pipeline import run
from psp.pipeline.assets.instruments import Asset, Holding
from psp.pipeline.common.errors import InputError
from psp.pipeline.example.smoothed import policies
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.products.smoothed.exhibits import exhibits
from psp.pipeline.products.smoothed.rules import accrual
from tests import builders
from tests.reference import smoothed as reference
from validation.van_rooyen import PAPER, SHARPE_RATIOS

ONE = {"policy": ["1"], "liability": [100.0], "assets": [100.0], "maturity": [10.0]}
THREE = {"policy": list("abc"), "liability": [100, 50, 80], "assets": [120, 45, 96], "maturity": [7, 2.5, 4]}
MARKET, FLAT = builders.market(), builders.flat_market(np.expm1(0.06))
RULES = ["parametric", "cpli", "cppi", "reserve-smoothing", "bonus", "average"]


def load(file=THREE, **settings):
    return builders.book("smoothed", file, **{"a": -0.8, "b": 1.3, **settings})


def scenarios(rates=0.008, paths=600, **options):
    drawn = builders.simulation(builders.model(volatility=rates), paths=paths, **options)
    return replace(drawn, equity=EquityModel(volatility=0.15, risk_premium=0.03))


def growth(book, simulation, market=MARKET):
    """Of equity and of cash, [step, path]."""

    def levels(paths):
        return np.array([paths.equity_index(market.discount, 0.15), 1 / paths.deflators(market.discount)])

    blocks = simulation.map(levels, years=book.simulated_years, steps_per_year=book.settings.steps_per_year)
    found = np.concatenate(list(blocks), axis=-1)
    return found[:, 1:] / found[:, :-1]


def outcomes(book, simulation, market=MARKET):
    book = book.appraise(market, simulation).settled
    rule = accrual(book.settings, book.participation)
    return book.projection(simulation).outcomes(rule, book.opening([market], simulation), market)


@pytest.mark.parametrize("guarantee", [None, 0.01])
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_meets_the_numpy_reference_path_by_path(rule, guarantee):
    book = load(rule=rule, guarantee_rate=guarantee, participation=0.5, past_return=0.04, max_bond_weight=0.9)
    equity, cash = growth(book, scenarios())
    expected = sum(
        np.array(reference.project(book.settings, 0.5, own, assets, equity[:n] * np.exp(0.03 / 4), cash[:n]))
        for own, assets, n in zip(THREE["liability"], THREE["assets"], (28, 10, 16), strict=True)
    )
    np.testing.assert_allclose(outcomes(book, scenarios()), expected, rtol=1e-10)


@pytest.mark.parametrize("rule", RULES)
def test_the_fair_participation_holds_on_other_paths_and_all_parts_add_up(rule):
    book = load(rule=rule, guarantee_rate=0.0, distribution_rate=0.05)
    found = book.appraise(MARKET, scenarios(paths=4000))
    options, flows = found.methods["monte-carlo"], found.cash_flows
    discounts = MARKET.discount.discount(flows["year"].to_numpy())
    assert found.guaranteed == pytest.approx(MARKET.discount.discount(np.array([7, 2.5, 4])) @ [100, 50, 80])
    assert found.guaranteed + options.options == pytest.approx(230, rel=1e-8)
    assert flows["discretionary"].to_numpy() @ discounts == pytest.approx(options.options)
    assert all(check.passed for check in found.details.checks)
    again = found.settled.value([MARKET], scenarios(paths=4000, seed=2))
    assert again.best_estimate[0] == pytest.approx(230, abs=5 * options.std_error)


@pytest.mark.parametrize("rule", RULES[:3])
def test_a_self_financing_rule_is_worth_its_liability_in_any_market(rule):
    book = load(rule=rule).appraise(MARKET, scenarios()).settled
    values = book.value([MARKET.shift_swap(0.01), replace(MARKET, equity_level=0.6)], scenarios())
    np.testing.assert_allclose(values.options, 230, rtol=1e-9)
    assert not values.guaranteed.any()


def test_discrete_cpli_converges_to_its_closed_form():
    errors, simulation = [], scenarios(rates=0.0, paths=400)
    for steps in (4, 16, 64, 256):
        bounds = {"min_bond_weight": -1000.0, "max_bond_weight": 1000.0}
        book = load(ONE | {"maturity": [2.0]}, rule="cpli", steps_per_year=steps, **bounds)
        paid, assets = outcomes(book, simulation, FLAT)
        terms = {"multiplier": 2, "target": 1.05, "rate": 0.06, "volatility": 0.15, "years": 2}
        errors.append(np.abs(paid - reference.cpli(100, 100, assets / 100, **terms)).mean())
    # Euler's scheme has strong order one half.
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 2, rtol=0.2)
    assert errors[-1] < 0.3


def test_the_reserve_of_an_account_in_cash_is_a_black_scholes_put():
    found = load(ONE, a=0.0, b=1.0).appraise(FLAT, scenarios(rates=0.0, paths=10_000))
    row = found.details.tables["smoothing_statistics"].row(0, named=True)
    # At the money forward: 100 (2 N(0.15 √10 / 2) − 1).
    assert row["guarantee_reserve"] == pytest.approx(18.7476, abs=4 * row["guarantee_reserve_std_error"])
    assert row["return"] == pytest.approx(0.06) and row["sharpe_ratio"] is None
    assert len(exhibits(found.details.tables)[0].figures) == 3


def test_shocks_keep_the_participation_and_any_batch_or_threads_give_the_same():
    found = load(guarantee_rate=0.01).appraise(MARKET, scenarios(paths=1200))
    markets = [MARKET, MARKET.shift_swap(-0.01), replace(MARKET, equity_level=0.6)]
    values = found.settled.value(markets, scenarios(paths=1200)).best_estimate
    assert values[1] > values[0] == pytest.approx(230) and values[2] < 229
    alone = [found.settled.value([m], scenarios(paths=1200, threads=3)).best_estimate[0] for m in markets]
    np.testing.assert_allclose(values, alone, rtol=1e-13)
    assert (found.settled.value(markets, scenarios(paths=1200, threads=3)).best_estimate == values).all()


def test_the_fund_is_counted_once():
    (bought,) = load().appraise(MARKET, scenarios()).assets
    assert bought.kind == "equity" and bought.instrument.market_value == pytest.approx(261)
    cash = Asset(id="c", kind="cash", instrument=Holding(kind="cash", market_value=300.0), fund="book")
    found = replace(load(guarantee_rate=0.01), holdings=(cash,)).appraise(MARKET, scenarios())
    assert found.assets == () and found.details.tables["funds"]["insurer_value"][0] == pytest.approx(70)
    assert any("scaled to the holdings" in note for _, note in found.details.notes)
    shocked = found.settled.value([replace(MARKET, equity_level=0.5)], scenarios())
    assert shocked.best_estimate[0] == pytest.approx(230)


def test_cells_keep_the_totals_and_come_close_to_policy_by_policy():
    rows = policies(200).to_dict(as_series=False)
    few, each = (load(rows, guarantee_rate=0.01, participation=0.5, max_cells=n) for n in (12, 200))
    assert (len(few.cells.assets), len(each.cells.assets)) == (12, 200)
    for name in ("assets", "liabilities"):
        np.testing.assert_allclose(*(getattr(b.cells, name) @ b.cells.shares for b in (few, each)))
    ours, exact = (b.appraise(MARKET, scenarios()).details.tables["smoothing"]["value"] for b in (few, each))
    np.testing.assert_allclose(ours, exact, rtol=1e-3)


def test_a_guarantee_above_the_risk_free_rate_is_refused():
    with pytest.raises(InputError, match=r"no participation can pay for a guarantee of 7.00%.* 110.52%"):
        load(ONE, guarantee_rate=0.07).appraise(FLAT, scenarios())


def test_at_negative_rates_a_lower_guarantee_is_not_offered_as_the_remedy():
    # An account that stands still for ten years at -0.5% is worth exp(0.05).
    with pytest.raises(InputError, match=r"105.13% of its liability; negative interest rates cause that"):
        load(ONE, guarantee_rate=-0.02).appraise(builders.flat_market(np.expm1(-0.005)), scenarios())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": None}, "needs a"),
        ({"min_bond_weight": 0.9, "max_bond_weight": 0.1}, "is above max_bond_weight"),
        ({"sweep_ratios": [-1]}, "holds -1"),
        ({"rule": "bonus", "distribution_rate": 5}, "more than the reserve"),
        ({"file": ONE | {"liability": [0.0]}}, "row 2, column liability: 0 must be above 0"),
        ({"sections": ["model"]}, r"needs a \[equity\] section"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises((InputError, ValueError), match=message):
        load(**given)


# a / b, a + b; mean, below, above, reserve, deviation of L; participation, mean, reserve, deviation of G.
# Recomputed on 200,000 paths from section 4.2 of the paper, whose Tables 4 and 5 misplace some columns.
TABLE = [
    (-1.5, 0.2, 230.4, 137.4, 265.0, 3.8, 85.1, 0.40, 184.0, 18.0, 13.9),
    (-0.95, 0.2, 237.7, 131.6, 277.1, 3.4, 114.1, 0.46, 207.3, 11.0, 46.7),
    (-0.95, 0.8, 233.4, 136.1, 269.6, 6.5, 110.3, 0.53, 211.1, 10.5, 57.3),
    (-0.5, 0.8, 199.4, 168.9, 210.8, 14.8, 43.7, 0.80, 203.2, 13.2, 47.7),
    (0.0, 0.8, 193.5, 171.6, 201.7, 15.1, 18.6, 0.86, 189.5, 16.4, 12.9),
]


def test_the_example_meets_the_paper(tmp_path):
    overrides = {"books.savings.sweep_ratios": [-1.5, -0.95, -0.5, 0.0], "simulation.paths": 40_000}
    config = Path(__file__).parents[2] / "inputs/examples/van_rooyen.toml"
    summary, tables = run(config, overrides | {"run.output": str(tmp_path)})
    assert summary["checks_passed"]
    sweep = tables["smoothing_sweep"].with_columns(vests=pl.col("guarantee_rate").is_not_null())
    for ratio, total, *expected in TABLE:
        plain, vested = sweep.filter(ratio=ratio, sum=total).sort("vests").to_dicts()
        found = [plain[key] for key in ("mean", "mean_down", "mean_up", "guarantee_reserve", "std")]
        found += [vested[key] for key in ("participation", "mean", "guarantee_reserve", "std")]
        # Four standard errors of the two samples together, and half the last digit.
        error = 4 * np.sqrt(1 / 40_000 + 1 / 200_000)
        spreads = [plain["std"], plain["std_down"] / 0.27**0.5, plain["std_up"] / 0.73**0.5, 15]
        spreads += [1.5 * plain["std"], 0, vested["std"], 15, 1.5 * vested["std"]]
        limits = error * np.array(spreads) + 0.05
        limits[5] = 0.01
        assert (np.abs(np.subtract(found, expected)) <= limits).all(), (ratio, total, found)
    # Tables 6 and 7, at a / b = -0.95 and a + b = 0.2.
    plain, vested = sweep.filter(ratio=-0.95, sum=0.2).sort("vests").to_dicts()
    plain_return, plain_volatility, vested_return, vested_volatility, _ = PAPER[-0.95, 0.2]
    keys = ("return", "net_return", "guarantee_cost")
    assert [plain[key] for key in keys] == pytest.approx([plain_return, 0.0832, 0.0033], abs=6e-4)
    assert [vested[key] for key in keys] == pytest.approx([vested_return, 0.0622, 0.0104], abs=6e-4)
    volatilities = [plain["volatility"], vested["volatility"]]
    assert volatilities == pytest.approx([plain_volatility, vested_volatility], rel=0.02)
    assert [plain["sharpe_ratio"], vested["sharpe_ratio"]] == pytest.approx(SHARPE_RATIOS, abs=0.01)
    assert np.mean([plain[f"mean_q{n}"] for n in range(1, 6)]) == pytest.approx(plain["mean"])
    assert plain["mean_coverage_q1"] > 1 > plain["mean_coverage_q5"]


def test_an_empty_account_changes_nothing():
    empty = {"policy": "d", "liability": 0, "assets": 0, "maturity": 0}
    more, simulation = load({key: [*THREE[key], empty[key]] for key in THREE}), scenarios(paths=64)
    found, plain = (book.appraise(MARKET, simulation) for book in (more, load()))
    assert found.cash_flows.equals(plain.cash_flows)
    assert "left out: 1." in more.notes[0]


@pytest.mark.parametrize(("rule", "rates"), [("parametric", 0.0), ("parametric", 0.008), ("average", 0.008)])
def test_joined_blocks_give_the_estimates_of_the_blocks_as_drawn(rule, rates):
    simulation = scenarios(rates, paths=4700)
    book = load(rule=rule, guarantee_rate=0.01, participation=0.5).appraise(MARKET, simulation).settled
    drawn = book.projection(simulation)
    kept = drawn.keeping_paths()
    assert [block.noise.excess.shape[1] for block in kept.kept] == [4096, 604]
    inputs = accrual(book.settings, 0.5), book.opening([MARKET], simulation), drawn.drifts([MARKET])
    found, expected = kept.values(*inputs), drawn.values(*inputs)
    assert found.values == pytest.approx(expected.values, rel=1e-12)
    assert found.std_errors == pytest.approx(expected.std_errors, rel=1e-8)
