"""The hedges in the report, on a made-up balance sheet and a made-up history."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from psp.pipeline import run
from psp.pipeline.common.exhibits import Axis, HeatMap, LineChart, Series
from psp.pipeline.reporting.charts import draw
from psp.pipeline.reporting.formats import units_for
from tests.quarters import MODEL, row, write_quarter
from tests.reporting.browser import browser_problems
from tests.reporting.test_risk_section import reported

HEDGES = """
[equity]
volatility = 0.2
[risk]
outer = 64
[capital]
[curves.government]
spread = 0.002
[books.shared]
product = "layered"
file = "layers.csv"
reference_curve = "government"
method = "replication"
grid_rates = []
[hedges.one_curve]
strategy = "swaps"
book = "shared"
scenarios = ["A", "D"]
backtest.swap = "history.csv"
[hedges."Two <b> | curves"]
strategy = "swaps-cds"
book = "shared"
scenarios = ["A", "D"]
threshold = 0.00001
backtest.swap = "history.csv"
[hedges.half]
strategy = "zero-swaps"
book = "fixed"
hedge_ratio = 0.5
scenarios = "B"
[hedges.puts]
strategy = "options"
scenarios = []
[hedges.in_place]
strategy = "held"
scenarios = []
"""
TWO = "Two <b> | curves"
HISTORY = {"2024-01-31": 0.02, "2024-02-29": 0.025, "2024-03-28": 0.03, "2024-04-30": 0.022}


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hedges")
    (folder / "layers.csv").write_text("group,year,cash_flow,guaranteed_rate\nA,12,1000,0.03\n")
    (folder / "history.csv").write_text(
        "date,1Y,10Y,30Y\n" + "".join(f"{day},{r},{r},{r}\n" for day, r in HISTORY.items())
    )
    return reported(folder, HEDGES)


def test_hedges_are_ranked_only_against_those_with_the_same_unhedged_position(full):
    (summary, tables), shown = full
    ranking = shown["The hedges, ranked for each target"]
    frame = ranking.frame
    assert frame["hedge"].to_list() == [None, TWO, "one_curve", None, "half", None, "puts", None, "in_place"]
    assert frame["rank"].drop_nulls().to_list() == [1, 2, 1, 1, 1]
    assert frame["name"][7] == "Unhedged: Whole balance sheet, before the derivatives held"
    # By hand: 1,000 in ten years, with a flat curve falling from 3% to 2%.
    assert frame["worst_loss"][3] == pytest.approx(1000 * (1.02**-10 - 1.03**-10))
    assert frame["worst_loss"][4] == pytest.approx(frame["worst_loss"][3] / 2, rel=1e-2)
    for column in ("scr_change", "value_at_risk_change"):
        assert column in [each.column for each in ranking.columns]
        assert row(frame, hedge="half")[column] == row(tables["hedges"], hedge="half")[column]
    page = html.unescape((Path(summary["folder"]) / "report.html").read_text(encoding="utf-8"))
    assert f"Shared: “{TWO}” cuts the worst loss" in page
    assert "derivatives held: no hedge lowers the worst loss" in page


def test_the_report_says_why_a_books_hedge_raises_the_total_risk(tmp_path):
    # A bond matches the payment, so with the hedge as well the insurer holds the payment's risk reversed.
    (tmp_path / "matching.csv").write_text(
        "id,kind,notional,coupon,maturity\nZero,government_bond,1000,0,10\n"
    )
    extra = '[assets]\nfile = "matching.csv"\n[risk]\nouter = 64\n'
    extra += '[hedges.again]\nstrategy = "zero-swaps"\nbook = "fixed"\nscenarios = []\n'
    summary, tables = run(write_quarter(tmp_path, MODEL + extra))
    assert row(tables["risk"], hedge="none")["scr"] == pytest.approx(0, abs=1e-6)
    assert row(tables["hedges"])["value_at_risk_change"] > 50
    words = " ".join(Path(summary["folder"], "report.md").read_text().split())
    assert "raises the whole balance sheet's value at risk: “Again”" in words
    assert "Hedging one book alone can add risk" in words


def test_the_ranking_shows_the_worst_loss_over_time_beside_that_on_the_grid(full):
    (_, tables), shown = full
    ranking = shown["The hedges, ranked for each target"]
    tests = ("A", "D", "backtest")
    losses = [row(tables["hedge_effectiveness"], hedge=TWO, test=test)["worst_loss"] for test in tests]
    assert row(ranking.frame, hedge=TWO)["path_loss"] == max(losses) > 0
    assert row(ranking.frame, hedge="puts")["path_loss"] is None
    assert "path_loss" in [column.column for column in ranking.columns]


def test_every_cell_of_a_heat_map_lies_under_its_own_shifts(full):
    (_, tables), shown = full
    chart, rival = (shown[f"Mismatch over 81 shifts: {name}"] for name in ("One curve", TWO))
    grid = tables["hedge_shifts"].filter(hedge="one_curve", test="grid")
    across, down = ([int(name.replace("−", "-")) for name in names] for names in (chart.columns, chart.rows))
    for swap, government, mismatch in grid.select("swap_shift", "government_shift", "mismatch").iter_rows():
        assert chart.values[down.index(round(government * 1e4)), across.index(round(swap * 1e4))] == mismatch
    (worst,) = chart.marks
    assert chart.values[worst.y, worst.x] == grid["mismatch"].min()
    assert chart.span == rival.span == [np.abs([chart.values, rival.values]).max()]
    assert "government curve makes no difference" in shown["Mismatch over 81 shifts: Half"].caption


def test_paths_show_a_targets_hedges_together_with_their_trades(full):
    (_, tables), shown = full
    for title, test in (
        ("Path D, the spread jumps", "D"),
        ("Backtest, 2024-01-31 to 2024-04-30", "backtest"),
    ):
        for line, name in zip(shown[title].series, (TWO, "one_curve"), strict=True):
            path = tables["hedge_paths"].filter(hedge=name, test=test)
            assert line.y.tolist() == path["mismatch"].to_list()
            assert line.events == np.flatnonzero(path["trades"]).tolist()
    assert len(shown["Path D, the spread jumps"].series[0].events) > 1
    _, unhedged = shown["Path B, rates fall"].series
    measured = row(tables["hedge_effectiveness"], hedge="half", test="B")
    assert -unhedged.y.min() == pytest.approx(measured["unhedged_loss"])


def test_the_detail_has_every_test_trade_and_key_rate(full):
    (_, tables), shown = full
    measures = shown["Measures: Shared"].frame
    assert measures["hedge"].count() == 2 * tables["hedge_effectiveness"].filter(hedge=TWO).height
    trades, rates = shown["Trades: Half"].frame, shown["Sensitivities by key rate: Half"].frame
    assert trades["kind"][0] == "Zero-coupon swap"
    assert rates["swap_hedge"][-1] == pytest.approx(trades["bpv_swap"][-1])
    assert rates["swap_mismatch"][-1] == pytest.approx(-rates["swap_liability"][-1] / 2, rel=1e-2)
    assert "government_hedge" not in rates.columns
    puts = row(shown["Trades: Puts"].frame, kind="Equity option")
    assert puts["rate"] is None and puts["strike"] > 0


def test_the_page_is_sound(full):
    folder = Path(full[0].summary["folder"])
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "Two &lt;b&gt;" in text and "Two <b>" not in text
    assert text.partition("Technical notes")[0].count("the bond spread stands in") == 1
    assert text.count("<details>") == text.count("</details>") > 0
    assert "<details>" not in (folder / "report.md").read_text(encoding="utf-8")
    assert browser_problems(folder / "report.html") == []


def drawn(chart):
    return draw({"chart": chart}, units_for("EUR", 100))["chart"]


def test_maps_with_one_span_give_one_value_one_colour():
    frame = {"title": "", "caption": "", "x": Axis(""), "y": Axis(""), "scale": Axis(""), "diverging": True}

    def first_colour(other, span):
        chart = HeatMap(**frame, columns=["a", "b"], rows=["c"], values=np.array([[-1.0, other]]), span=span)
        return re.search(r"fill: (#\w+); stroke: #ffffff", drawn(chart))[1]

    assert first_colour(1, [10]) == first_colour(10, [10]) != first_colour(1, [])


def test_each_event_is_ringed():
    line = Series(label="", x=[0, 1, 2], y=[0, 1, 0])
    chart = LineChart(title="", caption="", x=Axis(""), y=Axis(""), series=[line])
    ringed = replace(chart, series=[replace(line, events=[0, 2])])
    assert drawn(ringed).count("<use") - drawn(chart).count("<use") == 2
