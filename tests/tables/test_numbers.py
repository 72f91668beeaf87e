import polars as pl
import pytest

from tests.tables.samples import BOOK, CURVE, column, spec


def one(kind, **rules):
    return spec(column("id", "text"), column("x", kind, **rules))


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("number", "1234,5", 1234.5),
        ("number", "1.234,5", 1234.5),
        ("number", "1,234.5", 1234.5),
        ("number", "1,234,567", 1234567),
        ("number", "1.234.567", 1234567),
        ("number", "1\xa0234,567", 1234.567),
        ("number", "1'234.50", 1234.5),
        ("number", "0,123", 0.123),
        ("number", "−5", -5),
        ("number", "(1,200.50)", -1200.5),
        ("number", "+1,5E+3", 1500),
        ("number", ".5", 0.5),
        ("rate", "2.07%", 0.0207),
        ("rate", "2,125 %", 0.02125),
        ("rate", "-25 bp", -0.0025),
        ("years", "10Y", 10),
        ("years", "120M", 10),
        ("years", "10 år", 10),
        ("years", "2 years", 2),
        ("years", "1,125", 1.125),
    ],
)
def test_spellings(read, kind, text, value):
    assert read.rows(f"id;x\na;{text}", one(kind)) == [("a", value)]


@pytest.mark.parametrize(
    "text",
    ["12,34,5", "1 2", "1.2.3", "5%", "10Y", "5m", "€5", "NaN", "inf", "-", "1e999", "1e30", "1_000", "--1"],
)
def test_what_is_no_number_is_refused_with_its_place(read, text):
    assert read.refusal(f"id;x\n\na;{text}", one("number")).startswith(f"row 3, column x: {text!r} ")


@pytest.mark.parametrize("text", ["id;x\na;1,234", "id;x\na;1.234", "id\tx\na\t1.234", 'id,x\na,"1,234"'])
def test_thousands_or_decimals_is_not_guessed(read, text):
    assert "could be thousands or decimals" in read.refusal(text, one("number"))


@pytest.mark.parametrize(
    ("pension", "lapse", "value"),
    [("1.234", "0,02", 1234), ("1,234", "0,02", 1.234), ("1,234", "0.02", 1234), ("1.234", "0.02", 1.234)],
)
def test_other_numbers_settle_the_decimal_mark(read, pension, lapse, value):
    assert read.rows(f"policy;pension;lapse_rate\na;{pension};{lapse}", BOOK) == [("a", value, 0.02)]
    assert ("read as thousands" in read.assumed) == (value == 1234)


def test_mixed_decimal_marks_settle_nothing(read):
    assert "'1.234' could be" in read.refusal("id;x\na;0,5\nb;0.5\nc;1.234", one("number"))


def test_commas_as_delimiter_imply_a_decimal_point(read):
    assert read.rows("id,x\na,1.234", one("number")) == [("a", 1.234)]


def test_unit_scales_only_rates_without_their_own(read):
    rows = read.rows("tenor,rate\n1,2.07\n2,3%\n3,25bp", CURVE, unit="percent")
    assert rows == [(1, 0.0207), (2, 0.03), (3, 0.0025)]
    frame = pl.DataFrame({"tenor": [1, 2], "rate": [2.07, 1.125]})
    assert read.rows(frame, CURVE, unit="percent") == [(1, 0.0207), (2, 0.01125)]


def test_a_bare_rate_among_percentages_is_refused(read):
    assert "row 2, column rate: '0.3' has no unit" in read.refusal("tenor,rate\n1,0.3\n2,0.4%\n3,0", CURVE)


@pytest.mark.parametrize(("rate", "unit"), [("2.5", "percent"), ("250", "bp")])
def test_an_implausible_rate_names_the_unit_to_set(read, rate, unit):
    assert read.refusal(f"tenor,rate\n1,{rate}", CURVE).endswith(f'set unit = "{unit}"')


def test_typed_numbers_are_checked_too(read):
    frame = pl.DataFrame({"id": list("abcde"), "x": [float("nan"), float("inf"), 1.5, -1.0, None]})
    assert sorted(read.refusals(frame, one("number", whole=True, minimum=0))) == [
        "row 1, column x: nan is not a finite number; give its value",
        "row 2, column x: inf is not a finite number; give its value",
        "row 3, column x: 1.5 is not a whole number; correct it",
        "row 4, column x: -1 is below the minimum of 0; correct it, or remove the row",
        "row 5, column x: an empty cell is not allowed in this column; fill it in, or remove the row",
    ]


def test_money_market_tenors(read):
    table = read.table("tenor,rate\nO/N,0\n2D,0\n1W,0\n2 weeks,0\n", CURVE)
    assert table.numbers("tenor") * 365.25 == pytest.approx([1, 2, 7, 14])


@pytest.mark.parametrize(
    "content", ["Term (months),rate\n6,0\n10Y,0\n", pl.DataFrame({"Term (months)": [6, 120], "rate": 0.0})]
)
def test_a_heading_in_months_counts(read, content):
    assert read.rows(content, CURVE, columns={"tenor": "Term (months)"}) == [(0.5, 0), (10, 0)]
    assert "were read as months" in read.assumed


@pytest.mark.parametrize(("heading", "noted"), [("X (EUR 000)", True), ("X MNOK", True), ("X (EUR)", False)])
def test_a_heading_in_thousands_is_recorded(read, heading, noted):
    assert read.table(f"id;{heading}\na;5", one("number"), columns={"x": heading}).numbers("x") == [5]
    assert ("not scaled" in read.assumed) == noted


@pytest.mark.parametrize(
    ("kind", "text", "remedy"),
    [
        ("number", "€ 1.000,50", "write the bare amount"),
        ("number", "1 000 kr", "write the bare amount"),
        ("rate", "-", "write 0, or leave the cell empty"),
        ("years", "15.02.2035", "give the years from the valuation date"),
        ("years", "Total", "correct it, or remove the row"),
    ],
)
def test_an_unreadable_number_has_its_remedy(read, kind, text, remedy):
    assert read.refusal(f"id;x\na;{text}", one(kind)).endswith(remedy)
