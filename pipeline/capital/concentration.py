"""Exposures by single name, against their thresholds (Regulation 2015/35, Art. 182-187)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..assets.instruments import DIVERSIFIED, UNRATED, Asset
from ..common.arrays import Floats
from .rules import ConcentrationRules, Rules

# The other kinds fall under counterparty default, and so outside the calculation base.
KINDS = ("government_bond", "corporate_bond", "equity", "property")


@dataclass(frozen=True, kw_only=True)
class Name:
    name: str
    assets: tuple[str, ...]
    exposure: float
    step: int | None
    threshold: float
    factor: float
    base: float

    @property
    def fall(self) -> float:
        return self.factor * max(self.exposure - self.threshold * self.base, 0.0)


def single_names(assets: Sequence[Asset], values: Floats, rules: Rules) -> list[Name]:
    held = [(asset, float(value)) for asset, value in zip(assets, values, strict=True) if asset.kind in KINDS]
    base = math.fsum(value for _, value in held)
    names: dict[tuple[str, str], list[tuple[Asset, float]]] = {}
    for asset, value in held:
        # A building is a name of its own. Equity with no issuer is the index, as a fund buys it.
        issuer = asset.issuer or (asset.id if asset.kind == "property" else DIVERSIFIED)
        if asset.category != "exempt" and issuer.lower() != DIVERSIFIED:
            names.setdefault((issuer, _treatment(asset, rules.concentration)), []).append((asset, value))
    found = (_name(*key, each, base, rules.concentration) for key, each in names.items())
    return [name for name in found if name]


def _treatment(asset: Asset, rules: ConcentrationRules) -> str:
    """What sets it apart from its issuer's other assets, if anything."""
    if asset.kind == "property":
        return "property"
    well_covered = asset.category == "covered" and asset.step <= rules.best_covered_steps
    return asset.category if well_covered or asset.category == "other_sovereign" else ""


def _name(
    issuer: str, treatment: str, held: list[tuple[Asset, float]], base: float, rules: ConcentrationRules
) -> Name | None:
    exposure = math.fsum(value for _, value in held)
    if exposure <= 0:
        return None
    steps = [
        (rules.unrated_step if asset.step == UNRATED else asset.step, abs(value)) for asset, value in held
    ]
    # The margin keeps a mean of exactly 2, less than exactly summed, from being rounded up to 3.
    step = math.ceil(math.fsum(s * size for s, size in steps) / math.fsum(size for _, size in steps) - 1e-9)
    threshold, factor = {
        "": (rules.thresholds[step], rules.factors[step]),
        "covered": (rules.covered_threshold, rules.factors[step]),
        "other_sovereign": (rules.thresholds[step], rules.sovereign_factors[step]),
        "property": (rules.property_threshold, rules.property_factor),
    }[treatment]
    return Name(
        name=f"{issuer} ({treatment.replace('_', ' ')})" if treatment else issuer,
        assets=tuple(asset.id for asset, _ in held),
        exposure=exposure,
        step=None if treatment == "property" else step,
        threshold=threshold,
        factor=factor,
        base=base,
    )
