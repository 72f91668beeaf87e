import polars as pl
import pytest

from tests.tables.samples import BOOK, CURVE, column, spec


def test_all_problems_come_at_once(read):
    assert read.refusals("Title\ntenor,rate\n1,0.02\n\n12M,0.02\n-1,\nx,#N/A\nx,0.02", CURVE) == [
        "row 7, column tenor: 'x' cannot be read as years, such as 10, 10Y or 18M; "
        "correct it, or remove the row",
        "row 8, column tenor: 'x' cannot be read as years, such as 10, 10Y or 18M; "
        "correct it, or remove the row",
        "row 6, column tenor: '-1' is below the minimum of 0; correct it, or remove the row",
        "row 7, column rate: '#N/A' is a spreadsheet error, not a value; repair its formula",
        "row 6, column rate: an empty cell is not allowed in this column; fill it in, or remove the row",
        "row 5, column tenor: tenor '12M' is a duplicate of row 3; remove or change one",
    ]


def test_many_rows_with_one_fault_are_counted(read):
    found = read.refusals(pl.DataFrame({"policy": range(5000), "pension": ["x"] * 5000}), BOOK)
    assert len(found) == 11
    assert found[-1].startswith("column pension: 4,990 more rows")


@pytest.mark.parametrize("content", ["tenor,rate\n,\n", pl.DataFrame(schema=["tenor", "rate"])])
def test_a_table_needs_rows(read, content):
    assert read.refusal(content, CURVE) == "has no rows of data"


def test_choices_come_back_as_the_spec_spells_them(read):
    table = spec(
        column("kind", "text", choices=("cash", "zero_swap")), column("sex", "text", choices=("M", "F"))
    )
    assert read.rows("kind,sex\nCASH,m\nZero swap,Kvinne", table) == [("cash", "M"), ("zero_swap", "F")]
    assert read.refusals("kind,sex\ncahs,1", table) == [
        "row 2, column kind: 'cahs' is not one of cash, zero_swap; did you mean 'cash'?",
        "row 2, column sex: '1' is not one of M, F",
    ]


def test_optional_columns_keep_their_types(read):
    optional = [column(kind, kind, required=False) for kind in ("text", "date", "number", "rate", "years")]
    for text in ("id\na", "id,text,date,number,rate,years\na,,,,,"):
        frame = read.table(text, spec(column("id", "text"), *optional)).frame
        assert frame.dtypes == [pl.String, pl.String, pl.Date, pl.Float64, pl.Float64, pl.Float64]
        assert frame.rows() == [("a", None, None, None, None, None)]


def test_a_row_of_totals_is_not_counted_twice(read):
    assert "row 4, column policy: 'Total' looks like" in read.refusal(
        "policy,pension\na,1\nb,2\nTotal,3", BOOK
    )
