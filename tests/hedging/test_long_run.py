"""Against a plain reference, closed forms, and the findings of ATP's slides (2016), on made-up flows."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy.stats import norm

from psp.pipeline import InputError, run
from psp.pipeline.hedging.long_run import long_run
from psp.pipeline.hedging.settings import HedgeSettings
from psp.pipeline.hedging.shifts import Shifter
from psp.pipeline.hedging.study import Bench
from psp.pipeline.market.smith_wilson import AlphaRule, SmithWilson
from psp.pipeline.models.gaussian import EquityModel
from tests import builders
from tests.quarters import MODEL, ROOT, refusal, row, write_quarter
from validation.atp import SENSITIVITIES

YEARS = np.arange(1, 81)
# Mostly deferred pensions, as a young fund has.
FLOWS = 100 * np.exp(-(((YEARS - 28) / 18) ** 2))
KEYS = (5, 10, 15, 20, 25, 30)
TENORS = np.arange(1.0, 31)
# The slides' curve, with the fixed alpha of their exercises.
DANISH = SmithWilson(
    last_liquid_point=20,
    convergence_period=10,
    ufr=0.042,
    alpha=AlphaRule(first=0.1, step=0.01, tolerance=3e-4, forward="annual", fixed=0.38),
)


def bench(rates=0.015, volatility=0.005, equity=0.0, premium=0.0, threads=1, flows=FLOWS, years=YEARS):
    market = builders.market(DANISH, tenors=TENORS, rates=rates, kind="zero")
    simulation = builders.simulation(builders.model(volatility=volatility), threads=threads)
    simulation = replace(simulation, equity=EquityModel(volatility=equity, risk_premium=premium))
    books = {"pensions": builders.book("cash-flows", {"year": list(years), "cash_flow": list(flows)})}
    sheet = builders.balance_sheet(market, books=books, scenarios=simulation)
    return Bench(sheet=sheet, shifter=Shifter(market), seed=1)


def project(on, fund=(), **keys):
    keys = {"strategy": "zero-swaps", "tenors": KEYS, "long_run": {"scenarios": 40, **dict(fund)}} | keys
    settings = HedgeSettings(**keys)
    return long_run(on.target(settings), on.desk(settings), settings.long_run, on.seed).tables


def slides_curve(prices):
    """Smith-Wilson as the slides print it, from the zero bonds of 1 to 20 years to those of 1 to 80."""
    alpha, ufr, liquid = 0.38, np.log(1.042), YEARS[:20]

    def wilson(t, u):
        low, high = min(t, u), max(t, u)
        return np.exp(-ufr * (t + u)) * (alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low))

    kernel = np.vectorize(wilson)(YEARS[:, None], liquid)
    return np.exp(-ufr * YEARS) + kernel @ np.linalg.solve(kernel[:20], prices[:20] - np.exp(-ufr * liquid))


@pytest.mark.parametrize("strategy", ["zero-swaps", "swaps"])
def test_without_volatility_it_is_a_plain_projection(strategy):
    today, keys, tax = 0.005 + 0.0005 * TENORS, (5, 10, 15, 20), 0.2
    fund = {"years": 3, "rate_rise": 0.015, "equity_weight": 0.3, "bond_maturity": 4, "bonus_potential": 0.1}
    tables = project(
        bench(today, 0.0, premium=0.02), fund, strategy=strategy, tenors=keys, tax_rate=tax, hedge_ratio=0.9
    )

    def prices(year, bump=0.0):
        return (1 + today + 0.005 * year + bump) ** -TENORS

    def reserve(year, swap):
        return FLOWS[year:] @ slides_curve(swap)[: 80 - year]

    assets = 1.1 * reserve(0, prices(0))
    for year in range(3):
        now, later, legs = prices(year), np.append(1, prices(year + 1)), np.zeros((4, 30))
        for leg, key in zip(legs, keys, strict=True):
            if strategy == "swaps":
                leg[:key] = (1 - now[key - 1]) / now[:key].sum()
            leg[key - 1] += 1 if strategy == "swaps" else 1 / now[key - 1]
        bumped = [prices(year, np.interp(TENORS, keys, bump)) for bump in 1e-4 * np.eye(4)]
        exposure = [reserve(year, each) - reserve(year, now) for each in bumped]
        notionals = np.linalg.solve([legs @ (each - now) for each in bumped], exposure) * 0.9 / (1 - tax)
        gain = notionals @ (legs @ later[:30] - 1 / now[0])
        assets *= 0.3 * np.exp(0.02) / now[0] + 0.7 * later[3] / now[3]
        assets += (1 - tax) * gain - FLOWS[year]
        closing, grown = reserve(year + 1, later[1:]), reserve(year, now) / now[0] - FLOWS[year]

        ours = row(tables["long_run_hedge"], case="rising", year=year + 1)
        assert ours["hedge_return"] == pytest.approx(gain, rel=1e-7)
        assert ours["reserve_change"] == pytest.approx(closing - grown, rel=1e-7)
        assert ours["run_off_loss"] == pytest.approx(reserve(year + 1, now[1:] / now[0]) - grown, rel=1e-7)
        assert ours["slope"] is None
        balance = row(tables["long_run"], case="rising", year=year + 1)
        assert (balance["assets"], balance["bonus_p5"]) == pytest.approx((assets, assets - closing), rel=1e-7)


def test_on_the_swap_curve_nothing_is_lost_in_the_run_off():
    on = bench(0.005 + 0.0005 * TENORS)
    assert_allclose(project(on, curve="swap")["long_run_hedge"]["run_off_total"], 0, atol=1e-9)
    rows = project(on)["long_run_hedge"]
    assert rows["run_off_total"].min() > 10
    assert_allclose(rows["beyond_liquid"], rows["run_off_loss"], atol=1e-8)


def test_a_payment_at_a_key_rate_is_hedged_exactly_after_the_gross_up():
    on = bench(flows=[1000], years=[10])
    fund = {"years": 5, "equity_weight": 0, "bond_maturity": 1, "bonus_potential": 0}
    tables = project(on, fund, tenors=tuple(range(1, 11)), tax_rate=0.153)
    rows = tables["long_run_hedge"]
    assert_allclose(rows["slope_after_tax"], 1, rtol=1e-7)
    assert_allclose(rows["slope"], 1 / 0.847, rtol=1e-7)
    assert_allclose(rows["hedge_return_after_tax"], rows["reserve_change"], atol=1e-6)
    assert_allclose(tables["long_run"].select("bonus_p5", "bonus_p95"), 0, atol=1e-6)


def test_the_chance_of_insolvency_in_a_year_is_the_lognormal_one():
    on = bench(volatility=0.0, equity=0.2, premium=0.03, flows=[1000], years=[10])
    fund = {"years": 1, "equity_weight": 1, "bonus_potential": 0.1, "scenarios": 2000}
    ours = row(project(on, fund, tenors=[10])["long_run"], case="unchanged", year=1)
    chance = norm.cdf((-np.log(1.1) - 0.03 + 0.02) / 0.2)
    assert abs(ours["insolvency"] - chance) < 3 * ours["insolvency_std_error"]
    # At most one path of a pair fails.
    assert ours["insolvency_std_error"] == pytest.approx(np.sqrt(chance * (0.5 - chance) / 1000), rel=0.05)


def test_insolvency_seems_unavoidable_while_rates_stay_below_the_ufr():
    """The slides' finding: a close hedge, and still too little money, the more so the lower rates are."""
    fund = {"equity_weight": 0, "bond_maturity": 1}
    tables = project(bench(0.01), fund)
    assert tables["long_run_hedge"]["correlation"].min() > 0.99
    rising, unchanged = (row(tables["long_run"], case=case, year=10) for case in ("rising", "unchanged"))
    assert unchanged["insolvency"] > 0.9 and unchanged["bonus_potential"] < rising["bonus_potential"]
    points = tables["long_run_scenarios"]
    assert np.corrcoef(points["long_rate"], points["bonus_potential"])[0, 1] > 0.8
    assert project(bench(0.01), fund, curve="swap")["long_run"]["insolvency"].max() == 0


