import csv
import datetime as dt
import io
import zipfile

import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.common.settings import FileRef
from psp.pipeline.tables.eiopa import read_eiopa
from psp.pipeline.tables.inputs import Inputs
from tests.quarters import refusal, write_quarter
from tests.tables.samples import as_bytes, workbook

PUBLISHED = [f"EIOPA_RFR_{year}1231_Term_Structures.xlsx" for year in (2016, 2020, 2022, 2025)]


def made_up(date="01-02-2022"):
    book = workbook([date], title="Main_Menu")
    for name, alpha, va in (("RFR_spot_with_VA", 0.13, 14), ("RFR_spot_no_VA", 0.12, None)):
        rows = [
            [],
            ["Main menu", "Euro", "Czech Republic"],
            [None, "EUR_made_up", "CZ_made_up"],
            ["Coupon_freq", 1, 2],
            ["LLP", 20, 15],
            ["Convergence", 40, 45],
            ["UFR", 3.3, 3.45],
            ["alpha", alpha, 0.1],
            ["CRA", 10, 28.999999999999996],
            ["VA", va, "n/a"],
            *([year, (year - 5 + (va or 0)) / 10_000, 0.03] for year in range(1, 151)),
        ]
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None, *row])
        sheet["C12"].number_format = "0.000%"
    return book


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


def curve_from(folder, content, country="Euro", **ref):
    (folder / "rfr").write_bytes(as_bytes(content))
    inputs = Inputs(folder)
    return read_eiopa(inputs, FileRef(path="rfr", **ref), country), inputs.records()


@pytest.mark.parametrize("name", [*PUBLISHED, "EIOPA_RFR_20260331.zip"])
def test_published_files_match_a_separate_extract(reference_data, name):
    """EIOPA's figures as extracted, by other code, into spot_eur_nok_dkk_monthly.csv."""
    with (reference_data / "eiopa/spot_eur_nok_dkk_monthly.csv").open() as file:
        extract = {(row["date"], row["curve"], row["type"]): row for row in csv.DictReader(file)}
    inputs = Inputs(reference_data / "eiopa")
    for country in ("Euro", "Norway", "Denmark"):
        curve = read_eiopa(inputs, FileRef(path=name), country)
        assert f"{curve.date:%Y%m%d}" in name
        basic, with_va = (extract[str(curve.date), country, kind] for kind in ("no_VA", "with_VA"))
        for rates, row in ((curve.basic, basic), (curve.with_va, with_va)):
            assert rates == pytest.approx([float(row[str(year)]) for year in range(1, 151)], abs=1e-14)
        assert [
            curve.coupon_frequency,
            curve.last_liquid_point,
            curve.convergence_period,
            curve.ufr * 100,
            curve.alpha,
            curve.credit_adjustment * 10_000,
        ] == pytest.approx(
            [float(basic[key]) for key in ("coupon_freq", "llp", "convergence", "ufr", "alpha", "cra")]
        )
        assert curve.volatility_adjustment * 10_000 == pytest.approx(float(with_va["va"]))


def test_a_made_up_workbook(tmp_path):
    curve, (record,) = curve_from(tmp_path, made_up(), "euro")
    assert (curve.date, curve.country, curve.currency) == (dt.date(2022, 2, 1), "Euro", "EUR")
    assert (curve.coupon_frequency, curve.last_liquid_point, curve.convergence_period) == (1, 20, 40)
    assert (curve.ufr, curve.alpha) == (0.033, 0.12)
    assert (curve.credit_adjustment, curve.volatility_adjustment) == (0.001, 0.0014)
    assert list(curve.basic) == [points / 10_000 for points in range(-4, 146)]
    assert list(curve.with_va) == [points / 10_000 for points in range(10, 160)]
    assert (record.path, record.table, record.rows) == ("rfr", "EIOPA curve, Euro", 150)


def test_a_zip_and_a_renamed_country_with_no_adjustment(tmp_path):
    content = zipped({"Other.xlsx": "", "rfr/EIOPA_Term_Structures.xlsx": made_up("2025-12-31")})
    curve, (record,) = curve_from(tmp_path, content, "Czechia")
    assert (curve.date, curve.currency) == (dt.date(2025, 12, 31), "CZK")
    assert (curve.credit_adjustment, curve.volatility_adjustment) == (0.0029, 0)
    assert "No volatility adjustment" in record.assumed[-1]


@pytest.mark.parametrize(
    ("code", "day", "currency"),
    [
        ("NO", "2025-12-31", "NOK"),
        ("NL", "2025-12-31", "EUR"),
        ("UK", "2025-12-31", "GBP"),
        ("HR", "2022-09-30", "HRK"),
        ("HR", "2022-12-31", None),
        ("HR", "2023-01-31", "EUR"),
    ],
)
def test_a_country_gives_the_currency(tmp_path, code, day, currency):
    book = made_up(day)
    book["RFR_spot_no_VA"]["D3"] = f"{code}_made_up"
    assert curve_from(tmp_path, book, "Czechia")[0].currency == currency


@pytest.mark.parametrize("name", [*PUBLISHED, "EIOPA_RFR_20260331.zip"][-2:])
def test_a_published_curve_of_another_currency_is_refused(reference_data, tmp_path, name):
    day = dt.datetime.strptime(name[10:18], "%Y%m%d").date()
    solvency = {"file": str(reference_data / "eiopa" / name), "country": "Norway"}
    said = refusal(write_quarter(tmp_path), {"run.valuation_date": day, "curves.solvency": solvency})
    assert "is in NOK, but run.currency is EUR" in said


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("C20", "#N/A", "row 20, column Euro: '#N/A' is not a number"),
        ("C160", None, "row 160, column Euro: an empty cell"),
        ("C7", 0.033, "row 7, column Euro: '0.033' is not a number from 0.1 to 20"),
        ("C5", 20.5, "not a whole number"),
        ("B11", 2, "cell B11: '2' stands where EIOPA has maturity 1"),
        ("C2", "Euros", "has no curve for 'Euro'; did you mean 'Euros'"),
    ],
)
def test_an_edited_workbook_is_refused(tmp_path, cell, value, message):
    book = made_up()
    book["RFR_spot_no_VA"][cell] = value
    with pytest.raises(InputError, match=f"^rfr: sheet RFR_spot_no_VA.*{message}"):
        curve_from(tmp_path, book)


def test_other_files_are_refused(tmp_path):
    for content, message in (
        (workbook(["tenor"]), "is not EIOPA's"),
        (zipped({"notes.txt": ""}), "must hold one Term_Structures workbook"),
        ("tenor,rate", "not a workbook or zip"),
        (made_up("Q4"), "cell A1: 'Q4' is not a date"),
    ):
        with pytest.raises(InputError, match=message):
            curve_from(tmp_path, content)
    with pytest.raises(InputError, match="read as published"):
        curve_from(tmp_path, made_up(), unit="percent")
