"""The layered product's inputs, through a config."""

from datetime import date

import polars as pl
import pytest

from psp.pipeline import InputError, run
from tests.builders import book, market
from tests.quarters import MODEL, refusal, write_quarter

BOOK = '[books.overrente]\nproduct = "layered"\nfile = "benefits.csv"\n'
HEADER = "group,year,cash_flow,guaranteed_rate"
BENEFITS = f"{HEADER}\na,10,1000,0.02\n"
LAYERS = 'layers = "layers.csv"\n'


def quarter(folder, keys="", **files):
    return write_quarter(folder, MODEL + BOOK + keys, **({"benefits": BENEFITS} | files))


@pytest.mark.parametrize(
    ("keys", "files", "words"),
    [
        ("turnover = [0.5, 0.4]", {}, ["books.overrente", "sums to 0.9, not 1"]),
        ("turnover = [1.5, -0.5]", {}, ["books.overrente.turnover"]),
        ("turnover = [0.5, 0.5]\nbond_maturity = 7", {}, ["2 shares", "bond_maturity is 7"]),
        ("volatility = 0.2", {}, ["too high to be normal"]),
        ('volatility = "surface"', {}, ["needs model.swaptions"]),
        ('projected_groups = ["b"]', {}, ["projected_groups", "'b' is no group"]),
        (LAYERS, {"layers": "year,amount,rate\n-1,-5,0.02\n"}, ["layers.csv", "row 2", "amount", "-5"]),
        (LAYERS, {"layers": "year,amount,rate\n-7,5,0.02\n"}, ["layers.csv", "repaid in 7 years"]),
        (LAYERS, {"layers": "year,amount\n-1,5\n"}, ["layers.csv", "needs its yield"]),
        (LAYERS, {"layers": "year,amount,group\n0,5,b\n"}, ["layers.csv", "not in the book's benefits"]),
        ('path = "path.csv"', {"path": "year,rate\n1,0.02\n"}, ["path.csv", "must start at year 0"]),
        (
            'part_yields = "parts.csv"',
            {"parts": "date,rate\n2025-05-30,0.02\n2025-06-02,0.02\n"},
            ["parts.csv", "row 3", "second part-yield"],
        ),
        ("", {"benefits": f"{HEADER},premium\na,10,1000,0.02,2000\n"}, ["benefits.csv", "negative reserve"]),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(tmp_path, keys, files, words):
    message = refusal(quarter(tmp_path, keys, **files))
    assert [word for word in words if word not in message] == [], message


def test_a_black_volatility_on_a_negative_forward_is_refused(tmp_path):
    curve = "tenor,rate\n" + "".join(f"{tenor},-0.005\n" for tenor in (1, 5, 10, 20, 30))
    config = quarter(tmp_path, 'volatility = 0.3\nvolatility_quotes = "black"', curve=curve)
    with pytest.raises(InputError, match=r"(?s)overrente.*Black volatility.*rate of -0\.\d+% in year 1"):
        run(config)


@pytest.mark.parametrize(("row", "value"), [("a,0,100,0.02", 100.0), ("a,4,0,0.02", 0.0)])
def test_a_book_with_nothing_left_to_invest_is_reported(tmp_path, row, value):
    summary, tables = run(quarter(tmp_path, "turnover = [0.5, 0.5]", benefits=f"{HEADER}\n{row}\n"))
    assert summary["checks_passed"]
    assert tables["valuation"].filter(book="overrente")["best_estimate"].to_list() == [value, value]


def with_part_yields(days, rates, **settings):
    benefits = {"group": ["a"], "year": [10], "cash_flow": [1000.0], "guaranteed_rate": [0.0]}
    parts = {"date": days, "rate": rates}
    return book("layered", benefits, part_yields=parts, method="replication", volatility=0.0, **settings)


def test_the_u_yield_rounds_half_up_and_prices_the_layers_of_its_month():
    halves = [(9, 30), (10, 15), (10, 31), (11, 14), (11, 28), (12, 15)]
    days = [date(year, *half) for year in (2024, 2025) for half in halves]
    rates = [0.01] * 6 + [0.0262, 0.0263] * 3
    loaded = with_part_yields(days, rates, layers={"year": [-1], "amount": [600.0]})
    assert loaded.u_yields.rows() == [(date(2025, 1, 1), 0.01), (date(2026, 1, 1), 0.0263)]
    projection = loaded.appraise(market(), None).details.tables["layer_projection"]
    assert projection["coupons"][0] == pytest.approx(600 * 0.01 + 400 * 0.0263)


def test_a_missing_part_yield_leaves_its_month_out_with_a_note():
    loaded = with_part_yields([date(2025, 11, 28), date(2025, 12, 15)], [0.02, 0.02])
    assert loaded.u_yields is None
    assert "no u-yield for 2026-01" in loaded.notes[0]


def test_u_yields_are_those_that_the_verbond_van_verzekeraars_published(tmp_path, reference_data):
    file = reference_data / "history/u_rendement_published_points.csv"
    keys = f"""[books.overrente.part_yields]
    path = '{file}'
    unit = "percent"
    columns = {{ date = "period", rate = "percent" }}
    where = {{ kind = "deel_u" }}
    """
    found = run(quarter(tmp_path, keys)).tables["u_yields"]
    published = dict(pl.read_csv(file).filter(kind="monthly_u").select("period", "percent").rows())
    assert found["month"].to_list() == [date(2025, month, 1) for month in range(5, 12)]
    expected = [published[f"{month:%Y-%m}"] / 100 for month in found["month"]]
    assert found["u_yield"].to_list() == pytest.approx(expected, abs=1e-12)
