from datetime import date, timedelta

import numpy as np
import pytest

from psp.pipeline import InputError, run
from psp.pipeline.hedging.settings import BacktestSettings
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.market.snapshot import Market
from psp.pipeline.stages.backtest import load_history
from psp.pipeline.tables.inputs import Inputs
from tests.quarters import ROOT, refusal, row, write_quarter

# Made up. 28 March and 28 June 2024 are their months' last trading days.
ENDS = ["2024-01-31", "2024-02-29", "2024-03-28", "2024-04-30", "2024-05-31", "2024-06-28"]
RATES = [0.02, 0.025, 0.03, 0.022, 0.018, 0.027]
TODAY = Market.of(RateQuotes(tenors=np.array([1.0, 10, 20]), rates=np.full(3, 0.03)))


def flat(dates=ENDS, rates=RATES):
    return "date,1Y,10Y,20Y\n" + "".join(f"{d},{r},{r},{r}\n" for d, r in zip(dates, rates, strict=False))


def series(rates, dates=ENDS):
    return "date,rate\n" + "".join(f"{d},{r}\n" for d, r in zip(dates, rates, strict=False))


def load(folder, today=TODAY, **keys):
    keys = {"swap": flat()} | keys
    for name in {"swap", "government", "cds"} & set(keys):
        (folder / f"{name}.csv").write_text(keys[name])
        keys[name] = f"{name}.csv"
    return load_history(BacktestSettings(**keys), today, date(2024, 12, 31), Inputs(folder))


def zero_rates(path, curve, tenor):
    return [float(market.curve(curve).zero_rate(tenor)) for market in path.markets]


def test_each_date_has_its_own_curves(tmp_path):
    method = SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033, credit_adjustment=0.001)
    government = flat(rates=np.add(RATES, 0.01))
    path = load(tmp_path, Market.of(TODAY.swap.quotes, method), government=government, cds=series(RATES))
    assert path.times * 365.25 == pytest.approx([0, 29, 57, 90, 121, 149])
    # On a flat curve, par and zero rates are equal.
    assert zero_rates(path, "swap", 7) == pytest.approx(RATES)
    assert zero_rates(path, "government", 7) == pytest.approx(np.add(RATES, 0.01))
    assert zero_rates(path, "discount", 1) == pytest.approx(np.subtract(RATES, 0.001))
    assert [m.discount.discount(100) / m.discount.discount(101) for m in path.markets] == pytest.approx(
        [1.033] * 6, abs=1e-5
    )
    assert path.cds_quotes.tolist() == RATES


def test_one_yield_is_repriced_by_one_spread(tmp_path):
    swap = "date,1,10,20\n" + "".join(f"{day},0.01,0.03,0.035\n" for day in ENDS)
    path = load(tmp_path, swap=swap, government=series([0.06] * 6), government_tenor=5)
    discounts = path.markets[0].government.curve.discount(np.arange(1.0, 6))
    assert (1 - discounts[-1]) / discounts.sum() == pytest.approx(0.06, abs=1e-12)
    spreads = [zero_rates(path, "government", t)[0] - zero_rates(path, "swap", t)[0] for t in (1, 10, 20)]
    assert np.ptp(spreads) < 1e-12


def test_compounding_applies_to_zero_rates_only(tmp_path):
    path = load(tmp_path, swap_quotes="zero", compounding="continuous", government=flat())
    assert zero_rates(path, "swap", 10) == pytest.approx(np.expm1(RATES))
    assert zero_rates(path, "government", 10) == pytest.approx(RATES)


def test_without_a_history_the_government_spread_is_todays(tmp_path):
    path = load(tmp_path, TODAY.with_government_spread(0.004))
    assert zero_rates(path, "government", 10) == pytest.approx(np.add(RATES, 0.004))


def test_monthly_means_match_the_months_last_quotes(tmp_path):
    days = [date(2024, 1, 1) + timedelta(n) for n in range(120)]
    days = [day for day in days if day.weekday() < 5]
    swap = flat(days, [day.day / 1000 for day in days])
    path = load(tmp_path, swap=swap, government=series(RATES, ["2024-01", "2024-02", "2024-03"]))
    assert path.dates == [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31)]
    assert zero_rates(path, "swap", 10) == pytest.approx([0.031, 0.029, 0.029])
    assert len(load(tmp_path, swap=swap).dates) == len(days)
    assert load(tmp_path, swap=swap, frequency="monthly").dates[2] == date(2024, 3, 29)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"government": series(RATES, ENDS[:2] + ENDS[3:])},
            "government.csv: has a gap of 61 days between 2024-02-29 and 2024-04-30",
        ),
        ({"swap": flat().replace("0.03,0.03,", "0.03,,")}, "row 4: has a gap: 2024-03-28 lacks tenor 10"),
        ({"start": date(2024, 5, 1)}, "too few dates: it needs 3, and the histories share 2"),
        ({"swap": flat(["2025-01-31", "2025-02-28", "2025-03-31"])}, "share 0 up to 2024-12-31"),
        ({"start": date(2023, 1, 1)}, "start: is 2023-01-01, but the nearest date .* is 2024-01-31"),
        ({"end": date(2024, 11, 30)}, "end: is 2024-11-30, but the nearest date .* is 2024-06-28"),
        ({"swap": series(RATES)}, "swap.csv: has one rate per date"),
        ({"cds": flat()}, "cds.csv: has CDS spreads for several tenors"),
        ({"cds": series([-0.01] * 6)}, "is below the minimum of 0"),
        ({"swap": flat().replace("0.03,0.03,0.03", "0.03,0.03,0.3")}, "swap.csv on 2024-03-28: tenor 20"),
        (
            {
                "today": Market.of(
                    TODAY.swap.quotes, SmithWilson(last_liquid_point=20, convergence_period=40, ufr=0.033)
                ),
                "swap": flat().replace("20Y", "15Y"),
            },
            "ends at 15 years, but the Solvency II curve needs 20",
        ),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **keys)


