import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tables.samples import BOOK, CURVE, Reader, column, spec

POLICIES = spec(column("policy", "text"), column("pension", "number"), column("rate", "rate"))


@given(
    rows=st.lists(
        st.tuples(
            st.text('01aøÅ,;"= ', min_size=1, max_size=6).map(str.strip).filter(bool),
            st.integers(-(10**11), 10**11),
            st.integers(-100, 900),
        ),
        min_size=1,
        max_size=6,
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    marks=st.sampled_from([".", ".,", ".'", ",", ",.", ", "]),
    order=st.permutations(range(3)),
    title=st.sampled_from([[], [["Made up, 2025; final"], []], [["Date", "2025-12-31"]]]),
    percent=st.booleans(),
)
def test_any_dialect_reads_back(
    tmp_path_factory, rows, encoding, delimiter, line_end, marks, order, title, percent
):
    local = str.maketrans({".": marks[0], ",": marks[1:]})
    lines = [[" POLICY", "Pension ", "rate"]]
    for policy, cents, points in rows:
        rate = f"{points / 100:.2f}%" if percent else f"{points / 10_000:.4f}"
        lines.append([policy, f"{cents / 100:,.2f}".translate(local), rate.translate(local)])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
    writer.writerows(title + [[line[index] for index in order] for line in lines])
    table = Reader(tmp_path_factory.mktemp("dialect")).table(text.getvalue().encode(encoding), POLICIES)
    assert table.frame.rows() == [(policy, cents / 100, points / 10_000) for policy, cents, points in rows]
    assert table.row_numbers[0] == len(title) + 2


def test_guesses_are_recorded(read):
    assert read.rows("Kurve\n\ntenor;rate\n1 år;0,02\n;\n".encode("cp1252"), CURVE) == [(1, 0.02)]
    assert "Windows-1252" in read.assumed
    assert "above the headings in row 3" in read.assumed


def test_excels_delimiter_line(read):
    assert read.rows("sep=;\ntenor;rate\n1;0,02", CURVE) == [(1, 0.02)]


@pytest.mark.parametrize("end", ["", ","])
def test_an_unquoted_decimal_comma_is_not_cut_off(read, end):
    assert "row 2, column 3: '025' stands beyond" in read.refusal(f"tenor,rate{end}\n1,0,025", CURVE)


def test_an_open_quote_does_not_swallow_rows(read):
    assert read.refusal('pension,policy\n1,"a\n2,b\n', BOOK).startswith("row 2: a quotation mark")


def test_mixed_encodings_are_refused(read):
    content = "policy,pension\nBjørn,1\n".encode() + "José,2".encode("cp1252")
    assert read.refusal(content, BOOK).startswith("row 3: byte 0xe9 is not UTF-8")
