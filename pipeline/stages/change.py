"""Change: from the previous run's figures to this one's, by one revaluation per driver."""

import calendar
import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ..balance_sheet import BalanceSheet
from ..capital.position import Case
from ..capital.revaluation import margin_alone
from ..capital.unwinding import after_time
from ..common.arrays import Floats, floats
from ..common.errors import InputError, Problem, Problems
from ..common.results import Check, Results, records
from ..config.plan import stored_plan
from ..config.sections import Config
from ..tables.inputs import Inputs
from ..tables.run_folder import LATEST, MANIFEST
from ..tables.stored_run import RunFolder
from .between import DRIVERS, Between, Side
from .calibrate import Fits, build_simulation
from .load import Quarter, load
from .progress import Progress
from .value import value, with_own_adjustment

FIGURES = ("assets", "best_estimate", "risk_margin", "own_funds")
# Of the balance sheet: a gap below this is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Previous:
    run_id: str
    sha256: str
    summary: dict[str, Any]
    side: Side


def load_previous(config: Config, inputs: Inputs) -> Previous | None:
    """Its files are read as inputs of this run, which so keeps all that it needs to be recomputed."""
    if config.run.previous is None:
        return None
    path = config.run.previous.replace("\\", "/").rstrip("/")
    try:
        if inputs.exists(f"{path}/{LATEST}"):
            raise InputError(f"{path} holds all runs of that name; did you mean {path}/{LATEST}?")
        folder = RunFolder(path, lambda relative: inputs.bytes(f"{path}/{relative}"))
        summary, plan = folder.summary(), stored_plan(folder, Problems())
        if "best_estimate" not in summary:
            raise InputError(f"{path} stopped before it valued anything")
        if plan.config.capital and "risk_margin" not in summary:
            raise InputError(f"{path} stopped before its risk margin; run it again without --until")
        before, run = plan.config.run, config.run
        if before.currency != run.currency:
            raise InputError(f"{path} is in {before.currency}, but this run is in {run.currency}")
        if before.valuation_date > run.valuation_date:
            raise InputError(f"{path} is of {before.valuation_date}, which is after {run.valuation_date}")
        # No step needs these, so their files are neither checked again nor copied.
        valued = plan.config.model_copy(update={"hedges": {}, "risk": None})
        side = Side(quarter=load(valued, plan.inputs, Results()), inputs=plan.inputs)
    except InputError as error:
        raise InputError(
            Problem(place="run.previous", message=str(each)) for each in error.problems
        ) from None
    return Previous(
        run_id=folder.manifest["run_id"],
        sha256=inputs.sha256(f"{path}/{MANIFEST}"),
        summary=summary,
        side=side,
    )


def change(previous: Previous, current: Side, figures: dict[str, float], progress: Progress) -> Results:
    between, results = Between(old=previous.side, new=current), Results()
    opening, closing = _headline(previous.summary), _headline(figures)
    steps = [driver for driver in DRIVERS if between.differs(driver)]
    progress.step("change", "the previous quarter", 0, len(steps) + 1)
    fits: Fits = {}
    quarter = between.quarter(())
    sheet, flows = _settled(quarter, fits)
    reached = recomputed = _figures(quarter, sheet)
    movements = dict.fromkeys(DRIVERS, np.zeros(len(FIGURES)))
    for done, driver in enumerate(steps, 1):
        progress.step("change", driver.replace("_", " "), done, len(steps) + 1)
        moved = DRIVERS[: DRIVERS.index(driver) + 1]
        try:
            if driver == "time" and "portfolio" in steps:
                years = years_between(
                    previous.side.config.run.valuation_date, current.config.run.valuation_date
                )
                found = _with_own_funds(
                    quarter, after_time(sheet, flows, years, lambda aged: _amounts(quarter, aged))
                )
            else:
                later = between.quarter(moved)
                found = _figures(later, _settled(later, fits)[0])
        except InputError as error:
            cause = f"cannot be valued on its own ({error.problems[0]}), so it is part of the next"
            results.notes.append(("Analysis of change", f"The step “{driver.replace('_', ' ')}” {cause}."))
            continue
        movements[driver], reached = found - reached, found

    remainder = (closing - reached) + (recomputed - opening)
    rows = {"opening": opening, **movements, "remainder": remainder, "closing": closing}
    table = records(
        ((step, *row.tolist()) for step, row in rows.items()), step=str, **dict.fromkeys(FIGURES, float)
    )
    results.tables["change"] = table
    earlier = ((name, amount) for name, amount in previous.summary.items() if isinstance(amount, float))
    run = previous.side.config.run
    results.tables["previous"] = records(earlier, figure=str, value=float).with_columns(
        name=pl.lit(run.name), valuation_date=pl.lit(run.valuation_date), run_id=pl.lit(previous.run_id)
    )
    results.checks.append(
        Check(
            name="Analysis of change ends at this run's figures",
            value=float(np.abs(closing - reached).max()),
            limit=_ROUNDING * float(np.abs([opening, closing]).max()),
            description="The largest gap between the last revaluation and the closing figures",
        )
    )
    if np.abs(recomputed - opening).max() > _ROUNDING * np.abs(opening).max():
        gap = (recomputed - opening)[-1]
        note = f"Revalued, the previous own funds differ by {gap:,.2f}. That is in the remainder."
        results.notes.append(("Analysis of change", note))
    return results


def years_between(start: date, end: date) -> float:
    """Whole months are twelfths of a year, and other spans count days."""
    month_ends = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in (start, end))
    if month_ends or start.day == end.day:
        return end.year - start.year + (end.month - start.month) / 12
    return (end - start).days / 365.25


def _headline(figures: dict[str, Any]) -> Floats:
    """What a run did not compute counts as zero."""
    assets, estimate, margin = (figures.get(name, 0.0) for name in FIGURES[:3])
    return floats([assets, estimate, margin, figures.get("own_funds", assets - estimate)])


def _settled(quarter: Quarter, fits: Fits) -> tuple[BalanceSheet, pl.DataFrame]:
    found = Results()
    simulation = build_simulation(quarter, found, fits)
    adjusted = with_own_adjustment(quarter, simulation, found)
    sheet = value(adjusted, simulation, found, lambda name: None)
    return sheet, found.tables["cash_flows"]


def _figures(quarter: Quarter, sheet: BalanceSheet) -> Floats:
    return _with_own_funds(quarter, _amounts(quarter, sheet))


def _amounts(quarter: Quarter, sheet: BalanceSheet) -> Floats:
    """Assets, best estimate and risk margin."""
    if quarter.config.capital is None:
        position, margin = sheet.value([sheet.market]), 0.0
    else:
        position, margin = margin_alone(
            sheet, Case(market=sheet.market, rules=quarter.rules), quarter.config.capital
        )
    return floats([position.assets[0], position.best_estimate[0], margin])


def _with_own_funds(quarter: Quarter, amounts: Floats) -> Floats:
    deducted = quarter.config.capital.deductions if quarter.config.capital else 0.0
    return np.append(amounts, math.fsum([amounts[0], -amounts[1], -amounts[2], -deducted]))
