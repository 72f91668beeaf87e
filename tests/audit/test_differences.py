import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psp.pipeline.audit.differences import table_changes

BOOKS = pl.DataFrame({"book": ["a", "a", "b"], "year": [1.0, 2.0, 1.0], "value": [10.0, 20.0, 0.0]})


def between(first, second):
    (change,) = table_changes({"t": first}, {"t": second})
    return change


@given(st.permutations(range(3)), st.integers(0, 2), st.integers(1, 1000))
def test_rows_are_paired_by_their_labels_in_any_order(order, at, step):
    moved = BOOKS.with_columns(pl.col("value") + step * (pl.int_range(3) == at))
    change = between(BOOKS, moved[list(order)])
    (column,) = change.columns
    assert (column.cells, column.second - column.first) == (1, step)
    assert column.where == {"book": BOOKS["book"][at], "year": BOOKS["year"][at]}
    assert not change.only_first and not change.only_second


def test_what_only_one_side_has():
    change = between(BOOKS, BOOKS[1:].with_columns(more=1.0))
    assert (change.only_first.rows, change.only_first.example) == (1, {"book": "a", "year": 1})
    assert (change.only_second.columns, change.columns) == (("more",), ())
    assert between(BOOKS, BOOKS.clear()).only_first.rows == 3
    assert [bool(c.only_first) for c in table_changes({"a": BOOKS}, {"b": BOOKS})] == [True, False]


def test_bit_for_bit_sees_order_and_the_sign_of_zero():
    assert table_changes({"t": BOOKS}, {"t": BOOKS.clone()}) == ()
    assert between(BOOKS, BOOKS.reverse()).columns == ()
    assert between(BOOKS, BOOKS.with_columns(value=pl.Series([10.0, 20.0, -0.0]))).columns == ()


def test_a_number_against_an_empty_cell_is_within_no_tolerance():
    (column,) = between(pl.DataFrame({"x": [1.0, 0.0]}), pl.DataFrame({"x": [1.0, None]})).columns
    assert (column.where, column.relative) == ({"row": 2}, None)


def test_a_column_of_rounding_noise_agrees_but_a_rate_beside_large_amounts_does_not():
    first = pl.DataFrame({"amount": [1e10], "zero": [1e-7], "rate": [0.001]})
    second = pl.DataFrame({"amount": [1e10], "zero": [-3e-7], "rate": [0.002]})
    assert [c.relative for c in between(first, second).columns] == [0, pytest.approx(1 / 3)]
