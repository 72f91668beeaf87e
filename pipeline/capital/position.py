"""The Solvency II position of one balance sheet, on a batch of markets and rules."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ..balance_sheet import BalanceSheet, Position
from ..common.arrays import floats
from ..market.snapshot import Market
from ..products.life import RunOff
from . import default, market_risk
from .charges import Charge, aggregate
from .concentration import Name, single_names
from .life_risk import LifeLosses, life_charges, life_losses
from .market_risk import Scenario
from .requirements import (
    Mcr,
    Scr,
    Tiers,
    eligible,
    minimum_requirement,
    operational_basis,
    solvency_requirement,
)
from .risk_margin import risk_margin
from .rules import Direction, Rules
from .settings import CapitalSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    market: Market
    rules: Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Stressed:
    """A case's market scenarios. `position` has the case's own market first, and then each of theirs."""

    scenarios: list[Scenario]
    position: Position
    falls: Mapping[str, tuple[float, float]]
    names: list[Name]

    def charges(self, rules: Rules, without: Sequence[int] = ()) -> tuple[dict[str, Charge], Direction]:
        """Gross holds the value of the profit sharing; net revalues it. `without` leaves assets out."""
        position = self.position
        gross = position.assets - position.holdings[:, list(without)].sum(axis=1) - position.guaranteed
        net = gross - position.options
        return market_risk.market_charges(self.scenarios, gross[0] - gross[1:], net[0] - net[1:], rules)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solvency:
    """`charges` has every module and part; `book_margins` shares the risk margin out over the books."""

    case: Case
    stressed: Stressed
    life: LifeLosses
    run_offs: Mapping[str, RunOff]
    exposures: list[default.Exposure]
    charges: Mapping[str, Charge]
    direction: Direction
    scr: Scr
    mcr: Mcr
    margin_years: pl.DataFrame
    book_margins: Mapping[str, float]
    available: Tiers
    for_scr: Tiers
    for_mcr: Tiers

    @property
    def figures(self) -> dict[str, float]:
        """A requirement of zero has no ratio."""
        figures = {
            "assets": float(self.stressed.position.assets[0]),
            "best_estimate": float(self.stressed.position.best_estimate[0]),
            "risk_margin": math.fsum(self.margin_years["cost"]),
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


def solvency(
    sheet: BalanceSheet,
    cases: Sequence[Case],
    settings: CapitalSettings,
    currency: str,
    starting: Callable[[], None] = lambda: None,
) -> list[Solvency]:
    """All cases' scenarios are valued in one batch, on common random numbers.

    `starting` is called before the life shocks on each set of curves.
    """
    planned = [_scenarios(sheet, case, settings, currency) for case in cases]
    # The risk margin is computed without the volatility adjustment.
    pairs = [(case.market, replace(case.market, uses_va=False)) for case in cases]
    markets = [
        m
        for pair, (scenarios, _, _) in zip(pairs, planned, strict=True)
        for m in (*pair, *(s.market for s in scenarios))
    ]
    everything = sheet.value(markets)
    starts = [0]
    for scenarios, _, _ in planned:
        starts.append(starts[-1] + 2 + len(scenarios))

    # Cases on one set of curves share the run-off, and the choice of policies that each life shock hits.
    by_curves: dict[int, list[int]] = {}
    for case, start in zip(cases, starts, strict=False):
        by_curves.setdefault(id(case.market.solvency), []).extend((start, start + 1))
    losses: dict[int, LifeLosses] = {}
    courses: dict[int, dict[str, RunOff]] = {}
    for curves, rows in by_curves.items():
        starting()
        courses[curves] = {name: book.run_off(markets[rows[0]]) for name, book in sheet.books.items()}
        shocks = cases[starts.index(rows[0])].rules.life_shocks
        found = life_losses(sheet, [markets[row] for row in rows], everything.rows(rows), shocks)
        losses |= dict(zip(rows, found, strict=True))

    results = []
    for case, (scenarios, falls, names), start in zip(cases, planned, starts, strict=False):
        run_offs = courses[id(case.market.solvency)]
        position = everything.rows([start, *range(start + 2, start + 2 + len(scenarios))])
        stressed = Stressed(scenarios=scenarios, position=position, falls=falls, names=names)
        margin = _margin(case, everything.rows([start + 1]), losses[start + 1], run_offs, settings)
        results.append(assemble(sheet, case, stressed, losses[start], run_offs, margin, settings))
    return results


def margin_alone(sheet: BalanceSheet, case: Case, settings: CapitalSettings) -> tuple[Position, float]:
    """The balance sheet and its risk margin, without the market scenarios."""
    markets = [case.market, replace(case.market, uses_va=False)]
    both = sheet.value(markets)
    run_offs = {name: book.run_off(case.market) for name, book in sheet.books.items()}
    _, losses = life_losses(sheet, markets, both, case.rules.life_shocks)
    return both.rows([0]), math.fsum(_margin(case, both.rows([1]), losses, run_offs, settings)[0]["cost"])


def _scenarios(
    sheet: BalanceSheet, case: Case, settings: CapitalSettings, currency: str
) -> tuple[list[Scenario], dict[str, tuple[float, float]], list[Name]]:
    assets, market, rules = sheet.assets, case.market, case.rules
    scenarios = [
        *market_risk.interest_scenarios(market, rules),
        *market_risk.price_scenarios(
            assets, market, rules, adjustment=settings.symmetric_adjustment, currency=currency
        ),
    ]
    # A given market charge needs no ratings. The scenarios above still measure what derivatives mitigate.
    if settings.given.market is not None:
        return scenarios, {}, []
    falls, names = (
        market_risk.bond_falls(assets, market, rules),
        single_names(assets, sheet.asset_values([market])[0], rules),
    )
    return [*scenarios, *market_risk.credit_scenarios(assets, market, rules, falls, names)], falls, names


def _provisions(position: Position, run_offs: Mapping[str, RunOff]) -> dict[str, float]:
    """By the MCR's classes, on the position's first market."""
    found = dict.fromkeys(("guaranteed", "discretionary", "linked", "other"), 0.0)
    for name, values in position.books.items():
        if (line := run_offs[name].line) == "with-profit":
            found["guaranteed"] += float(values.guaranteed[0])
            found["discretionary"] += float(values.options[0])
        else:
            found[line] += float(values.best_estimate[0])
    return found


def _margin(
    case: Case,
    without_va: Position,
    losses: LifeLosses,
    run_offs: Mapping[str, RunOff],
    settings: CapitalSettings,
) -> tuple[pl.DataFrame, dict[str, float]]:
    """By year; and by book, in proportion to its own life charge, or else to its best estimate."""
    rules = case.rules
    provisions = float(without_va.best_estimate[0]) - _provisions(without_va, run_offs)["linked"]
    years = risk_margin(
        losses,
        list(run_offs.values()),
        case.market.solvency.basic,
        rules,
        settings,
        operational=operational_basis(provisions, settings, rules.operational),
        discretionary=floats(
            [
                values.options[0] * (run_offs[name].line == "with-profit")
                for name, values in without_va.books.items()
            ]
        ),
    )
    alone = (
        replace(losses, gross=losses.gross[:, [b]], net=losses.net[:, [b]]) for b in range(len(run_offs))
    )
    weights = floats([aggregate(rules.life_correlations, each.charges()).net for each in alone])
    if not weights.any():
        weights = floats([abs(values.best_estimate[0]) or 1.0 for values in without_va.books.values()])
    return years, dict(
        zip(run_offs, (math.fsum(years["cost"]) * weights / weights.sum()).tolist(), strict=True)
    )


def assemble(
    sheet: BalanceSheet,
    case: Case,
    stressed: Stressed,
    life: LifeLosses,
    run_offs: Mapping[str, RunOff],
    margin: tuple[pl.DataFrame, dict[str, float]],
    settings: CapitalSettings,
) -> Solvency:
    rules, position = case.rules, stressed.position
    charges, direction = stressed.charges(rules)
    exposures = []
    if settings.given.default is None:
        values, held = position.holdings[0], charges["market"].gross
        exposures = default.exposures(
            sheet.assets,
            values,
            lambda places: stressed.charges(rules, places)[0]["market"].gross - held,
            rules.default,
            settings,
        )
        parts = {
            "type_1": default.type_1_charge(
                exposures, rules.default, ordered=settings.default_pairs == "ordered"
            ),
            "type_2": default.type_2_charge(sheet.assets, values, rules.default),
        }
        charges |= {f"default_{part}": Charge(amount, amount) for part, amount in parts.items()}
        charges["default"] = Charge(*[rules.default.correlations.total(parts)] * 2)
    charges |= life_charges(life, settings.given, rules)
    charges |= {name: Charge(amount, amount) for name, amount in settings.given if amount is not None}

    provisions = _provisions(position, run_offs)
    scr = solvency_requirement(
        charges,
        rules,
        operational=operational_basis(
            float(position.best_estimate[0]) - provisions["linked"], settings, rules.operational
        ),
        discretionary=provisions["discretionary"],
        linked_expenses=settings.linked_expenses,
        tax_rate=settings.tax_rate,
        tax_capacity=max(
            settings.deferred_tax_liability + settings.tax_rate * settings.future_taxable_profit, 0.0
        ),
    )
    floor = (
        rules.mcr.absolute_floor_euro * settings.euro_rate
        if settings.mcr_floor is None
        else settings.mcr_floor
    )
    at_risk = math.fsum(run_off.at_risk[0] for run_off in run_offs.values())
    mcr = minimum_requirement(provisions | {"capital_at_risk": at_risk}, scr.total, floor, rules.mcr)

    own_funds = float(position.surplus[0]) - math.fsum(margin[0]["cost"]) - settings.deductions
    lower = (
        settings.restricted_tier_1,
        settings.tier_2,
        settings.tier_3 + max(-settings.deferred_tax_liability, 0.0),
    )
    available = Tiers(own_funds - sum(lower), *lower)
    for_scr, for_mcr = eligible(
        available, scr.total, mcr.total, rules.tiers, demoting=settings.excess_restricted_tier == "tier-2"
    )
    return Solvency(
        case=case,
        stressed=stressed,
        life=life,
        run_offs=run_offs,
        exposures=exposures,
        charges=charges,
        direction=direction,
        scr=scr,
        mcr=mcr,
        margin_years=margin[0],
        book_margins=margin[1],
        available=available,
        for_scr=for_scr,
        for_mcr=for_mcr,
    )
