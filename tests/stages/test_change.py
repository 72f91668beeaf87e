"""The analysis of change: one driver at a time, all at once, and against closed forms."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from psp.pipeline import run
from psp.pipeline.stages import change, compute, load
from psp.pipeline.stages.between import DRIVERS
from psp.pipeline.stages.change import FIGURES, years_between
from tests.quarters import ASSETS, FILES, OPTIONS, refusal, write_quarter
from tests.stages.quick import quick_runs
from tests.tables.samples import as_bytes
from tests.tables.test_eiopa import made_up

SECTIONS = """
[model]
mean_reversion = 0.03
volatility = 0.007
[simulation]
paths = 40
[equity]
volatility = 0.2
dividend_yield = 0.02
[curves.government]
spread = 0.002
[curves.solvency]
last_liquid_point = 20
ufr = 0.033
alpha = 0.12
credit_adjustment = 0.001
volatility_adjustment = 0.001
[mortality.all]
law = "gompertz-makeham"
a = 2e-4
b = 1.5e-5
c = 0.1
"""
HOLDINGS = """id,kind,market_value,notional,coupon,maturity,expiry,side,strike,volatility,spread,fund
Bank,cash,900,,,,,,,,,
Shares,equity,100,,,,,,,,,
House,property,50,,,,,,,,,
State,government_bond,,500,0.03,8,,,,,,
Firm,corporate_bond,290,300,0.03,6,,,,,,
Swap,swap,,100,0.035,10,,receiver,,,,
Floor,swaption,,100,0.03,10,5,receiver,,0.008,,
Cap,swaption,3,100,0.045,10,5,payer,,,,
Put,equity_option,,100,,2,,put,0.9,,,
Cover,cds,,100,0.01,5,,,,,0.012,
"""
FUND = """Fund bond,government_bond,,900,0.03,5,,,,,,fund
Fund shares,equity,200,,,,,,,,,fund
"""


def curve(rate):
    return FILES["curve"].replace("0.03", str(rate))


def swaptions(level):
    return f"expiry,tenor,volatility\n1,5,{level}\n5,5,{level}\n10,10,{level}\n"


def workbook(ufr=3.3, shift=0.0):
    book = made_up("2025-12-31")
    for name, adjustment in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.0014)):
        book[name]["C7"] = ufr
        for year in range(1, 151):
            book[name][f"C{10 + year}"] = 0.029 + shift + adjustment + (ufr - 3.3) / 100 * (year > 20) / 2
    return as_bytes(book)


TABLES = {
    "assets": HOLDINGS,
    "flows": "year,cash_flow\n10,1000\n40,500\n",
    "lives": "policy,birth_date,sex,pension\n1,1950-03-01,F,20\n",
    "state": curve(0.033),
    "swaptions": swaptions(0.007),
    "members": "policy,age,sex,pension,guaranteed_rate\n1,85,M,180,0.03\n",
}
CAPITAL = {"capital": {"bridge": False, "sensitivities": False, "given": {"market": 100.0, "default": 5.0}}}
# Overrides and files of the previous quarter.
BASES = {
    "plain": ({}, {}),
    "capital": (CAPITAL | {"capital.other_liabilities": 7.0}, {}),
    "2027": (CAPITAL | {"run.regime": "2027", "curves.solvency.risk_corrected_spread": 0.003}, {}),
    "quoted": (
        {"curves.government.spread": None, "curves.government.file": "state.csv"}
        | {"model.volatility": None, "model.swaptions": "swaptions.csv"},
        {},
    ),
    "lives": (
        CAPITAL | {"books.lives": {"product": "annuity", "file": "lives.csv", "payments": "annual"}},
        {},
    ),
    "indexed": ({"equity.index_level": 100}, {}),
    "published": ({"curves.solvency": None, "curves.solvency.file": "rfr.xlsx"}, {"rfr.xlsx": workbook()}),
    "fund": (
        CAPITAL | {"books.shared": None, "books.fund": {"product": "paid-up", "file": "members.csv"}},
        {"assets.csv": HOLDINGS + FUND},
    ),
}


@pytest.fixture(scope="module", autouse=True)
def _no_studies_or_reports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compute, "key_rates", lambda sheet: {})
        patch.setattr(compute, "examine_scenarios", lambda *arguments: None)
        patch.setattr(load, "check_assets", lambda table, **needs: None)
        quick_runs(patch)
        yield


def write(folder, files):
    """A pair of texts is a replacement in the file."""
    for name, content in files.items():
        if isinstance(content, tuple):
            text = (folder / name).read_text()
            assert text.count(content[0]) == 1
            content = text.replace(*content)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def explained(path, overrides):
    """The table by step, once it is seen to add up and to end at the run's own figures."""
    summary, tables = run(path, {"run.previous": "outputs/before/latest"} | overrides)
    steps = {step: np.array(amounts) for step, *amounts in tables["change"].iter_rows()}
    assert list(steps) == ["opening", *DRIVERS, "remainder", "closing"]
    assert sum(list(steps.values())[:-1]) == pytest.approx(steps["closing"], abs=1e-9)
    assert steps["remainder"] == pytest.approx(0, abs=1e-9)
    for name, amount in zip(FIGURES, steps["closing"], strict=True):
        assert summary.get(name, amount) == amount
    assert tables["notes"].filter(subject="Analysis of change").is_empty()
    return steps


