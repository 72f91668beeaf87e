"""Counterparty default risk (Regulation 2015/35, Art. 189-202)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..assets.instruments import DERIVATIVES, UNRATED, Asset
from ..common.arrays import Floats, floats
from .charges import Charge
from .rules import DefaultRules
from .settings import CapitalSettings


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """A deposit, a derivative, or the derivatives that are set off against each other."""

    counterparty: str
    assets: tuple[str, ...]
    treatment: str
    value: float
    mitigation: float
    collateral: float
    loss: float
    probability: float


def exposures(
    assets: Sequence[Asset],
    values: Floats,
    mitigation: Callable[[list[int]], float],
    rules: DefaultRules,
    settings: CapitalSettings,
) -> list[Exposure]:
    """`mitigation` gives how much higher the market charge is without the assets at those places."""
    sets: dict[tuple[str, str, str], list[int]] = {}
    for place, asset in enumerate(assets):
        if asset.kind in DERIVATIVES or (asset.kind == "cash" and asset.category != "exempt"):
            treatment = "cash" if asset.kind == "cash" else asset.clearing
            netted = asset.issuer in settings.netting and asset.kind != "cash"
            sets.setdefault((asset.issuer or "", treatment, "" if netted else asset.id), []).append(place)
    found = []
    for (counterparty, treatment, _), places in sets.items():
        terms, value = rules.losses[treatment], float(values[places].sum())
        effect = max(mitigation(places), 0.0) if terms.mitigation else 0.0
        collateral = math.fsum(assets[i].collateral for i in places)
        loss = terms.share * (value + terms.mitigation * effect) - terms.collateral * collateral
        step = max(assets[i].step for i in places)
        given = settings.unrated_probability if step == UNRATED else None
        found.append(
            Exposure(
                counterparty=counterparty,
                assets=tuple(assets[i].id for i in places),
                treatment=treatment,
                value=value,
                mitigation=effect,
                collateral=collateral,
                loss=max(loss, 0.0),
                probability=terms.probability or (rules.probabilities[step] if given is None else given),
            )
        )
    return found


def default_charges(
    found: Sequence[Exposure],
    assets: Sequence[Asset],
    values: Floats,
    rules: DefaultRules,
    settings: CapitalSettings,
) -> dict[str, Charge]:
    parts = {
        "type_1": type_1_charge(found, rules, ordered=settings.default_pairs == "ordered"),
        "type_2": type_2_charge(assets, values, rules),
    }
    charges = {f"default_{part}": Charge.fixed(amount) for part, amount in parts.items()}
    return charges | {"default": Charge.fixed(rules.correlations.total(parts))}


def type_1_charge(found: Sequence[Exposure], rules: DefaultRules, *, ordered: bool = True) -> float:
    """Unless `ordered`, two different probabilities count as one pair and not as two."""
    _, name = np.unique([exposure.counterparty for exposure in found], return_inverse=True)
    each = floats([exposure.loss for exposure in found])
    if not each.any():
        return 0.0
    losses = floats(np.bincount(name, each))
    expected = np.bincount(name, each * floats([exposure.probability for exposure in found]))
    total, risky = float(losses.sum()), expected > 0
    losses, chances = losses[risky], expected[risky] / losses[risky]
    # Over pairs of names, which is the same sum as over pairs of probabilities.
    counted = np.where(ordered | np.isclose(chances[:, None], chances, rtol=1e-12, atol=0), 1.0, 0.5)
    weights = chances * (1.0 - chances) * losses
    pairs = counted / (rules.inter_constant * np.add.outer(chances, chances) - np.outer(chances, chances))
    above, below = rules.intra_constants
    inter, intra = weights @ pairs @ weights, (above * weights * losses / (below - chances)).sum()
    deviation = float(np.sqrt(inter + intra))
    for limit, multiple in rules.multiples.items():
        if deviation <= limit * total:
            return multiple * deviation
    return total


def type_2_charge(assets: Sequence[Asset], values: Floats, rules: DefaultRules) -> float:
    return math.fsum(
        max(value, 0.0) * (rules.overdue_receivables if asset.category == "overdue" else rules.receivables)
        for asset, value in zip(assets, values, strict=True)
        if asset.kind == "receivable"
    )
