import pytest

from psp.pipeline import run
from tests.quarters import ASSETS, MODEL, refusal, row, write_quarter
from tests.tables.samples import BOOK, column, spec

FLOWS = spec(column("group", "text"), column("amount", "number"))
CLEAN = "Crédit År 1"
SPELLINGS = [
    "Cre\u0301dit A\u030ar 1",
    "Crédit\xa0År\u202f1",
    "Crédit  År \t1",
    "Cré\xaddit År\u200b 1\u200e",
    '"Crédit\nÅr 1"',
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_names_that_look_the_same_are_one(read, spelling):
    assert read.rows(f"group;amount\n{CLEAN};1\n{spelling};2", FLOWS) == [(CLEAN, 1), (CLEAN, 2)]
    assert "Names in column group (1, from row 3)" in read.assumed
    assert read.rows(f"group;amount\n{spelling};2\nb;3", FLOWS, where={"group": CLEAN}) == [(CLEAN, 2)]
    assert "is a duplicate of row 2" in read.refusal(f"policy;pension\n{CLEAN};1\n{spelling};2", BOOK)


@pytest.mark.parametrize("other", ["BANK NV", "Bank N.V.", "BankNV", "\uff22ank NV"])
def test_labels_that_may_be_one_or_two_are_refused(read, other):
    found = read.refusal(f"group;amount\nx;1\nBank NV;1\n{other};2", FLOWS)
    assert found.startswith(f"row 4, column group: {other!r} differs from 'Bank NV' in row 3 only")


def test_other_names_stay_apart(read):
    names = ["Tariff 2.5", "Tariff 25", "Tariff 2 5", "Tariff -25", "A+", "A-", "007", "7"]
    assert read.rows("group;amount\n" + "".join(f"{n};1\n" for n in names), FLOWS) == [(n, 1) for n in names]
    assert len(read.rows("policy,pension\na1,1\nA1,1", BOOK)) == 2


def test_an_issuer_may_be_called_total(read):
    holdings = spec(column("id", "text"), column("issuer", "text", required=False))
    assert read.rows("id,issuer\na,Shell\nb,Total", holdings)[1] == ("b", "Total")
    assert "row of totals" in read.refusal("id,issuer\na,Shell\nTotal:,", holdings)


def test_one_issuer_in_two_spellings_has_one_concentration(tmp_path):
    """Art. 184-186: the excess over 1.5% of the assets, at 73% for an unrated name."""
    assets = f"id;kind;market_value;issuer\na;equity;500;{CLEAN}\nb;equity;500;{SPELLINGS[0]}\n"
    tables = run(write_quarter(tmp_path, ASSETS + "[capital]\n", assets=assets), until="capital").tables
    assert row(tables["capital"], module="concentration")["gross"] == pytest.approx(0.73 * (1000 - 15))


def test_the_config_and_a_table_may_spell_a_fund_differently(tmp_path):
    extra = f"""{MODEL}{ASSETS}[equity]\nvolatility = 0.2
    [books."{SPELLINGS[0]}"]\nproduct = "smoothed"\nfile = "policies.csv"\na = -1.5\nb = 2.0
    [hedges.h]\nstrategy = "swaps"\ntenors = [5, 10]\nbook = "{SPELLINGS[1]}"
    """
    path = write_quarter(
        tmp_path,
        extra,
        assets=f"id;kind;market_value;fund\na;equity;110;{SPELLINGS[2]}\n",
        policies="policy,liability,assets,maturity\np,100,110,2\n",
    )
    tables = run(path, {f'books."{SPELLINGS[1]}".b': 1.9}, until="value").tables
    assert row(tables["funds"], book=CLEAN)["assets"] == pytest.approx(110)


def test_two_books_that_look_the_same_are_refused(tmp_path):
    books = "".join(f'[books."{n}"]\nproduct = "cash-flows"\nfile = "flows.csv"\n' for n in SPELLINGS[:2])
    assert f'books."{CLEAN}": is given twice' in refusal(write_quarter(tmp_path, books))