def moved(steps):
    return [driver for driver in DRIVERS if steps[driver].any()]


@pytest.fixture(scope="module")
def previous_quarters(tmp_path_factory):
    paths = {}

    def of(base):
        if base not in paths:
            overrides, files = BASES[base]
            paths[base] = write_quarter(tmp_path_factory.mktemp(base), OPTIONS + ASSETS + SECTIONS, **TABLES)
            write(paths[base].parent, files)
            run(paths[base], overrides | {"run.name": "before"})
        return paths[base]

    return of


@pytest.fixture
def after(previous_quarters, tmp_path):
    def steps(base, changes):
        """`changes` has files by their names, and overrides."""
        source = previous_quarters(base)
        folder = shutil.copytree(source.parent, tmp_path / "copy", symlinks=True)
        files = {key: value for key, value in changes.items() if key.endswith((".csv", ".xlsx"))}
        write(folder, files)
        overrides = {key: value for key, value in changes.items() if key not in files}
        kept = {key: value for key, value in BASES[base][0].items() if key.split(".")[0] not in overrides}
        return explained(folder / source.name, kept | overrides)

    return steps


def asset(old, new):
    return {"assets.csv": (old, new)}


MOVES = [
    ("time", "lives", {"run.valuation_date": date(2026, 3, 31)}),
    ("portfolio", "capital", {"flows.csv": ("1000", "1100")}),
    ("portfolio", "capital", {"capital.other_liabilities": 20.0}),
    ("portfolio", "plain", asset("cash,900", "cash,950")),
    ("portfolio", "plain", asset(",500,", ",600,")),
    ("portfolio", "plain", asset("Shares,equity,100", "Other shares,equity,120")),
    ("portfolio", "indexed", asset("equity,100", "equity,120")),
    ("portfolio", "plain", {"books.more": {"product": "cash-flows", "file": "flows.csv"}}),
    ("portfolio", "lives", {"books.lives": None, "mortality": None}),
    ("portfolio", "plain", {"books.shared": None}),
    ("portfolio", "plain", {"assets": None}),
    ("portfolio", "fund", {"members.csv": ("180", "170")}),
    ("assumptions", "lives", {"mortality.all.scale": 0.9}),
    ("assumptions", "plain", {"books.shared.margin": 0.005}),
    ("assumptions", "plain", {"books.fixed.expense_rate": 0.002}),
    ("assumptions", "plain", {"equity.dividend_yield": 0.03}),
    ("assumptions", "plain", CAPITAL | {"capital.given.life": 10.0}),
    ("assumptions", "capital", {"capital": None}),
    ("assumptions", "fund", {"books.fund.equity_weight": 0.4}),
    ("assumptions", "fund", {"run.seed": 2}),
    ("swap_rates", "capital", {"curve.csv": curve(0.035)}),
    ("swap_rates", "plain", {"curves.swap.shift": -0.01}),
    ("swap_rates", "plain", {"curves.swap.quotes": "zero", "curves.swap.compounding": "continuous"}),
    ("swap_rates", "quoted", {"curve.csv": curve(0.035)}),
    ("swap_rates", "2027", {"curves.swap.shift": 0.01}),
    ("swap_rates", "published", {"curves.swap.shift": 0.01}),
    ("swap_rates", "published", {"curve.csv": curve(0.035), "rfr.xlsx": workbook(shift=0.005)}),
    ("swap_rates", "fund", {"curves.swap.shift": -0.01}),
    ("spreads", "plain", {"curves.government.spread": 0.005}),
    ("spreads", "plain", {"curves.government": None}),
    ("spreads", "plain", {"curves.government.spread": None, "curves.government.file": "state.csv"}),
    ("spreads", "quoted", {"state.csv": curve(0.04)}),
    ("spreads", "quoted", {"curves.government.shift": 0.001}),
    ("spreads", "plain", asset("290,300", "280,300")),
    ("spreads", "plain", asset("bond,,500", "bond,470,500")),
    ("spreads", "plain", asset("0.012", "0.02")),
    ("spreads", "capital", {"curves.solvency.volatility_adjustment": 0.003}),
    ("spreads", "plain", {"curves.solvency.credit_adjustment": 0.002}),
    ("spreads", "2027", {"curves.solvency.risk_corrected_spread": 0.006}),
    ("spreads", "fund", {"curves.government.spread": 0.005}),
    ("volatilities", "plain", {"model.volatility": 0.01}),
    ("volatilities", "quoted", {"swaptions.csv": swaptions(0.009)}),
    ("volatilities", "plain", {"equity.volatility": 0.3}),
    ("volatilities", "plain", asset("0.008", "0.009")),
    ("volatilities", "plain", asset("swaption,3", "swaption,4")),
    ("volatilities", "fund", {"equity.volatility": 0.3}),
    ("equity", "plain", asset("equity,100", "equity,80")),
    ("equity", "plain", asset("property,50", "property,55")),
    ("equity", "fund", asset("equity,200", "equity,150")),
    ("rules", "capital", {"curves.solvency.ufr": 0.03}),
    ("rules", "plain", {"curves.solvency.last_liquid_point": 30}),
    ("rules", "plain", {"curves.solvency.alpha": 0.2}),
    ("rules", "plain", {"curves.solvency": None}),
    ("rules", "capital", {"run.regime": "2027"}),
    ("rules", "2027", {"run.regime": "2016"}),
    ("rules", "2027", {"curves.solvency.convergence_speed": 0.2}),
    ("rules", "published", {"curves.solvency.with_va": True}),
    ("rules", "published", {"rfr.xlsx": workbook(ufr=3.45)}),
]


