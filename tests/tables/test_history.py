from datetime import date

import polars as pl
import pytest
import xlsxwriter

from psp.pipeline import InputError
from psp.pipeline.common.settings import FileRef
from psp.pipeline.config.curves import CURVE
from psp.pipeline.tables.curve_files import read_curve
from psp.pipeline.tables.history import read_history
from psp.pipeline.tables.inputs import Inputs

JAN, FEB = date(2024, 1, 31), date(2024, 2, 29)
CURVES = [(JAN, 1.0, 0.01), (JAN, 10.0, 0.02), (FEB, 1.0, 0.015), (FEB, 10.0, 0.025)]
WIDE = "date,1,10\n2024-01-31,0.01,0.02\n2024-02-29,0.015,0.025\n"
LONG = "date,tenor,rate\n2024-02-29,10,0.025\n2024-01-31,1,0.01\n2024-02-29,1,0.015\n2024-01-31,10,0.02\n"


@pytest.fixture
def inputs(tmp_path):
    return Inputs(tmp_path)


def written(inputs, text, **keys):
    (inputs.folder / "h.csv").write_text(text, encoding="utf-8")
    return FileRef(path="h.csv", **keys)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (WIDE, {}),
        (LONG, {}),
        (WIDE.replace("date", ""), {}),
        (WIDE.replace("date", "As of"), {}),
        ("Date,2024-03-05\nSwap rates\n" + WIDE, {}),
        ("Dato;10 år;1 år\n29-02-2024;2,5;1,5\n31-01-2024;2;1\n", {"unit": "percent"}),
        ("cra_bp,date,12M,10Y\n10,2024-01,100,200\n10,2024-02,150,250\n", {"unit": "bp"}),
        (
            "ccy,date,1Y,10Y\nEUR,2024-01-31,1%,2%\nNOK,2024-01-31,4%,4%\nEUR,2024-02-29,1.5%,2.5%\n",
            {"where": {"ccy": "EUR"}},
        ),
        (LONG.replace("date,tenor,rate", "TIME_PERIOD,Maturity,OBS_VALUE"), {}),
        (LONG.replace("date,tenor,rate", "a,b,c"), {"columns": {"date": "a", "tenor": "b", "rate": "c"}}),
    ],
)
def test_every_layout_gives_the_same_curves(inputs, text, keys):
    assert read_history(inputs, written(inputs, text, **keys)).table.frame.rows() == CURVES


def test_typed_dates_in_parquet_and_a_workbook(inputs):
    frame = pl.DataFrame({"date": [JAN, FEB], "1Y": [0.01, 0.015], "10Y": [0.02, 0.025]})
    frame.write_parquet(inputs.folder / "h.parquet")
    with xlsxwriter.Workbook(inputs.folder / "h.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Made up")
        frame.write_excel(book, worksheet="Rates")
    for ref in (FileRef(path="h.parquet"), FileRef(path="h.xlsx", sheet="Rates")):
        assert read_history(inputs, ref).table.frame.rows() == CURVES


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("date,Spain\n2023-12-31,\n2024-01-31,0.02\n2024-02-29,0.025\n", {}),
        ("month,rate\n2024Jan,0.02\nFeb 2024,0.025\n", {}),
        ("date,Yield (M.EST),Yield (M.ES)\n2024M01,0,0.02\n2024-02,0,0.025\n", {"columns": {"rate": "ES"}}),
        (WIDE, {"columns": {"rate": "10"}}),
        ("kind,period,u\nm,2024-01,0.02\ny,2023,0.03\nm,2024-02,0.025\n", {"where": {"kind": "m"}}),
    ],
)
def test_single_series(inputs, text, keys):
    assert read_history(inputs, written(inputs, text, **keys)).table.frame.rows() == [
        (JAN, 0.02),
        (FEB, 0.025),
    ]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (WIDE + "2024-01-31,0.01,0.02\n", {}, "row 4, column 1: date '2024-01-31', tenor '1' is a duplicate"),
        ("date,rate\n2024-01,0.01\n2024-01-31,0.01\n", {}, "is a duplicate of row 2"),
        ("date,1,10\n2024-01-31,1.2,2.3\n", {}, 'set unit = "percent"'),
        (WIDE.replace("0.025", "#N/A"), {}, "row 3, column 10: '#N/A' is a spreadsheet error"),
        (WIDE.replace("02-29", "02-30"), {}, "row 3, column date: '2024-02-30' cannot be read as a date"),
        (WIDE.replace(",10\n", ",10Q\n"), {}, "the heading '10Q' cannot be read as a tenor"),
        ("date,1,10\n01/02/2024,0.01,0.02\n", {}, "could have the day or the month first"),
        ("date,ES,IT\n2024-01-31,0.01,0.02\n", {}, "has no column 'rate'; if it is one of 'ES', 'IT'"),
        ("date,M.ES,M.IT\n2024-01-31,0,0\n", {"columns": {"rate": "M"}}, "is part of several headings"),
        (WIDE, {"columns": {"date": "Dag"}}, "has no column 'Dag'"),
        ("tenor,rate\n1,0.01\n", {}, "has no column 'date'"),
        ("date,1,10\n", {}, "has no rows of data"),
    ],
)
def test_refusals(inputs, text, keys, message):
    with pytest.raises(InputError, match=r"^h\.csv: ") as error:
        read_history(inputs, written(inputs, text, **keys))
    assert message in str(error.value)


