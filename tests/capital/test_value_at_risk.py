"""The one-year value at risk against closed forms and nested values. The books are made up."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from psp.pipeline import InputError, run
from psp.pipeline.assets.instruments import Holding
from psp.pipeline.capital.var.least_squares import least_squares
from psp.pipeline.capital.var.measures import matching_weights, tail_weights, value_at_risk
from psp.pipeline.capital.var.proxy import fit
from psp.pipeline.capital.var.settings import RiskSettings
from psp.pipeline.capital.var.simulation import Study
from psp.pipeline.capital.var.tables import describe
from psp.pipeline.common.parallel import ordered_map
from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.outer import Outer
from psp.pipeline.products.book import Aged, Values
from tests.builders import balance_sheet, book, flat_market, market, model, simulation
from tests.quarters import ASSETS, MODEL, ROOT, row, write_quarter

Z = stats.norm.ppf(0.995)
STILL = dict.fromkeys(("property", "government_spread", "credit_spread"), 0.0)


def study(sheet, threads=1, property_volatility=0.0, **settings):
    outer = Outer.of(
        sheet.market,
        sheet.simulation.model,
        sheet.simulation.equity or EquityModel(volatility=0.0),
        property_premium=0.0,
        volatilities=STILL | {"property": property_volatility},
        correlations={},
    )
    return Study(
        sheet=sheet,
        outer=outer,
        settings=RiskSettings(**settings),
        seed=1,
        mapper=partial(ordered_map, threads=threads),
        working=lambda *_: None,
    )


def nested_tables(sheet, **settings):
    made = study(sheet, **settings)
    return describe(made, [made.nested()]).tables


def payment(year):
    return {"fixed": book("cash-flows", {"year": [year], "cash_flow": [1000.0]})}


def test_a_fixed_payment_matches_its_closed_form():
    # In Hull and White's model the payment's price in a year is lognormal around its forward.
    deviation = 0.008 * np.sqrt(-np.expm1(-0.1) / 0.1) * -np.expm1(-0.05 * 19) / 0.05
    today = 1000 / 1.03**20
    scr = today * np.expm1(Z * deviation - deviation**2 / 2)
    tables = nested_tables(
        balance_sheet(flat_market(0.03), books=payment(20), scenarios=simulation()), outer=4096
    )
    found = row(tables["risk"])
    assert found["scr"] == pytest.approx(scr, rel=0.01)
    assert found["scr_low"] < scr < found["scr_high"]
    shortfall = today * (stats.norm.cdf(deviation - Z) / 0.005 - 1)
    assert found["expected_shortfall"] == pytest.approx(shortfall, rel=0.02)
    assert row(tables["risk_items"], item="fixed")["drift"] == pytest.approx(0, abs=1e-4 * today)


@pytest.mark.parametrize(("year", "volatility"), [(0.5, 0.008), (1, 0.008), (20, 0.0)])
def test_a_riskless_balance_sheet_needs_no_capital(year, volatility):
    cash, scenarios = [Holding(kind="cash", market_value=2000)], simulation(model(volatility=volatility))
    tables = nested_tables(balance_sheet(market(), cash, payment(year), scenarios), outer=16)
    assert tables["risk"].select("scr", "scr_low", "scr_high").row(0) == pytest.approx((0, 0, 0), abs=1e-9)
    assert tables["risk_items"]["contribution"].to_list() == pytest.approx([0, 0], abs=1e-9)


def test_contributions_add_up_and_follow_the_variances():
    held = [Holding(kind="equity", market_value=4000), Holding(kind="property", market_value=3000)]
    scenarios = simulation(model(volatility=0.0), equity=0.01)
    tables = nested_tables(
        balance_sheet(market(), held, payment(5), scenarios), property_volatility=0.01, outer=4096
    )
    scr, drivers = row(tables["risk"])["scr"], tables["risk_drivers"]
    assert tables["risk_items"]["contribution"].to_list() == pytest.approx([scr, 0], abs=1e-9)
    assert drivers["contribution"].sum() == pytest.approx(scr)
    # Nearly normal and independent: 40 and 30 combine to 50, which Euler's rule splits 32 to 18.
    assert scr == pytest.approx(50 * Z, rel=0.03)
    for risk, alone, share in (("equity", 40, 32), ("property", 30, 18)):
        assert row(drivers, risk=risk)["scr"] == pytest.approx(alone * Z, rel=0.03)
        assert row(drivers, risk=risk)["contribution"] == pytest.approx(share * Z, abs=0.04 * scr)
    assert row(drivers, risk="unexplained")["contribution"] == pytest.approx(0, abs=1e-4 * scr)


def test_the_tail_counts_its_last_scenario_in_part():
    losses = np.array([1.0, 9.0, 5.0, 7.0, 3.0])
    assert tail_weights(losses, 0.3) @ losses == pytest.approx((9 + 7 / 2) / 1.5)
    assert matching_weights(losses, 7.5) == pytest.approx(np.array([0, 1, 0.4, 1, 0]) / 2.4)


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.995, 0.9999])
def test_contributions_are_means_wherever_the_quantile_lies(confidence):
    losses = np.random.default_rng(1).lognormal(size=500)
    losses -= 0.999 * value_at_risk(losses, confidence)
    weights = matching_weights(losses, value_at_risk(losses, confidence))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert weights @ losses == pytest.approx(value_at_risk(losses, confidence))


def test_the_proxy_recovers_a_polynomial():
    def truth(x):
        return 3 + 2 * x[:, 0] - x[:, 1] ** 2 + 0.5 * x[:, 0] * x[:, 1] + 0.1 * x[:, 0] ** 3

    rng = np.random.default_rng(1)
    drivers, fresh = rng.normal(size=(2, 512, 3))
    exact = fit(drivers, truth(drivers), np.arange(512) // 16)
    terms = {
        tuple(p): c for p, c in zip(exact.powers.tolist(), exact.coefficients, strict=True) if abs(c) > 1e-9
    }
    assert terms == pytest.approx({(0, 0, 0): 3, (1, 0, 0): 2, (0, 2, 0): -1, (1, 1, 0): 0.5, (3, 0, 0): 0.1})
    assert exact.shares(fresh).sum(axis=1) == pytest.approx(truth(fresh) - 3)

    noisy = fit(drivers, truth(drivers) + 0.2 * rng.normal(size=512), np.arange(512) // 16)
    assert noisy.error == pytest.approx(0.2, rel=0.1)
    assert np.std(noisy(fresh) - truth(fresh)) < 0.06


class Option:
    """A stand-in for a simulated book, whose value is a known function of the equity level."""

    simulated_years = 1

    def __init__(self, payoff):
        self.payoff = payoff

    def value(self, markets, simulation):
        levels = np.array([each.equity_level for each in markets])
        return Values(guaranteed=np.zeros(len(levels)), options=self.payoff(levels))

    def aged(self, start, years, simulation):
        return [Aged(book=self, paid=0.0)] * len(years)


@pytest.mark.parametrize(
    ("payoff", "passes"),
    [(lambda level: 100 / level, True), (lambda level: 100 * (level < 0.65), False)],
    ids=["smooth", "a jump in the tail"],
)
def test_the_check_of_the_proxy_fails_where_no_polynomial_fits(payoff, passes):
    sheet = balance_sheet(market(), scenarios=simulation(model(volatility=0.0), equity=0.2))
    made = study(replace(sheet, books={"option": Option(payoff)}), outer=256, fitting_scenarios=128)
    checks = describe(made, [least_squares(made)]).checks
    assert [check.passed for check in checks] == [passes, passes]


def test_no_fitting_scenario_lies_far_beyond_the_real_ones():
    seen = []
    sheet = balance_sheet(market(), scenarios=simulation(model(volatility=0.0), equity=0.2))
    option = Option(lambda levels: seen.extend(levels) or levels)
    least_squares(study(replace(sheet, books={"option": option}), outer=16))
    assert np.ptp(np.log(seen)) == pytest.approx(2 * 4 * 0.2)


SOLVENCY = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.045)


def quarter_tables(folder, extra, **files):
    return run(write_quarter(folder, MODEL + extra, **files), until="capital").tables


def test_the_solvency_curve_stays_tied_to_the_ufr():
    start = market(SOLVENCY)
    outer = study(balance_sheet(start, scenarios=simulation())).outer
    ends = [year.end for year in outer.years(outer.draw(32, 1, 1))]

    def forwards(name):
        return np.array([end.curve(name).discount(60.0) / end.curve(name).discount(61.0) - 1 for end in ends])

    # EIOPA's criterion: within 1 bp at the convergence point.
    assert np.log1p(forwards("discount")) == pytest.approx(np.log(1.045), abs=1e-4)
    assert forwards("swap").std() > 2e-4


def test_the_drift_of_the_solvency_curve_is_reported():
    start = market(SOLVENCY, rates=0.02)
    found = nested_tables(
        balance_sheet(start, books=payment(60), scenarios=simulation(model(volatility=1e-6))), outer=16
    )
    # A flat swap curve stays as it is, so the payment unwinds at the forward near the UFR and not at 2%.
    drift = 1000 * (start.discount.discount(60.0) - start.discount.discount(59.0) / 1.02)
    assert drift < -1
    assert row(found["risk_items"], item="fixed")["drift"] == pytest.approx(drift, rel=1e-3)


def test_risks_that_are_left_out_are_noted(tmp_path):
    assets = "id,kind,market_value,currency\nFlat,property,900,USD\n"
    extra = ASSETS + "[risk]\nouter = 16\ngovernment_spread_volatility = 0.002\n"
    notes = " ".join(quarter_tables(tmp_path, extra, assets=assets)["notes"]["note"])
    for words in (
        "left out: property_volatility",
        "has no effect",
        "risk of USD",
        "16 scenarios are too few",
    ):
        assert words in notes


def test_impossible_correlations_name_their_key(tmp_path):
    given = "{ rates = { property = 0.9, credit_spread = 0.9 }, property = { credit_spread = -0.9 } }"
    with pytest.raises(InputError, match=r"quarter\.toml.*risk\.correlations"):
        quarter_tables(tmp_path, f"[risk]\ncorrelations = {given}\n")


def paid_up_tables(folder, **settings):
    overrides = {"run.output": str(folder), "variants": None, "sweeps": None, "simulation.paths": 200}
    overrides |= {"books.paid_up.steps_per_year": 1, "risk.method": "both"}
    overrides |= {key.replace("__", "."): value for key, value in settings.items()}
    return run(
        ROOT / "inputs/examples/espedokken_sortveit.toml", overrides, until="capital", fresh=True
    ).tables


def test_least_squares_is_within_two_percent_for_a_tenth_of_the_paths(tmp_path):
    sizes = {"risk__outer": 400, "risk__inner": 1000, "risk__fitting_scenarios": 256}
    tables = paid_up_tables(tmp_path, **sizes, risk__validation_scenarios=8)
    nested, fitted = (row(tables["risk"], method=method) for method in ("nested", "lsmc"))
    assert fitted["scr"] == pytest.approx(nested["scr"], rel=0.02)
    assert 0 < fitted["inner_paths"] <= nested["inner_paths"] / 10
    assert nested["scr_low"] < nested["scr"] < nested["expected_shortfall"]
    assert tables["risk_items"]["contribution"].sum() == pytest.approx(nested["scr"])


def test_the_fit_passes_its_checks_on_the_fewest_scenarios_and_paths(tmp_path):
    sizes = {"risk__outer": 10, "risk__inner": 10, "risk__fitting_scenarios": 256}
    checks = paid_up_tables(tmp_path, **sizes)["checks"]
    assert checks.filter(checks["check"].str.starts_with("Least squares"))["passed"].to_list() == [True, True]


def test_a_book_that_follows_equitys_path_is_nested_and_not_fitted(tmp_path):
    extra = '[equity]\nvolatility = 0.2\n[risk]\nmethod = "both"\n'
    extra += "outer = 64\ninner = 50\nfitting_scenarios = 64\n"
    extra += '[books.soon]\nproduct = "smoothed"\nfile = "soon.csv"\na = -0.5\nb = 1\nguarantee_rate = 0\n'
    tables = quarter_tables(tmp_path, extra, soon="policy,liability,assets,maturity\n1,1000,1050,0.5\n")
    nested, fitted = tables["risk"]["scr"]
    assert fitted == nested
    assert "are nested: soon" in " ".join(tables["notes"]["note"])


def test_tables_are_the_same_on_one_thread_and_two(tmp_path):
    sizes = {"risk__outer": 130, "risk__inner": 50, "risk__fitting_scenarios": 64}
    one, two = (paid_up_tables(tmp_path, **sizes, compute__threads=threads) for threads in (1, 2))
    for name in ("", "_items", "_drivers", "_scenarios", "_validation", "_terms"):
        assert_frame_equal(one[f"risk{name}"], two[f"risk{name}"], check_exact=True)