@pytest.mark.parametrize(
    ("driver", "base", "changes"), MOVES, ids=[f"{d}-{base}-{next(iter(keys))}" for d, base, keys in MOVES]
)
def test_moving_one_driver_puts_the_whole_change_in_its_step(after, driver, base, changes):
    steps = after(base, changes)
    assert abs(steps[driver]).max() > 1e-3
    assert moved(steps) == [driver]


@pytest.mark.parametrize("base", ["2027", "indexed", "published"])
def test_nothing_changed_is_zero_in_every_step(after, base):
    assert moved(after(base, {"flows.csv": ("10,1000\n", "10.0,1000.0\r\n")})) == []


@pytest.mark.parametrize("base", ["lives", "quoted", "2027", "fund"])
def test_all_drivers_at_once_leave_only_rounding(after, base):
    holdings = BASES[base][1].get("assets.csv", HOLDINGS)
    changes = {
        "run.valuation_date": date(2026, 3, 31),
        "assets.csv": holdings.replace("equity,100", "equity,90").replace(
            "290,300,0.03,6", "280,300,0.03,5.75"
        ),
        "books.fixed.expense_rate": 0.002,
        "curve.csv": curve(0.033),
        "state.csv": curve(0.04),
        "curves.solvency.volatility_adjustment": 0.002,
        "equity.volatility": 0.25,
        "curves.solvency.ufr": 0.03,
    }
    assert moved(after(base, changes)) == list(DRIVERS)


def test_a_bonds_spread_is_told_from_rates_beside_a_government_spread(after):
    steps = after("plain", {"curve.csv": curve(0.04)} | asset("290,300,0.03", "250,300,0.03"))
    times = np.arange(1, 7)
    flows = 9 + 300 * (times == 6)
    (own_yield,) = (root.real - 1 for root in np.roots([-290, *flows]) if abs(root.imag) < 1e-9 < root.real)
    assert moved(steps) == ["swap_rates", "spreads"]
    assert steps["spreads"] == pytest.approx(
        np.array([1, 0, 0, 1]) * (250 - flows @ (1.01 + own_yield) ** -times)
    )


