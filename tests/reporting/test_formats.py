import pytest
from hypothesis import given
from hypothesis import strategies as st

from psp.pipeline.common.exhibits import Axis
from psp.pipeline.reporting.formats import units_for

MILLIONS = units_for("EUR", 2.4e9)


@pytest.mark.parametrize(
    ("value", "format", "shown"),
    [
        (-1_234_560_000, "amount", "−1,234.6"),
        (-40_000, "amount", "0.0"),
        (-1234.6, "money", "−1,235"),
        (0.0215, "percent", "2.15%"),
        (0.0215, "percent3", "2.150%"),
        (0.0215, "bp", "215.0 bp"),
        (-1e-9, "percent", "0.00%"),
        (0.0275, "number", "0.0275"),
        (-3.14159, "number", "−3.142"),
        (9.99996, "number", "10"),
        (1200, "number", "1,200"),
        (12345.6, "number", "12,346"),
        (-1.5e-9, "number", "−1.5e−9"),
        (-0.0, "number", "0"),
        (100_000, "integer", "100,000"),
        (2030, "year", "2030"),
        (0.25, "year", "0.25"),
        (True, "status", "Passed"),
        (False, "status", "Failed"),
        (None, "status", "–"),
        (float("nan"), "amount", "n/a"),
        (float("-inf"), "percent", "−∞"),
        ("-1", "text", "-1"),
    ],
)
def test_formats(value, format, shown):
    assert MILLIONS.show(value, format) == shown


@pytest.mark.parametrize(
    ("magnitude", "unit"),
    [(0, "NOK"), (5e4, "NOK"), (3e6, "NOK thousand"), (5e7, "NOK m"), (8e10, "NOK m"), (7e11, "NOK bn")],
)
def test_the_scale_follows_the_magnitude(magnitude, unit):
    assert units_for("NOK", magnitude).unit("amount") == unit


@given(st.floats(1, 15.9))
def test_the_largest_total_shows_four_to_six_digits(power):
    shown = units_for("EUR", 10**power).show(10**power, "amount")
    assert 4 <= sum(letter.isdigit() for letter in shown) <= 6


def test_axis_labels_state_their_unit():
    labels = [MILLIONS.label(Axis("A", format)) for format in ("amount", "money", "percent3", "bp", "year")]
    assert labels == ["A (EUR m)", "A (EUR)", "A (%)", "A (bp)", "A"]


def test_the_numbers_of_a_column_line_up_unless_their_sizes_are_far_apart():
    units = units_for("EUR", 2e9)
    assert units.column([10.11, 8.6, None], "number") == ["10.11", "8.60", "–"]
    assert units.column([-0.9, -0.75, 0.0], "number") == ["−0.90", "−0.75", "0.00"]
    assert units.column([1e-9, 567.3], "number") == ["1e−9", "567.3"]
    assert units.column([30_544.0, 41_762_428.0], "amount_fine") == ["0.03", "41.76"]
    assert units.signed(0.144, "ratio") == "+14\N{NO-BREAK SPACE}points"
