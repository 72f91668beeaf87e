"""A stressed book is only valued. A run that both stresses and ages its books must keep to that."""

from psp.pipeline import run
from psp.pipeline.products.annuity.book import AnnuityBook
from tests.quarters import ANNUITY_BOOK, ASSETS, MODEL, write_quarter

ANNUITIES = f"""{ANNUITY_BOOK}
retirement_age = 67
lapse_rate = 0.02
surrender_value = 0.9
expense_rate = 0.001
[capital]
symmetric_adjustment = 0.0
[risk]
outer = 200
inner = 64
"""
MEMBERS = "policy,age,sex,pension,next_increase\na,70,M,10,\nb,45,F,10,0.5\n"
CASH = "id,kind,market_value,issuer,credit_quality\nBank,cash,2000,Bank,AA\n"


def test_no_stage_ages_a_stressed_annuity_book(tmp_path, monkeypatch):
    stressed, aged = [], []
    stress, age = AnnuityBook.stressed, AnnuityBook.aged

    def stressing(book, *arguments):
        stressed.append(stress(book, *arguments))
        return stressed[-1]

    def ageing(book, *arguments):
        aged.append(book)
        return age(book, *arguments)

    monkeypatch.setattr(AnnuityBook, "stressed", stressing)
    monkeypatch.setattr(AnnuityBook, "aged", ageing)
    config = write_quarter(tmp_path, MODEL + ASSETS + ANNUITIES, members=MEMBERS, assets=CASH)
    run(config, {"run.name": "first"})
    # A year on, so that the analysis of change unwinds the first run's books.
    run(config, {"run.valuation_date": "2026-12-31", "run.previous": "outputs/first/latest"})
    assert any(book is not None and book.hit is not None for book in stressed)
    assert aged
    assert all(book.hit is None for book in aged)