def test_an_annuitys_sensitivity_changes_sign_before_the_last_liquid_point_and_vanishes_beyond_it():
    on, settings = bench(), HedgeSettings(strategy="zero-swaps", tenors=KEYS)
    found = on.desk(settings).sensitivities(on.target(settings).surplus)[0]
    # The slides' opening balance. They do not print its cash flows, so only the pattern can be compared.
    assert np.sign(found).tolist() == np.sign(SENSITIVITIES).tolist()
    assert found[3] > 0.8 * found.sum()


def test_a_payment_within_a_year_keeps_its_value():
    on = bench(flows=[1000], years=[7.25])
    assert project(on, {"years": 1})["long_run"]["reserve"][0] == pytest.approx(1000 * 1.015**-7.25)


def test_threads_change_nothing():
    fund = {"years": 1, "scenarios": 600}
    one, two = (project(bench(equity=0.2, threads=threads), fund, tenors=[20]) for threads in (1, 2))
    for name in one:
        assert_frame_equal(one[name], two[name], check_exact=True)


def test_what_it_cannot_project_is_refused(tmp_path):
    path = write_quarter(tmp_path, MODEL + '[hedges.h]\nstrategy = "swaps"\nlong_run = {}\n')
    assert "[equity]" in refusal(path)
    assert 'cannot follow strategy = "optimal"' in refusal(path, {"hedges.h.strategy": "optimal"})
    assert 'cannot follow part = "options"' in refusal(path, {"hedges.h.part": "options"})
    with pytest.raises(InputError, match="needs guaranteed payments"):
        project(bench(flows=[1000], years=[0]))


def test_atps_example_must_be_hedged_after_tax(tmp_path):
    summary, tables = run(ROOT / "inputs/examples/atp.toml", {"run.output": tmp_path})
    assert summary["checks_passed"]
    for hedge, slope in (("Sized after tax", 1), ("Sized before tax", 0.847)):
        rows = tables["long_run_hedge"].filter(hedge=hedge)
        assert_allclose(rows["slope_after_tax"], slope, rtol=0.02)
        assert rows["correlation"].min() > 0.99
    # The slides' opening balance: a bonus potential of 41,954 in 500,000.
    opening = tables["long_run"].row(0, named=True)
    assert opening["bonus_potential"] / opening["assets"] == pytest.approx(41_954 / 500_000, rel=1e-3)
    assert "does not run off as the swaps do" in (Path(summary["folder"]) / "report.html").read_text("utf-8")
    documented = (ROOT / "docs/results.md").read_text("utf-8")
    assert all(f"`{name}`" in documented for name in tables if name.startswith("long_run"))