@pytest.mark.parametrize("text", [WIDE, LONG])
@pytest.mark.parametrize(("day", "keys"), [(FEB, {}), (date(2024, 3, 2), {"where": {"date": "2024-02-29"}})])
def test_a_curve_is_picked_and_recorded(inputs, text, day, keys):
    table = read_curve(inputs, written(inputs, text, **keys), CURVE, day)
    assert table.frame.select("tenor", "rate").rows() == [(1, 0.015), (10, 0.025)]
    (record,) = inputs.records()
    assert record.rows == 2
    assert "The curve of 2024-02-29" in record.assumed[-1]


@pytest.mark.parametrize(
    ("text", "day", "message"),
    [
        (WIDE, date(2024, 2, 15), "no rates for 2024-02-15; the nearest dates are 2024-01-31 and 2024-02-29"),
        (LONG, date(2024, 3, 1), "the nearest date is 2024-02-29"),
        ("date,tenor,rate\n2024-01-31,1,0.01\n2024-01-31,2,0.01\n", FEB, "the nearest date is 2024-01-31"),
        ("date,rate\n2024-01-31,0.01\n", JAN, "a curve needs tenors"),
        (WIDE.replace("0.025", "0.3"), FEB, "row 3, column rate: 0.3 is above the maximum of 0.25"),
    ],
)
def test_a_curve_that_cannot_be_picked(inputs, text, day, message):
    with pytest.raises(InputError, match=message):
        read_curve(inputs, written(inputs, text), CURVE, day)


@pytest.mark.parametrize(
    "text",
    [
        "Date,2020-01-01\ntenor,rate\n1,0.01\n2,0.02\n",
        "date,tenor,rate\n2025-01-31,1,0.01\n2026-01-31,2,0.02\n",
        "period,tenor,rate\nshort,1,0.01\nshort,2,0.02\n",
    ],
)
def test_one_curve_is_not_taken_for_a_history(inputs, text):
    assert read_curve(inputs, written(inputs, text), CURVE, JAN).frame.rows() == [(1, 0.01), (2, 0.02)]


PERCENT = {"unit": "percent"}
COUNTRIES, U_YIELDS = "ecb_portal_10y_by_country_monthly", "u_rendement_published_points"


