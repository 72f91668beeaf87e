"""Value: each book by every method, the assets, and the balance sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ..assets import pricing
from ..assets.instruments import Asset, Bond, Swap, Swaption
from ..balance_sheet import BalanceSheet
from ..common.arrays import Floats
from ..common.errors import located
from ..common.results import Check, Results, labelled, records
from ..config.overrides import dotted
from ..market.curve import Curve
from ..models.scenarios import Simulation
from ..products.book import Appraisal
from .load import Quarter
from .markets import base_curves
from .solvency_curve import describe_curve, markets_of_2027


def value(
    quarter: Quarter,
    simulation: Simulation | None,
    results: Results,
    starting: Callable[[str], None],
    *,
    studied: bool = False,
) -> BalanceSheet:
    """Only the base run is `studied`: nobody reads the books' studies elsewhere."""
    market, appraisals = quarter.market, {}
    for name, book in quarter.books.items():
        starting(name)
        with located(key=dotted(("books", name))):
            appraisals[name] = book.appraise(market, simulation)
            if studied:
                appraisals[name].details.tables |= appraisals[name].studies()
        _describe_book(name, appraisals[name], market.discount, results)

    lines = []
    assets = (*quarter.assets, *(asset for appraisal in appraisals.values() for asset in appraisal.assets))
    if assets:
        (values,) = pricing.asset_values(assets, [market], simulation.model if simulation else None)
        results.tables["assets"] = _asset_table(assets, values)
        kinds = np.array([asset.kind for asset in assets])
        lines += [("asset", kind, values[kinds == kind].sum()) for kind in dict.fromkeys(kinds.tolist())]
        results.figures["assets"] = float(values.sum())
    estimates = {name: a.guaranteed + a.methods[a.primary].options for name, a in appraisals.items()}
    lines += [("book", name, estimate) for name, estimate in estimates.items()]
    results.tables["balance_sheet"] = records(lines, side=str, item=str, value=float)
    results.figures["best_estimate"] = float(sum(estimates.values()))
    if assets:
        results.figures["own_funds"] = results.figures["assets"] - results.figures["best_estimate"]

    books = {name: appraisal.settled for name, appraisal in appraisals.items()}
    return BalanceSheet(market=market, assets=assets, books=books, simulation=simulation)


def with_own_adjustment(quarter: Quarter, simulation: Simulation | None, results: Results) -> Quarter:
    """From 2027 the volatility adjustment depends on the balance sheet, so that is first valued on trial."""
    settings = quarter.config.curves.solvency
    if quarter.rules.curve is None or settings is None or settings.risk_corrected_spread is None:
        return quarter
    trial = value(quarter, simulation, Results(), lambda name: None)
    _, market = markets_of_2027(quarter.config, quarter.methods, trial, results)
    describe_curve(market, results)
    results.tables["curves"] = base_curves(quarter.config, market)
    return replace(quarter, market=market)


def _describe_book(name: str, appraisal: Appraisal, curve: Curve, results: Results) -> None:
    valuation = pl.DataFrame(
        [
            {
                "method": method,
                "primary": method == appraisal.primary,
                "guaranteed": float(appraisal.guaranteed),
                "options": float(result.options),
                "best_estimate": float(appraisal.guaranteed + result.options),
                "intrinsic_value": float(appraisal.intrinsic),
                "time_value": float(result.options - appraisal.intrinsic),
                "std_error": float(result.std_error),
            }
            for method, result in appraisal.methods.items()
        ]
    )
    tables = {"valuation": valuation, "cash_flows": appraisal.cash_flows, "groups": appraisal.groups}
    for table, frame in (tables | appraisal.details.tables).items():
        results.add_rows(table, labelled(frame, book=name))

    flows = appraisal.cash_flows.select("guaranteed", "discretionary").to_numpy()
    present_values = flows * curve.discount(appraisal.cash_flows["year"].to_numpy())[:, None]
    reconciliation = Check(
        name="cash flows discount to the best estimate",
        value=abs(present_values.sum() - appraisal.guaranteed - appraisal.methods[appraisal.primary].options),
        limit=1e-9 * np.abs(present_values).sum(),
        description="Gap between the best estimate and the reported cash flows on the liabilities' curve",
    )
    results.checks += [
        replace(c, name=f"{name}: {c.name}") for c in (reconciliation, *appraisal.details.checks)
    ]
    results.notes += [(name, note) for _, note in appraisal.details.notes]


def _asset_table(assets: Sequence[Asset], values: Floats) -> pl.DataFrame:
    rows = (
        (
            asset.id,
            asset.kind,
            amount,
            asset.instrument.spread if isinstance(asset.instrument, Bond) else None,
            asset.instrument.volatility if isinstance(asset.instrument, Swaption) else None,
            asset.instrument.adjustment if isinstance(asset.instrument, Swap) else None,
            asset.fund,
        )
        for asset, amount in zip(assets, values, strict=True)
    )
    return records(
        rows, id=str, kind=str, value=float, spread=float, volatility=float, adjustment=float, fund=str
    )
