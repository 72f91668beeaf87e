import datetime as dt

import polars as pl
import pytest

from tests.tables.samples import column, spec, workbook

DATES = spec(column("born", "date"))
DAY = dt.date(1961, 3, 25)


@pytest.mark.parametrize(
    "text",
    [
        "1961-03-25",
        "1961/3/25",
        "19610325",
        "25.03.1961",
        "3/25/1961",
        "25-Mar-1961",
        "25 maart 1961",
        '"March 25, 1961"',
        "1961-03-25T00:00:00Z",
    ],
)
def test_spellings(read, text):
    assert read.rows(f"born\n{text}", DATES) == [(DAY,)]


@pytest.mark.parametrize("value", [DAY, dt.datetime(1961, 3, 25), 19610325])
def test_typed_dates(read, value):
    assert read.rows(pl.DataFrame({"born": [value]}), DATES) == [(DAY,)]
    assert read.rows(workbook(["born"], [value]), DATES) == [(DAY,)]


@pytest.mark.parametrize("text", ["1961-02-30", "25-03-61", "22365", "1961-03-25 23:00:00", "0961-03-25"])
def test_what_is_no_date_is_refused(read, text):
    assert read.refusal(f"born\n{text}", DATES).startswith(f"row 2, column born: {text!r}")


def test_one_date_settles_the_order_for_its_column(read):
    assert read.rows("born\n01/02/1961\n25/03/1961", DATES)[0] == (dt.date(1961, 2, 1),)
    assert "day first" in read.assumed
    assert read.rows("born\n01/02/1961\n03/25/1961", DATES)[0] == (dt.date(1961, 1, 2),)


@pytest.mark.parametrize("others", ["", "\n03/03/1961", "\n25/03/1961\n03/25/1961"])
def test_the_order_is_not_guessed(read, others):
    assert "'01/02/1961' could have the day or" in read.refusal(f"born\n01/02/1961{others}", DATES)


@pytest.mark.parametrize("text", ["25-Mar-61", "25/03/61"])
def test_a_birth_dates_century_is_not_guessed(read, text):
    assert "does not say its century" in read.refusal(f"born\n{text}", DATES)
