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
from validation import filed


@pytest.mark.parametrize("insurer", filed.FILED)
def test_filed_requirements_and_own_funds(insurer):
    filing = filed.FILED[insurer]
    amounts, ratios = filed.recomputed(filing)
    assert amounts == pytest.approx(filing.amounts, abs=filing.tolerance)
    assert ratios == pytest.approx(filing.ratios, abs=10.0**-filing.ratio_digits)


@pytest.mark.parametrize(("parts", "total"), filed.LIFE.values())
def test_life_module_of_athora_italia(parts, total):
    assert filed.life_module(parts) == pytest.approx(total, abs=2)


@pytest.mark.parametrize(("parts", "total"), filed.MARKET.values())
def test_market_module_of_athora_italia(parts, total):
    assert filed.market_module(parts) == pytest.approx(total, abs=2)


def market(*losses):
    """Each loss is a part, a subject, and the gross and net amounts."""
    scenarios = [Scenario(part=p, subject=s, article="", shock="", market=None) for p, s, _, _ in losses]
    return market_charges(scenarios, *np.array([loss[2:] for loss in losses], float).T, RULES)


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
