"""From the losses in the scenarios to the modules, the SCR, the MCR and own funds."""

import math
from collections.abc import Mapping, Sequence

from ..assets.instruments import Asset
from ..balance_sheet import BalanceSheet
from ..products.life import RunOff
from . import default, provisions
from .charges import Charge
from .life_risk import LifeLosses, life_charges
from .position import Case, Solvency, Stressed
from .requirements import Tiers, eligible, minimum_requirement, operational_basis, solvency_requirement
from .risk_margin import Margin
from .rules import Rules
from .settings import CapitalSettings


def assemble(
    sheet: BalanceSheet,
    case: Case,
    stressed: Stressed,
    life: LifeLosses,
    run_offs: Mapping[str, RunOff],
    margin: Margin,
    settings: CapitalSettings,
) -> Solvency:
    rules, position = case.rules, stressed.position
    charges = stressed.charges(rules)
    exposures: list[default.Exposure] = []
    if settings.given.default is None:
        exposures = _exposures(sheet.assets, stressed, charges["market"], rules, settings)
        charges |= default.default_charges(
            exposures, sheet.assets, position.holdings[0], rules.default, settings
        )
    charges |= life_charges(life, settings.given.amounts, rules)
    charges |= {name: Charge.fixed(amount) for name, amount in settings.given.amounts.items()}

    classes = provisions.by_class(position, run_offs)
    scr = solvency_requirement(
        charges,
        rules,
        operational=operational_basis(provisions.not_linked(position, run_offs), settings, rules.operational),
        discretionary=classes["discretionary"],
        linked_expenses=settings.linked_expenses,
        tax_rate=settings.tax_rate,
        tax_capacity=settings.tax_capacity,
    )
    floor = settings.mcr_floor
    if floor is None:
        floor = rules.mcr.absolute_floor_euro * settings.euro_rate
    at_risk = math.fsum(run_off.at_risk[0] for run_off in run_offs.values())
    mcr = minimum_requirement(classes | {"capital_at_risk": at_risk}, scr.total, floor, rules.mcr)

    available = _tiers(float(position.surplus[0]) - margin.total - settings.deductions, settings)
    demoting = settings.excess_restricted_tier == "tier-2"
    for_scr, for_mcr = eligible(available, scr.total, mcr.total, rules.tiers, demoting=demoting)
    return Solvency(
        case=case,
        stressed=stressed,
        life=life,
        run_offs=run_offs,
        exposures=exposures,
        charges=charges,
        scr=scr,
        mcr=mcr,
        margin=margin,
        available=available,
        for_scr=for_scr,
        for_mcr=for_mcr,
    )


def _exposures(
    assets: Sequence[Asset], stressed: Stressed, market: Charge, rules: Rules, settings: CapitalSettings
) -> list[default.Exposure]:
    def mitigation(places: list[int]) -> float:
        return stressed.charges(rules, without=places)["market"].gross - market.gross

    return default.exposures(assets, stressed.position.holdings[0], mitigation, rules.default, settings)


def _tiers(own_funds: float, settings: CapitalSettings) -> Tiers:
    """What is in no lower tier is unrestricted."""
    lower = settings.restricted_tier_1, settings.tier_2, settings.tier_3 + settings.deferred_tax_asset
    return Tiers(own_funds - sum(lower), *lower)
