"""What a Solvency II position holds. `revaluation.py` finds its losses, and `assembly.py` adds them up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..balance_sheet import Position
from ..market.snapshot import Market
from ..products.life import RunOff
from .charges import Charge
from .concentration import Name
from .default import Exposure
from .life_risk import LifeLosses
from .market_risk import BondFall, Scenario, market_charges
from .requirements import Mcr, Scr, Tiers
from .risk_margin import Margin
from .rules import Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    market: Market
    rules: Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Stressed:
    """A case's market scenarios. `position` has the case's own market first, and then each of theirs."""

    scenarios: list[Scenario]
    position: Position
    falls: Mapping[str, BondFall] = field(default_factory=dict)
    names: Sequence[Name] = ()

    def charges(self, rules: Rules, without: Sequence[int] = ()) -> dict[str, Charge]:
        """Gross holds the value of the profit sharing; net revalues it. `without` leaves assets out."""
        position = self.position
        gross = position.assets - position.holdings[:, list(without)].sum(axis=1) - position.guaranteed
        net = gross - position.options
        return market_charges(self.scenarios, gross[0] - gross[1:], net[0] - net[1:], rules)[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class Solvency:
    """`charges` has every module and part. Own funds are `available`, and eligible for each requirement."""

    case: Case
    stressed: Stressed
    life: LifeLosses
    run_offs: Mapping[str, RunOff]
    exposures: list[Exposure]
    charges: Mapping[str, Charge]
    scr: Scr
    mcr: Mcr
    margin: Margin
    available: Tiers
    for_scr: Tiers
    for_mcr: Tiers

    @property
    def figures(self) -> dict[str, float]:
        """A requirement of zero has no ratio."""
        figures = {
            "assets": float(self.stressed.position.assets[0]),
            "best_estimate": float(self.stressed.position.best_estimate[0]),
            "risk_margin": self.margin.total,
            "own_funds": self.available.total,
            "eligible_own_funds": self.for_scr.total,
            "scr": self.scr.total,
            "mcr": self.mcr.total,
        }
        ratios = (
            ("solvency_ratio", self.for_scr, self.scr.total),
            ("mcr_ratio", self.for_mcr, self.mcr.total),
        )
        return figures | {name: funds.total / needed for name, funds, needed in ratios if needed > 0}
