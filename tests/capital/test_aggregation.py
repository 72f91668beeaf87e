"""Filed figures are from the insurers' Solvency and Financial Condition Reports for 2025, in EUR thousand."""

import math
from dataclasses import astuple

import numpy as np
import pytest

from psp.pipeline.capital.charges import Charge
from psp.pipeline.capital.market_risk import Scenario, market_charges
from psp.pipeline.capital.regimes import RULES_2016 as RULES
from psp.pipeline.capital.requirements import (
    Tiers,
    eligible,
    minimum_requirement,
    operational_basis,
    solvency_requirement,
)
from psp.pipeline.capital.settings import CapitalSettings

FILED = {
    "Cardif Vita": {
        "modules": (1676862.34, 5697.63, 617808.66, 16104.54),
        "bscr": 1933105.53,
        "operational": 127470.51,
        "adj_tp": -1379683.51,
        "adj_dt": -163414.21,
        "scr": 517478.32,
        "bases": (14727386.88, 2057791.43, 5371932.14, 525398.49, 11604568.08),
        "absolute_floor": 4000,
        "mcr": (494668.25, 232865.24, 129369.58, 232865.24),
        "tiers": (1352257.00, 112188.55, 201008.62, 0),
        "eligible": (1665454.17, 1511018.59),
        "ratios": ("321.8", "648.9"),
        "tolerance": 0.02,
    },
    "Helvetia Vita": {
        "modules": (107306, 3699, 86468, 0),
        "bscr": 154928,
        "operational": 11723,
        "adj_tp": -27924,
        "adj_dt": -2599,
        "scr": 136129,
        "bases": (2191399, 59512, 1464598, 0, 6743780),
        "absolute_floor": 3700,
        "mcr": (92960, 61258, 34032, 61258),
        "tiers": (291692, 0, 73388, 1001),
        "eligible": (359756, 303943),
        "ratios": ("264.28", "496.17"),
        "tolerance": 2,
    },
}


@pytest.mark.parametrize("insurer", FILED)
def test_filed_requirements_and_own_funds(insurer):
    filed = FILED[insurer]
    # Net modules are not public, so the filed adjustments enter as the most that can be absorbed.
    modules = {
        n: Charge(x, 0)
        for n, x in zip(("market", "default", "life", "health"), filed["modules"], strict=True)
    }
    scr = solvency_requirement(
        modules,
        RULES,
        operational=filed["operational"],
        discretionary=-filed["adj_tp"],
        tax_rate=0.24,
        tax_capacity=-filed["adj_dt"],
    )
    bases = dict(
        zip(
            ("guaranteed", "discretionary", "linked", "other", "capital_at_risk"), filed["bases"], strict=True
        )
    )
    mcr = minimum_requirement(bases, scr.total, filed["absolute_floor"], RULES.mcr)
    funds = [tiers.total for tiers in eligible(Tiers(*filed["tiers"]), scr.total, mcr.total, RULES.tiers)]
    found = (scr.basic.gross, scr.adj_dt, scr.total, mcr.linear, mcr.cap, mcr.floor, mcr.total, *funds)
    expected = (filed["bscr"], filed["adj_dt"], filed["scr"], *filed["mcr"], *filed["eligible"])
    assert found == pytest.approx(expected, abs=filed["tolerance"])
    for ratio, printed in zip((funds[0] / scr.total, funds[1] / mcr.total), filed["ratios"], strict=True):
        assert 100 * ratio == pytest.approx(float(printed), abs=10.0 ** -len(printed.split(".")[1]))


@pytest.mark.parametrize(
    ("parts", "filed"),
    [
        ((19772, 2165, 21736, 117974, 1708), 133543),
        ((24423, 1288, 21785, 142014, 1861), 157699),
        ((15093, 3616, 23119, 80465, 1585), 97679),
    ],
)
def test_life_module_of_athora_italia(parts, filed):
    charges = dict(zip(("mortality", "longevity", "expense", "lapse", "catastrophe"), parts, strict=True))
    assert RULES.life_correlations.total(charges) == pytest.approx(filed, abs=2)


def market(*losses):
    """Each loss is a part, a subject, and the gross and net amounts."""
    scenarios = [Scenario(part=p, subject=s, article="", shock="", market=None) for p, s, _, _ in losses]
    return market_charges(scenarios, *np.array([loss[2:] for loss in losses], float).T, RULES)