# The values are as they stand in the publishers' files.
@pytest.mark.parametrize(
    ("name", "keys", "tenors", "row"),
    [
        ("eur_par_swaps_implied_from_eiopa_monthly", {}, 20, (date(2014, 12, 31), 10, 0.00812)),
        ("ecb_aaa_spot_month_end", PERCENT, 20, (date(2004, 10, 29), 20, 0.04581997)),
        ("ecb_portal_aaa_spot_10y_daily", PERCENT, 0, (date(2004, 9, 7), 0.04209626)),
        (COUNTRIES, PERCENT | {"columns": {"rate": "IRS.M.ES"}}, 0, (date(2012, 7, 31), 0.0679)),
        (COUNTRIES, PERCENT | {"columns": {"rate": "IRS.M.GR"}}, 0, (date(2012, 2, 29), 0.2924)),
        (
            "norges_bank_GOVT_ZEROCOUPON",
            PERCENT | {"columns": {"tenor": "TENOR"}},
            12,
            (date(2019, 1, 4), 2, 0.01001),
        ),
        ("danish_fsa_discount_curve_daily", PERCENT, 120, (date(2016, 1, 5), 1, 0.00434)),
        (
            U_YIELDS,
            PERCENT | {"where": {"kind": "deel_u"}, "columns": {"rate": "percent"}},
            0,
            (date(2025, 1, 15), 0.0271),
        ),
    ],
)
def test_published_histories(reference_data, name, keys, tenors, row):
    history = read_history(Inputs(reference_data / "history"), FileRef(path=f"{name}.csv", **keys))
    assert len(history.tenors) == tenors
    assert row in history.on(row[0]).frame.rows()


DOWNLOAD = "Date,1Y,10Y\n01-Jan-24,#N/A,#N/A\n31-Jan-24,0.01,0.02\n29-Feb-24,0.015,0.025\n"


@pytest.mark.parametrize(
    ("text", "day", "keys"),
    [
        (DOWNLOAD, FEB, {}),
        (DOWNLOAD.replace("Date", "As of"), FEB, {}),
        (DOWNLOAD, JAN, {"where": {"date": "2024-02-29"}}),
        (DOWNLOAD, JAN, {"where": {"date": "29-Feb-24"}}),
        (WIDE + "2024-01-31,0.01,0.02\n", FEB, {}),
        ("Dato;1;10\n01.02.2024;0,01;0,02\n29.02.2024;0,015;0,025\n", JAN, {"where": {"date": "2024-02-29"}}),
        ("Dato;1;10\n01.02.2024;0,015;0,025\n29.02.2024;#N/A;0\n", date(2024, 2, 1), {}),
    ],
)
def test_only_the_days_own_rows_must_be_sound(inputs, text, day, keys):
    table = read_curve(inputs, written(inputs, text, **keys), CURVE, day)
    assert table.frame.select("tenor", "rate").rows() == [(1, 0.015), (10, 0.025)]


@pytest.mark.parametrize(
    ("text", "day", "message"),
    [
        (DOWNLOAD, date(2024, 1, 1), "row 2, column 1Y: '#N/A'"),
        (LONG + "2024-02-92,5,0.02\n", FEB, "'2024-02-92' cannot be read as a date"),
    ],
)
def test_a_fault_that_may_be_the_days_is_refused(inputs, text, day, message):
    with pytest.raises(InputError, match=message):
        read_curve(inputs, written(inputs, text), CURVE, day)


def test_a_low_curve_in_percent_is_not_taken_for_a_high_one(inputs):
    text = "tenor,rate\n1,0.05\n5,0.15\n10,0.19\n"
    with pytest.raises(InputError, match=r'h.csv: row 3, column rate: 0.15 is above 10%.*unit = "percent"'):
        read_curve(inputs, written(inputs, text), CURVE, JAN)
    for content, keys, rate in [
        (text, PERCENT, 0.0019),
        (text, {"unit": "decimal"}, 0.19),
        ("tenor,rate\n1,15%\n10,19%\n", {}, 0.19),
    ]:
        inputs = Inputs(inputs.folder)
        assert read_curve(inputs, written(inputs, content, **keys), CURVE, JAN).numbers("rate")[-1] == rate