def test_a_government_curve_that_keeps_its_spread_rides_with_the_swap_curve(after):
    steps = after("quoted", {"curve.csv": curve(0.04), "state.csv": curve(0.043)})
    assert steps["spreads"] == pytest.approx(0, abs=1e-8) and steps["swap_rates"][0] < -30


def test_the_index_tells_returns_from_purchases(after):
    # The put is the same contract, restated on an index that is 10% higher.
    held = HOLDINGS.replace("100,,2,,put,0.9", f"110,,2,,put,{0.9 / 1.1!r}")
    steps = after(
        "indexed", {"equity.index_level": 110, "assets.csv": held.replace("equity,100", "equity,132")}
    )

    def put(index):
        # Black and Scholes (1973), with a dividend yield.
        forward, deviation = index * np.exp(-0.04) * 1.03**2, 0.2 * np.sqrt(2)
        upper = np.log(forward / 90) / deviation + deviation / 2
        return (90 * norm.cdf(deviation - upper) - forward * norm.cdf(-upper)) / 1.03**2

    assert moved(steps) == ["portfolio", "equity"]
    assert steps["portfolio"][0] == pytest.approx(20)
    assert steps["equity"][0] == pytest.approx(12 + put(110) - put(100))


def test_a_holding_that_follows_the_index_is_no_purchase(tmp_path):
    shares = "id,kind,market_value\nShares,equity,{}\n"
    path = write_quarter(tmp_path, ASSETS + "[equity]\nvolatility = 0.2\n", assets=shares.format(100))
    run(path, {"run.name": "before", "equity.index_level": 100})
    write(tmp_path, {"assets.csv": shares.format(110)})
    assert moved(explained(path, {"equity.index_level": 110})) == ["equity"]


@pytest.mark.parametrize(
    ("day", "years"), [(date(2026, 3, 31), 0.25), (date(2026, 12, 31), 1), (date(2027, 6, 30), 1.5)]
)
def test_time_unwinds_the_discount_on_a_rolled_payment(tmp_path, day, years):
    """On a flat 3%, all grows at 3%. The payment of 50 falls within the period, and is paid from cash."""
    held = "id,kind,market_value,notional,coupon,maturity\nBank,cash,{},,,\nZero,government_bond,,400,0,{}\n"
    path = write_quarter(
        tmp_path, ASSETS, flows="year,cash_flow\n0.25,50\n10,1000\n", assets=held.format(900, 5)
    )
    run(path, {"run.name": "before"})
    growth, paid = 1.03**years, 50 * 1.03 ** (years - 0.25)
    later = {"flows.csv": f"year,cash_flow\n{10 - years},1000\n"}
    write(tmp_path, later | {"assets.csv": held.format(900 * growth - paid, 5 - years)})
    steps = explained(path, {"run.valuation_date": day})
    assets, estimate = 900 + 400 / 1.03**5, 1000 / 1.03**10 + 50 / 1.03**0.25
    unwound = np.array([assets, estimate, 0, assets - estimate]) * (growth - 1)
    assert steps["time"] == pytest.approx(unwound - [paid, paid, 0, 0], abs=1e-9)
    assert steps["portfolio"] == pytest.approx(0, abs=1e-9)


def test_time_passes_on_an_unchanged_curve_and_not_along_the_forwards(tmp_path):
    path = write_quarter(tmp_path, curve="tenor,rate\n1,0.01\n9,0.02\n10,0.03\n")
    zero = {"curves.swap.quotes": "zero"}
    run(path, zero | {"run.name": "before"})
    write(tmp_path, {"flows.csv": ("10,", "9,")})
    steps = explained(path, zero | {"run.valuation_date": date(2026, 12, 31)})
    assert steps["time"][1] == pytest.approx(1000 / 1.02**9 - 1000 / 1.03**10)


def test_a_first_book_with_options_brings_its_model_and_assets_with_it(tmp_path):
    run(write_quarter(tmp_path), {"run.name": "before"})
    model = "[model]\nmean_reversion = 0.03\nvolatility = 0.007\n[simulation]\npaths = 40\n"
    assert moved(explained(write_quarter(tmp_path, OPTIONS + ASSETS + model), {})) == ["portfolio"]


