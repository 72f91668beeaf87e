"""Made-up exposures against Regulation 2015/35, Art. 176-201, worked by hand."""

import math

import numpy as np
import pytest

from psp.pipeline.assets.instruments import Asset, Holding
from psp.pipeline.capital.concentration import single_names
from psp.pipeline.capital.default import exposures, type_1_charge
from psp.pipeline.capital.regimes import RULES_2016 as RULES
from psp.pipeline.capital.settings import CapitalSettings


def asset(name, kind, step, issuer="Bank", **more):
    instrument = Holding(kind="cash", market_value=0)
    return Asset(id=name, kind=kind, instrument=instrument, issuer=issuer, credit_quality=step, **more)


def exposed(assets, values, **settings):
    return exposures(
        assets, np.array(values, float), lambda _: 20.0, RULES.default, CapitalSettings(**settings)
    )


@pytest.mark.parametrize(
    ("table", "step", "duration", "percent"),
    [
        ("bonds", 0, 0.2, 0.9),
        ("bonds", 1, 12, 9.5),
        ("bonds", 4, 20, 46.5),
        ("bonds", 4, 22, 47.6),
        ("bonds", 6, 100, 100),
        ("bonds", 7, 18, 33.1),
        ("sovereigns", 1, 30, 0),
        ("sovereigns", 2, 12, 9.4),
        ("sovereigns", 5, 22, 47.5),
        ("covered", 0, 25, 13.5),
        ("covered", 2, 6, 7.7),
    ],
)
def test_spread_factors(table, step, duration, percent):
    assert RULES.spread.fall(getattr(RULES.spread, table)[step], duration) == pytest.approx(percent / 100)


def test_single_names():
    assets = [
        asset("a", "corporate_bond", 2),
        asset("b", "corporate_bond", 3),
        asset("c", "corporate_bond", 0, category="covered"),
        asset("d", "government_bond", 3, "Abroad", category="other_sovereign"),
        asset("e", "equity", None, "Firm"),
        asset("f", "government_bond", 0, "State"),
        asset("g", "cash", 2),
    ]
    names = single_names(assets, np.array([90.0, 10, 200, 50, 25, 625, 500]), RULES)
    assert [name.fall for name in names] == pytest.approx([0.27 * 85, 0.12 * 50, 0.21 * 35, 0.73 * 10])


@pytest.mark.parametrize(
    ("clearing", "loss", "probability"),
    [
        ("other", 72, 0.0005),
        ("margined", 81, 0.0005),
        ("cleared", 16.2, 2e-5),
        ("cleared_unprotected", 14.4, 1e-4),
    ],
)
def test_loss_on_a_derivative(clearing, loss, probability):
    (found,) = exposed([asset("a", "swap", 2, clearing=clearing, collateral=40)], [100])
    assert (found.loss, found.probability) == pytest.approx((loss, probability))


def test_netting():
    swaps = [asset("a", "swap", 2), asset("b", "swap", 2)]
    assert [e.loss for e in exposed(swaps, [100, -70])] == pytest.approx([108, 0])
    assert [e.loss for e in exposed(swaps, [100, -70], netting=("Bank",))] == pytest.approx([45])


@pytest.mark.parametrize(
    ("step", "share"), [(3, 3 * math.sqrt(0.0024 * 0.9976)), (4, 5 * math.sqrt(0.012 * 0.988)), (5, 1)]
)
def test_one_counterparty_has_the_variance_of_a_coin(step, share):
    assert type_1_charge(exposed([asset("a", "cash", step)], [100]), RULES.default) == pytest.approx(
        100 * share
    )


def test_variance_by_probability_classes():
    held = [asset(name, "cash", step, name) for name, step in (("a", 2), ("b", 2), ("c", 3))]
    classes = {0.0005: (100, 50), 0.0024: (70,)}
    inter = sum(
        p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * sum(classes[p]) * sum(classes[q])
        for p in classes
        for q in classes
    )
    intra = sum(1.5 * p * (1 - p) / (2.5 - p) * loss**2 for p in classes for loss in classes[p])
    assert type_1_charge(exposed(held, [100, 50, 70]), RULES.default) == pytest.approx(
        3 * math.sqrt(inter + intra)
    )
