"""A hedge's effect on the SCR, against a whole run with its trades in the assets table."""

import polars as pl
import pytest

from tests.hedging.benches import computed
from tests.quarters import ASSETS, MODEL, OPTIONS, row, write_quarter

CONFIG = (
    MODEL.replace("1200", "128")
    + OPTIONS
    + ASSETS
    + '[curves.government]\nspread = 0.002\n[capital]\nnetting = ["Dealer"]\n'
)
HOLDINGS = [
    {"id": "Bank", "kind": "cash", "market_value": 200.0, "issuer": "Bank", "credit_quality": "1"},
    {"id": "Shares", "kind": "equity", "market_value": 60.0, "issuer": "diversified"},
    {"id": "State", "kind": "government_bond", "notional": 500.0, "coupon": 0.03, "maturity": 4.0},
    {
        "id": "Firm",
        "kind": "corporate_bond",
        "notional": 150.0,
        "coupon": 0.04,
        "maturity": 5.0,
        "issuer": "Firm",
        "credit_quality": "3",
    },
]
HELD = {
    "id": "Old",
    "kind": "swap",
    "notional": 400.0,
    "coupon": 0.035,
    "maturity": 10.0,
    "issuer": "Other",
    "credit_quality": "2",
}
STRATEGIES = ["swaps-bonds", "swaps-cds", "zero-swaps", "swaptions", "held"]


def quarter(folder, assets, hedges=""):
    text = pl.DataFrame(assets, infer_schema_length=None).write_csv()
    return computed(write_quarter(folder, CONFIG + hedges, assets=text))


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    hedges = "".join(f'[hedges.{name}]\nstrategy = "{name}"\nscenarios = []\n' for name in STRATEGIES)
    return quarter(tmp_path_factory.mktemp("before"), [*HOLDINGS, HELD], hedges)


def booked(number, trade):
    sign = -1 if trade["side"].endswith("sold") else 1
    asset = {key: trade[key] for key in ("kind", "maturity", "expiry")}
    asset |= {"id": f"New {number}", "notional": sign * trade["notional"], "coupon": trade["rate"]}
    if trade["kind"] != "government_bond":
        asset |= {"issuer": "Dealer", "credit_quality": "2", "clearing": "margined", "reference_quality": "0"}
    if trade["kind"] == "swaption":
        asset["market_value"] = trade["value"]
    return asset | ({"side": "payer"} if trade["side"].startswith("payer") else {})


def cash(amount):
    return {"id": "Paid", "kind": "cash", "market_value": amount, "category": "exempt"}


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_effect_on_the_scr_is_that_of_a_full_rerun(tmp_path, before, name):
    found, trades = row(before.tables["hedges"], hedge=name), before.tables["hedge_trades"].filter(hedge=name)
    if name == "held":
        after, sign = quarter(tmp_path, [*HOLDINGS, cash(found["value"])]), -1
    else:
        added = [booked(*each) for each in enumerate(trades.to_dicts())]
        after, sign = quarter(tmp_path, [*HOLDINGS, HELD, *added, cash(-found["value"])]), 1
    assert after.figures["assets"] == pytest.approx(before.figures["assets"])
    assert abs(found["scr_change"]) > 0.1
    assert found["scr_change"] == pytest.approx(sign * (after.figures["scr"] - before.figures["scr"]))
