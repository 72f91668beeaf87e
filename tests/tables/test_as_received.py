"""Made-up files and configs as analysts have them, through `check` and `run`."""

import datetime as dt

import pytest

from psp.pipeline import check, run
from tests.quarters import MODEL, SMALLEST, refusal, write_quarter
from tests.tables.samples import CURVE, column, spec

EQUITY = "[equity]\nvolatility = 0.2\nrate_correlation = 0.9\n"
CALIBRATED = '[model]\nswaptions = "vols.csv"\n'
VOLS = "expiry,tenor,volatility\n" + "".join(f"{e},{t},0.007\n" for e in (1, 5, 10) for t in (2, 5, 10))


def test_a_quarter_from_windows_gives_the_clean_result(tmp_path):
    path = write_quarter(tmp_path)
    (tmp_path / "in").mkdir()
    curve = (
        "Rentekurve\r\n\r\n RATE ;Tenor\r\n3%;1 år\r\n3,0 %;60M\r\n300 bp;10Y\r\n3%;20\r\n3%;30 jaar\r\n;\r\n"
    )
    (tmp_path / "in/kurve.csv").write_bytes(curve.encode("cp1252"))
    (tmp_path / "in/flows.txt").write_bytes("Cash Flow\tYEAR\r1.000,00\t10 år\r".encode("utf-16"))
    config = SMALLEST.replace('"curve.csv"', r"'in\kurve.csv'").replace('"flows.csv"', r"'in\flows.txt'")
    config = config.replace("[run]", "[run]\noutput = 'out\\q4'")
    (tmp_path / "windows.toml").write_bytes(config.replace("\n", "\r\n").encode("utf-16"))
    clean, found = run(path, until="value"), run(tmp_path / "windows.toml", until="value")
    assert found.summary["best_estimate"] == pytest.approx(1000 / 1.03**10, rel=1e-12)
    assert all(
        found.tables[name].equals(clean.tables[name]) for name in ("curves", "valuation", "cash_flows")
    )
    assert (tmp_path / "out/q4/2025Q4/latest").exists()


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [("\n", "\r", "utf-8"), (" = ", "\xa0=\xa0", "utf-8"), ("\n", "\n", "utf-16-le")],
)
def test_a_config_from_any_editor(tmp_path, old, new, encoding):
    path = write_quarter(tmp_path, **{"a\xa0b": "year,cash_flow\n1,5\n"})
    path.write_bytes(SMALLEST.replace(old, new).replace("flows.csv", "a\xa0b.csv").encode(encoding))
    assert [record.path for record in check(path)] == ["curve.csv", "a\xa0b.csv"]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        (r'fixings = "in\swap.csv"', "write paths with /"),
        ("line = \u201cother\u201d", "use straight quotes"),
        ("expense_rate = 0.2%", "2.5% is 0.025"),
        ('expense_rate = "0.2%"', "0.025 for 2.5%"),
        ("expense_rate = 0,002", "with a decimal point"),
        ("start = 31-12-2025", "write dates as 2025-12-31"),
        ("line = other", 'put text in "quotes"'),
        ("flag = True", "in lower case"),
        ('file = "flows.csv"', "each key and section once"),
        ('[assets]\nfile = "in\\new.csv"', "a backslash was an escape"),
    ],
)
def test_a_slip_in_the_config_gets_its_remedy(tmp_path, line, remedy):
    assert remedy in refusal(write_quarter(tmp_path, line + "\n"))


def test_other_encodings_do_not_garble_names(read, tmp_path):
    path = write_quarter(tmp_path)
    path.write_bytes("# Bjørn\n".encode() + "# José".encode("cp1252") + SMALLEST.encode())
    assert "row 2: byte 0xe9 is not UTF-8" in refusal(path)
    content = "tenor;rate;source\n1;0,02;Σύνολο".encode("cp1253")
    assert read.refusal(content, CURVE).startswith("row 2: 'Óýíïëï' is neither UTF-8 nor likely")


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("number", "1.200,50-", -1200.5),
        ("rate", "2,5 procent", 0.025),
        ("years", "10 a\u030ar", 10),
        ("years", "6 Monate", 0.5),
        ("date", "25th March 1961", dt.date(1961, 3, 25)),
        ("date", "25.\xa0Ma\u0308rz 1961", dt.date(1961, 3, 25)),
    ],
)
def test_further_spellings(read, kind, text, value):
    assert read.rows(f"x;y\n{text};a", spec(column("x", kind))) == [(value,)]


