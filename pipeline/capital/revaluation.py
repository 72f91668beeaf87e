"""The balance sheet under every scenario of the standard formula, for a batch of markets and rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..balance_sheet import BalanceSheet, Position
from ..market.snapshot import Market
from . import market_risk
from .assembly import assemble
from .concentration import Name, single_names
from .life_risk import life_losses
from .market_risk import BondFall, Scenario
from .position import Case, Solvency, Stressed
from .risk_margin import risk_margin
from .settings import CapitalSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class _Plan:
    """A case's markets in the batch: its own at `row`, then that without the VA, then its scenarios'."""

    case: Case
    row: int
    scenarios: list[Scenario]
    falls: dict[str, BondFall]
    names: list[Name]

    @property
    def markets(self) -> list[Market]:
        return [*_with_and_without_va(self.case), *(scenario.market for scenario in self.scenarios)]

    def stressed(self, batch: Position) -> Stressed:
        first = self.row + 2
        position = batch.rows([self.row, *range(first, first + len(self.scenarios))])
        return Stressed(scenarios=self.scenarios, position=position, falls=self.falls, names=self.names)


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
    markets: list[Market] = []
    by_curves: dict[int, list[_Plan]] = {}
    for case in cases:
        plan = _plan(sheet, case, settings, currency, row=len(markets))
        by_curves.setdefault(id(case.market.solvency), []).append(plan)
        markets += plan.markets
    batch = sheet.value(markets)

    # Cases on one set of curves share the run-off, and the choice of policies that each life shock hits.
    found: dict[Case, Solvency] = {}
    for plans in by_curves.values():
        starting()
        first, rows = plans[0].case, [row for plan in plans for row in (plan.row, plan.row + 1)]
        run_offs = {name: book.run_off(first.market) for name, book in sheet.books.items()}
        losses = life_losses(sheet, [markets[row] for row in rows], batch.rows(rows), first.rules.life_shocks)
        for plan, life, without_va in zip(plans, losses[::2], losses[1::2], strict=True):
            case, curve = plan.case, plan.case.market.solvency.basic
            margin = risk_margin(
                batch.rows([plan.row + 1]), without_va, run_offs, curve, case.rules, settings
            )
            found[case] = assemble(sheet, case, plan.stressed(batch), life, run_offs, margin, settings)
    return [found[case] for case in cases]


def margin_alone(sheet: BalanceSheet, case: Case, settings: CapitalSettings) -> tuple[Position, float]:
    """The balance sheet and its risk margin, without the market scenarios."""
    markets = _with_and_without_va(case)
    both = sheet.value(markets)
    run_offs = {name: book.run_off(case.market) for name, book in sheet.books.items()}
    _, losses = life_losses(sheet, markets, both, case.rules.life_shocks)
    margin = risk_margin(both.rows([1]), losses, run_offs, case.market.solvency.basic, case.rules, settings)
    return both.rows([0]), margin.total


def _with_and_without_va(case: Case) -> list[Market]:
    """The risk margin is computed on the second."""
    return [case.market, replace(case.market, uses_va=False)]


def _plan(sheet: BalanceSheet, case: Case, settings: CapitalSettings, currency: str, *, row: int) -> _Plan:
    assets, market, rules = sheet.assets, case.market, case.rules
    scenarios = [
        *market_risk.interest_scenarios(market, rules),
        *market_risk.equity_scenarios(assets, market, rules, settings.symmetric_adjustment),
        market_risk.property_scenario(market, rules),
        *market_risk.currency_scenarios(assets, market, rules, currency),
    ]
    # A given market charge needs no ratings. The scenarios above still measure what derivatives mitigate.
    if settings.given.market is not None:
        return _Plan(case=case, row=row, scenarios=scenarios, falls={}, names=[])
    falls = market_risk.bond_falls(assets, market, rules)
    names = single_names(assets, sheet.asset_values([market])[0], rules)
    scenarios += [
        *market_risk.bond_scenarios(falls, market, rules),
        *market_risk.cds_scenarios(assets, market, rules),
        *market_risk.concentration_scenarios(names, market, rules),
    ]
    return _Plan(case=case, row=row, scenarios=scenarios, falls=falls, names=names)