def test_a_step_that_cannot_stand_alone_joins_the_next_with_a_note(tmp_path):
    black = {"model": {"mean_reversion": 0.03, "volatility": 0.007, "swaptions": "quotes.csv"}}
    black |= {"simulation.paths": 40, "model.quotes": "black"}
    path = write_quarter(tmp_path, quotes=swaptions(0.25))
    run(path, black | {"run.name": "before"})
    write(tmp_path, {"quotes.csv": swaptions(0.007), "curve.csv": curve(-0.005)})
    _, tables = run(path, black | {"model.quotes": "normal", "run.previous": "outputs/before/latest"})
    steps = dict(tables["change"].select("step", "best_estimate").iter_rows())
    assert steps["swap_rates"] == steps["remainder"] == 0
    assert steps["volatilities"] == pytest.approx(1000 / 0.995**10 - 1000 / 1.03**10)
    assert "“swap rates” cannot be valued on its own" in tables["notes"]["note"].str.join()[0]


def test_a_change_that_no_step_sees_is_a_remainder_and_fails_a_check(tmp_path, monkeypatch):
    path = write_quarter(tmp_path)
    run(path, {"run.name": "before"})
    monkeypatch.setattr(change.Between, "differs", lambda self, driver: False)
    summary, tables = run(path, {"run.previous": "outputs/before/latest", "curves.swap.shift": 0.01})
    assert not summary["checks_passed"]
    assert tables["change"]["best_estimate"][-2] == pytest.approx(1000 / 1.04**10 - 1000 / 1.03**10)


def test_previous_may_be_the_runs_own_latest_and_needs_only_its_folder(tmp_path):
    path, own = write_quarter(tmp_path), {"run.previous": "outputs/2025Q4/latest"}
    run(path)
    sizes = []
    for amount in (1100, 1200, 1300):
        write(tmp_path, {"flows.csv": f"year,cash_flow\n10,{amount}\n"})
        assert explained(path, own)["portfolio"][1] == pytest.approx(100 / 1.03**10)
        sizes.append(len(list((tmp_path / "outputs/2025Q4/latest/inputs").iterdir())))
    # A run keeps the previous one's inputs, but not the whole chain.
    assert sizes[0] == sizes[-1]


def test_the_previous_runs_figures_are_a_table(tmp_path):
    path = write_quarter(tmp_path, ASSETS)
    before, _ = run(path, {"run.valuation_date": date(2025, 9, 30)})
    _, tables = run(path, {"run.previous": before["folder"]})
    label = ("2025Q3", date(2025, 9, 30), Path(before["folder"]).name)
    assert tables["previous"].rows() == [
        (name, before[name], *label) for name in ("assets", "best_estimate", "own_funds")
    ]


@pytest.mark.parametrize(
    ("overrides", "until", "damage", "message"),
    [
        ({"run.name": "other"}, "report", {}, "outputs/before/latest/manifest.json: does not exist"),
        ({"run.currency": "NOK"}, "report", {}, "is in NOK, but this run is in EUR"),
        (
            {"run.valuation_date": date(2026, 3, 31)},
            "report",
            {},
            "is of 2026-03-31, which is after 2025-12-31",
        ),
        ({}, "load", {}, "stopped before it valued anything"),
        (CAPITAL, "value", {}, "stopped before its risk margin"),
        ({}, "report", {"manifest.json": "{"}, "manifest.json: is not valid JSON"),
        ({}, "report", {"manifest.json": "[]"}, "is no manifest of a run"),
        ({}, "report", {"summary.json": "{}"}, "summary.json: has changed since the run was published"),
        ({}, "report", {"config.toml": ""}, "config.toml: has changed since the run was published"),
        ({}, "report", {"inputs/01-curve.csv": curve(0.04)}, "curve.csv: has changed since the run"),
    ],
)
def test_an_unusable_previous_run_is_refused(tmp_path, overrides, until, damage, message):
    path = write_quarter(tmp_path, ASSETS)
    folder = Path(run(path, {"run.name": "before"} | overrides, until=until).summary["folder"])
    for name in damage:
        (folder / name).unlink()
    write(folder, damage)
    said = refusal(path, {"run.previous": "outputs/before/latest"})
    assert "run.previous" in said and message in said


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2025-12-31", "2026-02-28", 2 / 12),
        ("2025-01-15", "2026-04-15", 1.25),
        ("2025-12-31", "2026-01-10", 10 / 365.25),
    ],
)
def test_years_between(start, end, years):
    assert years_between(date.fromisoformat(start), date.fromisoformat(end)) == pytest.approx(
        years, abs=1e-15
    )