@pytest.mark.parametrize(("heading", "unit", "rate"), [("Rate (%)", "percent", 0.003), ("in_bp", "bp", 3e-5)])
def test_a_unit_in_the_heading_is_not_overlooked(read, heading, unit, rate):
    text, columns = f"tenor,{heading}\n1,0.3", {"rate": heading}
    assert f'set unit = "{unit}"' in read.refusal(text, CURVE, columns=columns)
    assert read.rows(text, CURVE, columns=columns, unit=unit) == [(1, rate)]
    assert read.rows(text, CURVE, columns=columns, unit="decimal") == [(1, 0.3)]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("2;1,234", "cash_flow: '1,234' could be thousands or decimals; drop the thousands separator"),
        ("2;#N/A", "cash_flow: '#N/A' is a spreadsheet error, not a value; repair its formula"),
        ("2;", "cash_flow: an empty cell is not allowed in this column; fill it in"),
        ("2;EUR 5", "cash_flow: 'EUR 5' cannot be read as a number, such as 1234.5"),
        ("2026;5", "year: '2026' is above the maximum of 150; correct it"),
    ],
)
def test_a_refusal_names_file_row_column_value_and_remedy(tmp_path, line, expected):
    path = write_quarter(tmp_path, flows=f"Title\n\nyear;cash_flow\n1;5\n{line}\n")
    assert refusal(path).startswith(f"flows.csv: row 5, column {expected}")


def test_rows_that_may_have_been_pasted_twice_are_recorded(tmp_path):
    record = check(write_quarter(tmp_path, flows="year,cash_flow\n1,5\n2,5\n1,5\n"))[-1]
    assert (record.rows, record.totals["cash_flow"]) == (3, 15)
    assert "Rows that repeat an earlier one (1, from row 4) were counted again." in record.assumed


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"simulation.paths": 10**7 + 1}, "simulation.paths: 10000001 must be less than"),
        ({"risk": {"outer": 10**6, "inner": 10**5}}, "outer times inner is 100,000,000,000 paths; the limit"),
        ({"risk": {"method": "lsmc", "fitting_scenarios": 10**5, "fitting_paths": 10**6}}, "; the limit"),
        ({"hedges": {f"h{n}": {"strategy": "swaps"} for n in range(201)}}, "there are 201; the limit is 200"),
        ({"hedges.h": {"strategy": "swaps", "paths": "paths.csv"}}, "10,001 rows; the limit is 10,000"),
        ({"sweeps.s.run.seed": list(range(2001))}, "2,001 variants; the limit is 2,000"),
        ({"run.name": "../elsewhere"}, "cannot name a run's folder"),
    ],
)
def test_limits_are_held_by_check(tmp_path, overrides, expected):
    paths = "time,swap\n" + "".join(f"{1 + n / 1000:.4f},0\n" for n in range(10_001))
    assert expected in refusal(write_quarter(tmp_path, MODEL, paths=paths), overrides)


@pytest.mark.parametrize("model", [MODEL, CALIBRATED])
@pytest.mark.parametrize("risk", ["rates", "equity", "government_spread"])
def test_impossible_correlations_are_refused_by_check(tmp_path, model, risk):
    """Two risks that are uncorrelated can each have at most the root of 1/2 with a third."""
    path = write_quarter(tmp_path, model + EQUITY.replace("0.9", "0"), vols=VOLS)
    key = f"risk.correlations.{risk}"
    assert "risk.correlations: no risks" in refusal(path, {key: {"property": 0.71, "credit_spread": 0.71}})
    assert check(path, {key: {"property": 0.7, "credit_spread": 0.7}})


def test_a_given_model_also_settles_rates_against_equity(tmp_path):
    overrides = {"risk.correlations.property": {"rates": 0.6, "equity": -0.6}}
    assert "with equity.rate_correlation" in refusal(write_quarter(tmp_path, MODEL + EQUITY), overrides)
    assert check(write_quarter(tmp_path, MODEL + EQUITY.replace("0.9", "-0.5")), overrides)