@pytest.mark.parametrize(
    ("parts", "filed"),
    [((22709, 19596, 18168, 54314, 9934), 89252), ((11287, 16411, 10091, 61882, 4088), 83334)],
)
def test_market_module_of_athora_italia(parts, filed):
    names = ("interest_up", "equity_type_1", "property", "spread_bonds", "currency_down")
    charges, _ = market(
        *((n, "", x, x) for n, x in zip(names, parts, strict=True)), ("currency_up", "", 0, 0)
    )
    assert charges["market"].net == pytest.approx(filed, abs=2)


def test_the_worst_scenario_is_picked_on_net_figures():
    charges, direction = market(
        ("interest_up", "", 30, 20),
        ("interest_down", "", 90, 10),
        ("credit_derivatives_up", "", 9, 1),
        ("credit_derivatives_down", "", 4, 2),
        ("currency_up", "USD", 8, 1),
        ("currency_down", "USD", 5, 3),
        ("currency_up", "GBP", 2, 2),
        ("currency_down", "GBP", -2, -2),
    )
    assert direction == "up"
    assert [charges[n] for n in ("interest", "spread", "currency")] == [
        Charge(30, 20),
        Charge(4, 2),
        Charge(7, 5),
    ]


# The cases from here on are made up.
@pytest.mark.parametrize(
    ("bases", "absolute_floor", "expected"),
    [
        ({"other": 1000}, 4, 25),
        ({"other": 1500}, 4, 31.5),
        ({"other": 9000}, 4, 45),
        ({"other": 9000}, 60, 60),
        ({"other": 1500, "guaranteed": -500, "discretionary": -100}, 4, 31.5),
    ],
)
def test_mcr_corridor_and_floors(bases, absolute_floor, expected):
    assert minimum_requirement(bases, 100, absolute_floor, RULES.mcr).total == pytest.approx(expected)


@pytest.mark.parametrize(
    ("available", "for_scr", "for_mcr"),
    [
        ((80, 25, 0, 0), (80, 20, 5, 0), (80, 20, 5, 0)),
        ((80, 90, 0, 0), (80, 20, 50, 0), (80, 20, 8, 0)),
        ((80, 0, 0, 40), (80, 0, 0, 15), (80, 0, 0, 0)),
        ((80, 0, 44, 40), (80, 0, 44, 6), (80, 0, 8, 0)),
        ((-10, 5, 0, 0), (-10, 0, 5, 0), (-10, 0, 5, 0)),
    ],
)
def test_tier_limits(available, for_scr, for_mcr):
    found = eligible(Tiers(*available), 100, 40, RULES.tiers)
    np.testing.assert_allclose([astuple(tiers) for tiers in found], [for_scr, for_mcr])


@pytest.mark.parametrize(
    ("net", "discretionary", "capacity", "expected"),
    [(60, 99, 99, (-40, -18.5)), (60, 10, 99, (-10, -26)), (120, 99, 5, (0, -5)), (60, -3, 0, (0, 0))],
)
def test_limits_of_loss_absorption(net, discretionary, capacity, expected):
    scr = solvency_requirement(
        {"life": Charge(100, net)},
        RULES,
        operational=14,
        discretionary=discretionary,
        tax_rate=0.25,
        tax_capacity=capacity,
    )
    assert (scr.adj_tp, scr.adj_dt) == pytest.approx(expected)


def test_operational_risk():
    growing = CapitalSettings(earned_premiums=150, previous_earned_premiums=100)
    assert operational_basis(1000, growing, RULES.operational) == pytest.approx(6 + 1.2)
    assert operational_basis(2000, growing, RULES.operational) == pytest.approx(9)
    capped = solvency_requirement(
        {"life": Charge(10, 10)}, RULES, operational=9, discretionary=0, linked_expenses=8
    )
    assert capped.operational == pytest.approx(3 + 2)


def test_aggregates_lie_between_independence_and_the_plain_sum():
    for amounts in np.random.default_rng(1).uniform(0, 100, (50, 6)):
        for matrix in RULES.market_correlations.values():
            assert (
                math.hypot(*amounts)
                <= matrix.total(dict(zip(matrix.names, amounts, strict=True)))
                <= sum(amounts)
            )
