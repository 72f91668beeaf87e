"""From the modules to the SCR and the MCR, and the own funds that may cover them."""

from collections.abc import Mapping
from dataclasses import dataclass

from .charges import Charge, aggregate
from .rules import McrRules, OperationalRules, Rules, TierRules
from .settings import CapitalSettings


@dataclass(frozen=True, kw_only=True)
class Scr:
    """The two adjustments are at most zero."""

    basic: Charge
    operational: float
    adj_tp: float
    adj_dt: float

    @property
    def total(self) -> float:
        return self.basic.gross + self.operational + self.adj_tp + self.adj_dt


def operational_basis(provisions: float, settings: CapitalSettings, rules: OperationalRules) -> float:
    """Art. 204, before its cap. `provisions` leave out unit-linked business and the risk margin."""
    growth = max(settings.earned_premiums - rules.growth_allowed * settings.previous_earned_premiums, 0.0)
    return max(rules.premiums * (settings.earned_premiums + growth), rules.provisions * provisions, 0.0)


def solvency_requirement(
    modules: Mapping[str, Charge],
    rules: Rules,
    *,
    operational: float,
    discretionary: float,
    linked_expenses: float = 0.0,
    tax_rate: float = 0.0,
    tax_capacity: float = 0.0,
) -> Scr:
    """`operational` is before its cap; `tax_capacity` is the most that deferred taxes can absorb."""
    basic = aggregate(rules.correlations, modules)
    operational = (
        min(rules.operational.cap * basic.gross, operational)
        + rules.operational.linked_expenses * linked_expenses
    )
    adj_tp = -max(min(basic.gross - basic.net, discretionary), 0.0)
    adj_dt = -min(tax_rate * (basic.gross + adj_tp + operational), tax_capacity)
    return Scr(basic=basic, operational=operational, adj_tp=adj_tp + 0.0, adj_dt=adj_dt + 0.0)


@dataclass(frozen=True, kw_only=True)
class Mcr:
    """`bases` are the provisions and the capital at risk, each floored at zero."""

    bases: Mapping[str, float]
    linear: float
    floor: float
    cap: float
    absolute_floor: float

    @property
    def combined(self) -> float:
        return min(max(self.linear, self.floor), self.cap)

    @property
    def total(self) -> float:
        return max(self.combined, self.absolute_floor)


def minimum_requirement(
    bases: Mapping[str, float], scr: float, absolute_floor: float, rules: McrRules
) -> Mcr:
    floored = {name: max(bases.get(name, 0.0), 0.0) for name in rules.factors}
    linear = sum(factor * floored[name] for name, factor in rules.factors.items())
    return Mcr(
        bases=floored,
        linear=linear,
        floor=rules.floor * scr,
        cap=rules.cap * scr,
        absolute_floor=absolute_floor,
    )


@dataclass(frozen=True)
class Tiers:
    unrestricted: float
    restricted: float = 0.0
    tier_2: float = 0.0
    tier_3: float = 0.0

    @property
    def total(self) -> float:
        return self.unrestricted + self.restricted + self.tier_2 + self.tier_3


def eligible(
    available: Tiers, scr: float, mcr: float, rules: TierRules, *, demoting: bool = True
) -> tuple[Tiers, Tiers]:
    """For the SCR and for the MCR. With `demoting`, restricted tier 1 above its limit counts as tier 2."""
    room = max(available.unrestricted, 0.0) * rules.restricted / (1.0 - rules.restricted)
    restricted = min(available.restricted, room)
    offered = available.tier_2 + (available.restricted - restricted) * demoting
    tier_2 = min(offered, rules.lower_tiers * scr)
    tier_3 = min(available.tier_3, rules.tier_3 * scr, rules.lower_tiers * scr - tier_2)
    return (
        Tiers(available.unrestricted, restricted, tier_2, tier_3),
        Tiers(available.unrestricted, restricted, min(offered, rules.tier_2_of_mcr * mcr)),
    )
