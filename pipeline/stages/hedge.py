"""Hedge: each hedge's trades, its tests, and its effect on the capital."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assets.instruments import Asset, Instrument
from ..balance_sheet import BalanceSheet
from ..capital.additions import with_assets
from ..capital.position import Solvency
from ..capital.var.measures import value_at_risk
from ..capital.var.tables import risk_row
from ..common.arrays import Floats
from ..common.errors import located
from ..common.results import Results, labelled, records
from ..config.overrides import dotted
from ..hedging.long_run import long_run
from ..hedging.measures import effectiveness
from ..hedging.optimal import Scenarios
from ..hedging.paths import planned_paths
from ..hedging.settings import HedgeSettings
from ..hedging.shifts import Shifter
from ..hedging.study import Bench, design, examine
from ..hedging.target import held_hedges
from ..hedging.trades import as_assets
from ..horizon import assets_ahead, items
from ..market.snapshot import Market
from .load import Quarter
from .progress import Progress
from .risk import Risk

_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class _OneYear:
    sheet: BalanceSheet
    risk: Risk

    def gains(self, bundles: Sequence[Sequence[Instrument]]) -> Floats:
        """[scenario, bundle] at the year's end, after paying for each with borrowed cash."""
        sheet, held = self.sheet, [as_assets("", bundle) for bundle in bundles]
        prices = np.array(
            [replace(sheet, assets=assets).asset_values([sheet.market]).sum() for assets in held]
        )
        blocks = []
        for start in range(0, len(self.risk.points), _BLOCK):
            ends = self._ends(start) if start else self._first_ends
            blocks.append(
                np.column_stack([assets_ahead(a, sheet.market, ends, sheet.simulation) for a in held])
            )
        return np.vstack(blocks) - prices / self.risk.outcomes[0].discount

    def changes(self, book: str | None) -> Floats:
        outcome = self.risk.outcomes[0]
        losses = outcome.losses if book is None else outcome.item_losses[:, items(self.sheet).index(book)]
        return -losses / outcome.discount

    @cached_property
    def _first_ends(self) -> list[Market]:
        return self._ends(0)

    def _ends(self, start: int) -> list[Market]:
        years = self.risk.outer.years(self.risk.points[start : start + _BLOCK], solvency=False)
        return [year.end for year in years]


def hedge(
    quarter: Quarter,
    sheet: BalanceSheet,
    solvency: Solvency | None,
    risk: Risk | None,
    results: Results,
    progress: Progress,
) -> None:
    config = quarter.config
    bench = Bench(sheet=sheet, shifter=Shifter(sheet.market), seed=config.run.seed)
    one_year = _OneYear(sheet, risk) if risk else None
    for done, (name, settings) in enumerate(config.hedges.items()):
        progress.step("hedge", name, done, len(config.hedges))
        with located(key=dotted(("hedges", name))):
            instruments, found = _study(quarter, bench, name, settings, one_year)
        for table, frame in found.tables.items():
            results.add_rows(table, labelled(frame, hedge=name))
        results.notes += [(name, note) for _, note in found.notes]
        _add_effects(quarter, bench, name, instruments, solvency, one_year, results)


def _study(
    quarter: Quarter, bench: Bench, name: str, settings: HedgeSettings, one_year: _OneYear | None
) -> tuple[list[Instrument], Results]:
    target, desk, fitted = bench.target(settings), bench.desk(settings), None
    if settings.strategy == "optimal" and settings.objective == "tail" and one_year:
        # Fitted on the first half of the scenarios, and judged on the second.
        changes, half = one_year.changes(settings.book), len(one_year.risk.points) // 2
        fitted = Scenarios(target=changes[:half], gains=lambda bundles: one_year.gains(bundles)[:half])
    built, inputs = design(bench, target, desk, fitted), quarter.hedge_inputs[name]
    paths = planned_paths(bench.shifter, settings.scenarios, inputs.paths)
    if inputs.history:
        paths["backtest"] = inputs.history
    # An optimal hedge's rivals face the same unseen shifts, on which their target is valued anyway.
    rivals = (each for each in quarter.config.hedges.values() if bench.target(each) is target)
    unseen = any(each.strategy == "optimal" for each in rivals)
    results = examine(bench, settings, built, paths, unseen=unseen)
    if fitted and one_year:
        gains = (1.0 - settings.tax_rate) * one_year.gains([built.instruments])[:, 0]
        trades, cost = len(built.instruments), float(desk.trading_costs(built.instruments).sum())
        for test, rows in (("one-year, fitted", slice(half)), ("one-year, unseen", slice(half, None))):
            results.add_rows(
                "hedge_effectiveness",
                effectiveness(test, gains[rows], -changes[rows], over_time=False, trades=trades, cost=cost),
            )
    if settings.long_run:
        results.extend(long_run(target, desk, settings.long_run, quarter.config.run.seed))
    return built.instruments, results


def _add_effects(
    quarter: Quarter,
    bench: Bench,
    name: str,
    instruments: list[Instrument],
    solvency: Solvency | None,
    one_year: _OneYear | None,
    results: Results,
) -> None:
    """On the whole balance sheet. For the derivatives held, against the balance sheet without them."""
    config, sheet = quarter.config, bench.sheet
    settings = config.hedges[name]
    price = float(bench.desk(settings).valuer(instruments)([sheet.market]).sum())
    # What is held is in the balance sheet already, so it is measured by taking it out.
    held = settings.strategy == "held"
    sign = -1.0 if held else 1.0
    scr_change = risk_change = None
    if solvency and config.capital:
        booked = [_booked(asset, name, settings) for asset in as_assets(name, instruments)]
        trades = [] if held else [*held_hedges(sheet), *booked]
        capital = config.capital.model_copy(update={"netting": (*config.capital.netting, name)})
        changed = with_assets(sheet, solvency, trades, capital).scr.total
        scr_change = sign * changed - sign * solvency.scr.total
    if one_year and config.risk:
        risk, level = one_year.risk, config.risk.confidence
        gains = (1.0 - settings.tax_rate) * one_year.gains([instruments])[:, 0]
        losses, discount = risk.outcomes[0].losses, risk.outcomes[0].discount
        changed = value_at_risk(losses - sign * discount * gains, level)
        risk_change = sign * changed - sign * value_at_risk(losses, level)
        for outcome in risk.outcomes:
            figures = risk_row(
                outcome, risk.sample, level, hedge=name, gains=0.0 if held else gains, cost=price
            )
            results.add_rows("risk", figures)
    liability = bench.target(settings).liability(sheet.market)
    row = (name, settings.strategy, settings.book, liability, price, scr_change, risk_change)
    amounts = dict.fromkeys(("liability", "value", "scr_change", "value_at_risk_change"), float)
    results.add_rows("hedges", records([row], hedge=str, strategy=str, target=str, **amounts))


def _booked(asset: Asset, counterparty: str, settings: HedgeSettings) -> Asset:
    """Margined with one counterparty. A CDS protects no bond that is held, so spread risk charges it."""
    quality = settings.counterparty_quality
    return replace(
        asset,
        issuer=counterparty,
        credit_quality=quality,
        clearing="margined",
        reference_quality=settings.reference_quality,
    )
