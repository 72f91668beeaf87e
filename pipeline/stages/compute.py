"""The stages between loading and reporting, for the base run or for one variant."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from ..balance_sheet import BalanceSheet
from ..capital.position import Solvency
from ..common.parallel import Mapper
from ..common.results import Results
from ..hedging.sensitivities import key_rates
from ..models.scenarios import Simulation
from .calibrate import Fits, build_simulation, examine_scenarios
from .capital import base_position, capital
from .hedge import hedge
from .load import Quarter
from .progress import Progress
from .reuse import Reuse
from .risk import OUTCOMES, restored_risk, risk
from .value import value, with_own_adjustment


@dataclass(kw_only=True, eq=False)
class Computation:
    """A variant is not `studied`: it needs only the headline figures.

    What a later stage needs of a reused one, such as the settled books, is built when it is asked for.
    """

    quarter: Quarter
    fits: Fits
    mapper: Mapper
    progress: Progress = field(default_factory=Progress)
    reuse: Reuse | None = None
    studied: bool = True
    _solvency: Solvency | None = field(default=None, init=False)

    def add_to(self, results: Results, stages: Collection[str], *, with_risk: bool = True) -> None:
        config = self.quarter.config
        if "calibrate" not in stages:
            return
        calibrated = self._stage("calibrate", self._calibrate)
        # With its own volatility adjustment, a run has other curves than those that were loaded.
        results.tables |= calibrated.tables
        results.extend(Results(checks=calibrated.checks, notes=calibrated.notes))
        if "value" not in stages:
            return
        results.extend(self._stage("value", self._value))
        if "capital" not in stages:
            return
        results.extend(self._stage("capital", lambda: self._capital(results)))
        outcomes = None
        if config.risk and with_risk:
            found = self._stage("risk", lambda: risk(config, self._sheet, self.mapper, self.progress))
            outcomes = found.tables.pop(OUTCOMES)
            results.extend(found)
        if "hedge" in stages and config.hedges:
            results.extend(self._stage("hedge", lambda: self._hedge(outcomes)))

    def _stage(self, name: str, work: Callable[[], Results]) -> Results:
        return self.reuse.stage(name, self.quarter.config, work) if self.reuse else work()

    @cached_property
    def _calibrated(self) -> tuple[Quarter, Simulation | None, Results]:
        results = Results()
        if self.quarter.config.model:
            self.progress.step("calibrate", "rate model", 0, 2)
        simulation = build_simulation(self.quarter, results, self.fits)
        return with_own_adjustment(self.quarter, simulation, results), simulation, results

    @cached_property
    def _valued(self) -> tuple[BalanceSheet, Results]:
        quarter, simulation, _ = self._calibrated
        books, results = list(quarter.books), Results()

        def starting(name: str) -> None:
            self.progress.step("value", name, books.index(name), len(books) + 1)

        return value(quarter, simulation, results, starting, studied=self.studied), results

    @property
    def _sheet(self) -> BalanceSheet:
        return self._valued[0]

    def _calibrate(self) -> Results:
        quarter, simulation, results = self._calibrated
        if simulation and self.studied:
            self.progress.step("calibrate", "scenario tests", 1, 2)
            examine_scenarios(quarter, simulation, results)
        return results

    def _value(self) -> Results:
        sheet, results = self._valued
        if self.studied:
            self.progress.step("value", "key-rate sensitivities", len(sheet.books), len(sheet.books) + 1)
            results.tables |= key_rates(sheet)
        return results

    def _capital(self, earlier: Results) -> Results:
        sheet, results = self._sheet, Results()
        flows = earlier.tables["cash_flows"]
        self._solvency = capital(
            self._calibrated[0], sheet, flows, results, self.progress, studied=self.studied
        )
        return results

    def _hedge(self, outcomes: pl.DataFrame | None) -> Results:
        sheet, quarter, results = self._sheet, self._calibrated[0], Results()
        one_year = None if outcomes is None else restored_risk(quarter.config, sheet, outcomes)
        hedge(
            quarter, sheet, self._solvency or base_position(quarter, sheet), one_year, results, self.progress
        )
        return results
