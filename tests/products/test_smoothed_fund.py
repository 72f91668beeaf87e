"""What a smoothed book says of its fund."""

from dataclasses import replace

import pytest

from psp.pipeline.assets.instruments import Asset, Bond, Holding
from psp.pipeline.products.smoothed.projection import Projection
from tests.products.test_smoothed import FLAT, MARKET, RULES, load, scenarios


@pytest.mark.parametrize("rule", RULES)
def test_no_rounding_noise_reaches_the_leakage(rule):
    book = load(rule=rule, guarantee_rate=0.0, participation=0.5, lapse_rate=0.05, surrender_value=0.9)
    for seed in range(3):
        details = book.appraise(MARKET, scenarios(seed=seed)).details
        assert details.tables["funds"].select("leakage", "std_error").row(0) == (0, 0)
        assert "does not test the payments" in details.checks[0].description


def test_the_leakage_check_fails_if_the_assets_earn_a_basis_point_too_much(monkeypatch):
    totals = Projection.totals

    def generous(self, rule, opening, drifts, noise, *rest):
        return totals(self, rule, opening, drifts, noise._replace(excess=noise.excess * 1.000025), *rest)

    assert load().appraise(MARKET, scenarios()).details.checks[0].passed
    monkeypatch.setattr(Projection, "totals", generous)
    assert not load().appraise(MARKET, scenarios()).details.checks[0].passed


def test_a_note_gives_the_amount_that_is_not_equity():
    stock = Asset(id="stock", kind="equity", instrument=Holding(kind="equity", market_value=161))
    at_par = Bond(notional=100, coupon=float(FLAT.swap.curve.par_rate(5)), maturity=5, curve="swap")
    bond = Asset(id="bond", kind="corporate_bond", instrument=at_par)

    def notes(*holdings):
        found = replace(load(), holdings=holdings).appraise(FLAT, scenarios())
        return " ".join(note for _, note in found.details.notes)

    assert "Of the fund's 261, 100 (38.3%) is not equity" in notes(stock, bond)
    assert "not equity" not in notes(stock)