def test_a_gap_can_be_allowed(tmp_path):
    assert len(load(tmp_path, swap=flat(ENDS[:2] + ENDS[3:]), max_gap_days=61).dates) == 5


def test_the_run_picks_its_valuation_date(tmp_path):
    config = write_quarter(tmp_path, curve=flat())
    assert "the nearest date is 2024-06-28" in refusal(config)
    result = run(config, overrides={"run.valuation_date": date(2024, 2, 29)})
    assert result.summary["best_estimate"] == pytest.approx(1000 / 1.025**10)


BOOK = f"""
[model]
mean_reversion = 0.02
volatility = 0.009
[simulation]
paths = 1000
[books.overrente]
product = "layered"
file = "{(ROOT / "inputs/examples/van_gulick/guarantee_2.5.csv").as_posix()}"
reference_curve = "government"
grid_rates = []
"""


def backtests(folder, market, backtest, strategies, **files):
    hedges = "".join(
        f'[hedges.{name}]\nstrategy = "{name}"\npart = "options"\ntenors = [5, 10, 20]\nscenarios = []\n'
        f"[hedges.{name}.backtest]\n{backtest}\n"
        for name in strategies
    )
    return run(write_quarter(folder, BOOK + hedges, config=market, **files)).tables


def test_later_dates_leave_earlier_rows_unchanged(tmp_path):
    market = '[run]\nvaluation_date = 2025-12-31\n[curves.swap]\nfile = "curve.csv"\n'
    market += "[curves.government]\nspread = 0.002\n"
    keys = 'swap = "swap.csv"\ngovernment = "bonds.csv"\ncds = "cds.csv"'
    # Every half year, so that the book also ages.
    dates = ["2022-06-30", "2022-12-31", "2023-06-30", "2023-12-31", "2024-06-30"]
    frames = []
    for later in (0.0, 0.01):
        rates = np.add(RATES[:5], [0, 0, 0, later, later])
        files = {
            "swap": flat(dates, rates),
            "bonds": series(1.5 * rates, dates),
            "cds": series(rates / 2, dates),
        }
        frames.append(backtests(tmp_path, market, keys, ["swaps-cds"], **files)["hedge_paths"])
    first, second = (frame.filter(test="backtest") for frame in frames)
    assert first[:3].equals(second[:3])
    assert first["mismatch"][3] != second["mismatch"][3]


AAA = '{{ path = "{0}/ecb_aaa_spot_month_end.csv", unit = "percent" }}'
SWAPS = '"{0}/eur_par_swaps_implied_from_eiopa_monthly.csv"'
SPAIN = (
    '{{ path = "{0}/ecb_portal_10y_by_country_monthly.csv", unit = "percent", columns.rate = "IRS.M.ES" }}'
)
PERIODS = {
    "Spain": f'swap = {AAA}\nswap_quotes = "zero"\ngovernment = {SPAIN}\n'
    "start = 2010-12-31\nend = 2012-12-31",
    "2022": f'swap = {SWAPS}\ngovernment = {AAA}\ngovernment_quotes = "zero"\n'
    "start = 2021-12-31\nend = 2022-12-31",
}


def real_backtests(folder, reference_data, period, strategies):
    market = f"[run]\nvaluation_date = 2022-12-31\n[curves.swap]\nfile = {SWAPS}\n"
    market += "[curves.government]\nspread = 0.002\n"
    keys = PERIODS[period] + '\ncompounding = "continuous"'
    history = (reference_data / "history").resolve().as_posix()
    return backtests(folder, market.format(history), keys.format(history), strategies)


@pytest.mark.parametrize(("period", "dates"), [("Spain", 25), ("2022", 13)])
def test_two_curves_beat_one_on_real_histories(tmp_path, reference_data, period, dates):
    tables = real_backtests(tmp_path, reference_data, period, ["swaps-bonds", "swaps"])
    assert tables["hedge_paths"].filter(hedge="swaps", test="backtest").height == dates
    two, one = (
        row(tables["hedge_effectiveness"], hedge=h, test="backtest") for h in ("swaps-bonds", "swaps")
    )
    assert two["std"] < one["std"]
    assert two["worst_loss"] < one["worst_loss"]
