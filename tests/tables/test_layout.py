import polars as pl
import pytest

from psp.pipeline.common.settings import FileRef
from tests.tables.samples import BOOK, CURVE, SURFACE, column, spec, workbook

QUOTES = [(0.5, 1, 0.005), (0.5, 10, 0.0061), (2, 10, 0.007)]


def test_a_missing_column_gets_a_suggestion_beside_the_other_problems(read):
    assert read.refusals("tenor,Rente\nx,0.02", CURVE) == [
        "has no column 'rate'; did you mean 'Rente'? Then set columns = { rate = \"Rente\" }",
        "row 2, column tenor: 'x' cannot be read as years, such as 10, 10Y or 18M; "
        "correct it, or remove the row",
    ]
    assert read.rows("tenor,Rente,rate\n1,0.02,9", CURVE, columns={"rate": "rente"}) == [(1, 0.02)]


def test_mistakes_in_columns(read):
    assert "did you mean 'rate'" in read.refusal("tenor,rate\n1,0.02", CURVE, columns={"rates": "rate"})
    assert "has no column 'Exit'" in read.refusal("policy,pension\na,1", BOOK, columns={"lapse_rate": "Exit"})
    assert "several columns for rate" in read.refusal("tenor,rate,Rate\n1,0.02,0.03", CURVE)


def test_extra_columns_and_defaults_are_recorded(read):
    assert read.rows(",policy,pension,Owner\n0,007,1,x", BOOK) == [("007", 1, 0)]
    for note in ("ignored: 'Owner'", "no column lapse_rate", "Column 1 has no heading"):
        assert note in read.assumed


@pytest.mark.parametrize("heading", ["laps_rate", "Lapse rates", "lapse rate (%)"])
def test_a_misspelt_optional_column_is_refused(read, heading):
    assert "did you mean 'lapse_rate'" in read.refusal(f"policy,pension,{heading}\na,1,0.02", BOOK)


def test_where_filters_before_checking_and_keeps_row_numbers(read):
    text = "Currency,tenor,rate\nNOK,1,oops\neur,1,0.02"
    table = read.table(text, CURVE, where={"currency": "EUR"})
    assert (table.frame.rows(), list(table.row_numbers)) == ([(1, 0.02)], [3])
    assert "1 of 2" in read.assumed
    assert "no row has 'USD'; it has 'NOK', 'eur'" in read.refusal(text, CURVE, where={"currency": "USD"})
    assert "did you mean 'Currency'" in read.refusal(text, CURVE, where={"curency": "EUR"})


@pytest.mark.parametrize(
    "content",
    [
        "volatility,tenor,expiry\n50,1,6M\n61,10,6M\n70,10,2",
        "expiry,1Y,10Y\n6M,50,61\n2Y,,70",
        "1Y,10Y,Expiry,Remarks\n50,61,6M,checked\n,70,2Y,",
        "Made up;2025\n\n;1;120M\n0,5;50;61\n2;;70",
        workbook(["Made up"], [None, "Expiry/Tenor", 1, 10], [None, 0.5, 50, 61], [None, 2, None, 70]),
        pl.DataFrame({"expiry": [0.5, 2], "1Y": [50, None], "10Y": [61.0, 70.0]}),
    ],
)
def test_long_and_wide_forms_agree(read, content):
    assert read.rows(content, SURFACE, unit="bp") == QUOTES


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("expiry,1Y,10Y\n1,0.005,#N/A", "row 2, column 10Y: '#N/A' is a spreadsheet error"),
        ("expiry,1Y,10X\n1,0.005,0.006", "the heading '10X' cannot be read as a tenor"),
        ("expiry,1Y,12M\n1,0.005,0.006", "is a duplicate"),
        (",1,0.005,0.006\n,2,0.005,0.006", "has no column 'expiry'"),
        ("tenor,1Y,2Y\n1,0.005,0.006", "transpose it"),
        ("expiry,tenor,vol\n1Y,5Y,0.005\n2Y,5Y,0.006", "did you mean 'vol'"),
    ],
)
def test_a_bad_surface(read, text, refusal):
    assert refusal in read.refusal(text, SURFACE)


def test_headings_under_a_title(read):
    read.table("Made up\n\nPolicy;Pension;Birth date\na;1;1961-03-25", BOOK)
    assert read.inputs.headings(FileRef(path="table")) == ["Policy", "Pension", "Birth date"]


def test_published_files_load_as_they_are(read, reference_data):
    """Expected values are the first figures in each publisher's file."""
    surface = str(reference_data / "swaptions/ore_eur_20240610_atm_bp.csv")
    assert read.rows(None, SURFACE, surface, unit="bp")[0] == (1 / 12, 1, 0.0045619)
    assert all(text.endswith('set unit = "bp"') for text in read.refusals(None, SURFACE, surface))
    norway = read.rows(
        None,
        CURVE,
        str(reference_data / "history/norges_bank_GOVT_ZEROCOUPON.csv"),
        unit="percent",
        columns={"tenor": "TENOR", "rate": "OBS_VALUE"},
        where={"TIME_PERIOD": "2019-01-02"},
    )
    assert norway[0] == (2, 0.0104)
    benchmark = spec(column("alder", "years"), column("kvinder", "number"))
    path = str(reference_data / "mortality/Benchmark_doedelighed2012.csv")
    assert read.rows(None, benchmark, path)[0] == (0, 0.003125)
