"""Risk: the one-year value at risk of own funds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..assets.instruments import Bond, Cds
from ..balance_sheet import BalanceSheet
from ..capital.var.interval import Sample
from ..capital.var.least_squares import least_squares
from ..capital.var.simulation import OUTER_STREAM, Outcome, Study
from ..capital.var.tables import describe
from ..common.errors import located
from ..common.parallel import Mapper
from ..common.results import Results
from ..config.sections import Config
from ..models.gaussian import EquityModel
from ..models.outer import Outer, Points
from .progress import Progress

OUTCOMES = "outcomes"
_SCALARS = ("method", "discount", "inner_error", "inner_paths")


@dataclass(frozen=True, kw_only=True, eq=False)
class Risk:
    """What a hedge needs to be judged on the same scenarios, without valuing the books again."""

    outer: Outer
    points: Points
    sample: Sample
    outcomes: list[Outcome]


def risk(config: Config, sheet: BalanceSheet, mapper: Mapper, progress: Progress) -> Results:
    """The table `OUTCOMES` is for `restored_risk`, and is not published."""
    settings = config.risk
    assert settings is not None, "the stage runs only with [risk]"
    study = Study(
        sheet=sheet,
        outer=outer_model(config, sheet),
        settings=settings,
        seed=config.run.seed,
        mapper=mapper,
        working=lambda what, done, total: progress.step("risk", what, done, total),
    )
    outcomes = [] if settings.method == "lsmc" else [study.nested()]
    if settings.method != "nested":
        outcomes.append(least_squares(study, *outcomes))
    results = describe(study, outcomes)
    results.notes += [("Value at risk", note) for note in _omissions(config, study)]
    if unfitted := outcomes[-1].unfitted:
        why = "depend on equity's path within the year, which least squares cannot follow"
        results.notes.append(("Value at risk", f"These books {why}, and are nested: {', '.join(unfitted)}."))
    results.tables[OUTCOMES] = pl.concat(
        pl.DataFrame({name: [getattr(outcome, name)] for name in _SCALARS}).with_columns(
            values=pl.Series([np.vstack([outcome.today, outcome.values]).ravel()], dtype=pl.List(pl.Float64))
        )
        for outcome in outcomes
    )
    return results


def restored_risk(config: Config, sheet: BalanceSheet, table: pl.DataFrame) -> Risk:
    assert config.risk is not None, "there are outcomes only with [risk]"
    outer, count, outcomes = outer_model(config, sheet), config.risk.outer, []
    for row, flat in zip(table.select(_SCALARS).to_dicts(), table["values"], strict=True):
        values = flat.to_numpy().reshape(count + 1, -1)
        outcomes.append(Outcome(today=values[0], values=values[1:], **row))
    points = outer.draw(count, config.run.seed, OUTER_STREAM)
    sample = Sample(outer=outer, drivers=points.drivers, seed=config.run.seed)
    return Risk(outer=outer, points=points, sample=sample, outcomes=outcomes)


def _omissions(config: Config, study: Study) -> Iterator[str]:
    """Risks that the balance sheet runs and the scenarios do not show."""
    sheet, settings = study.sheet, study.settings
    instruments = [asset.instrument for asset in sheet.assets]
    held = {
        "equity": any(asset.kind in {"equity", "equity_option"} for asset in sheet.assets),
        "property": any(asset.kind == "property" for asset in sheet.assets),
        "government_spread": sheet.market.government is not None,
        "credit_spread": any(
            (isinstance(i, Bond) and i.credit) or (isinstance(i, Cds) and not i.sovereign)
            for i in instruments
        ),
    }
    if still := [
        "equity.volatility" if name == "equity" else f"{name}_volatility"
        for name, exposed in held.items()
        if exposed and name not in study.outer.risks
    ]:
        yield f"These are zero, so their risks are left out: {', '.join(still)}."
    if settings.government_spread_volatility and sheet.market.government is None:
        yield "government_spread_volatility has no effect without [curves.government]."
    if foreign := sorted({a.currency for a in sheet.assets if a.currency} - {config.run.currency}):
        yield f"Exchange rates do not move, so the risk of {', '.join(foreign)} is left out."
    if not settings.reaches_quantile:
        yield f"{settings.outer} scenarios are too few to reach the quantile."


def outer_model(config: Config, sheet: BalanceSheet) -> Outer:
    settings, simulation = config.risk, sheet.simulation
    assert settings and simulation, "checked when the config was loaded"
    equity, real = simulation.equity or EquityModel(volatility=0.0), settings.measure == "real-world"
    volatilities = {
        "property": settings.property_volatility,
        "government_spread": settings.government_spread_volatility * (sheet.market.government is not None),
        "credit_spread": settings.credit_spread_volatility,
    }
    with located(key="risk"):
        return Outer.of(
            sheet.market,
            simulation.model,
            replace(equity, risk_premium=equity.risk_premium * real),
            property_premium=settings.property_premium * real,
            volatilities=volatilities,
            correlations=settings.pairs,
        )
