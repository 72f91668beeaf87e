"""Technical provisions by line of business (S.12.01), and their cash flows (S.13.01)."""

import numpy as np
import polars as pl

from ..position import Solvency
from .layout import FLOW_COLUMNS, ROWS, Cells, by_flow_row

# The line's column, and those for its best estimate without and with options.
_COLUMNS = {"with-profit": (20, 20, 20), "linked": (30, 40, 50), "other": (60, 70, 80)}
_SPLIT_BY_OPTIONS = (30, 90)
_OPEN = dict.fromkeys(_SPLIT_BY_OPTIONS, (20, 40, 50, 70, 80)) | {230: (30, 60), 240: (20,), 250: (20,)}


def technical_provisions(own: Solvency, without_va: Solvency) -> Cells:
    cells = {(row, column): 0.0 for row in ROWS["S.12.01"] for column in (*_OPEN.get(row, (20, 30, 60)), 150)}
    for name, run_off in own.run_offs.items():
        values, margin = own.stressed.position.books[name], own.margin.by_book[name]
        estimate, options = float(values.best_estimate[0]), float(values.options[0])
        expenses, premiums = (
            float(flows @ own.case.market.discount.discount(np.arange(len(flows), dtype=np.float64)))
            for flows in (run_off.expenses, run_off.premiums)
        )
        # The run-off has whole years only, so the benefits are taken as the rest of the best estimate.
        benefits = estimate - expenses + premiums
        can_leave = run_off.surrender_value is not None
        bare = float(without_va.stressed.position.books[name].best_estimate[0])
        rows = {
            30: estimate,
            90: estimate,
            100: margin,
            200: estimate + margin,
            210: estimate + margin,
            220: estimate if can_leave else 0.0,
            260: expenses,
            270: premiums,
            300: run_off.surrender_value or 0.0,
            330: 0.0 if without_va is own else estimate,
            340: bare + without_va.margin.by_book[name],
        }
        rows |= {240: benefits - options, 250: options} if run_off.line == "with-profit" else {230: benefits}
        whole, plain, optional = _COLUMNS[run_off.line]
        split = optional if can_leave or options else plain
        for row, value in rows.items():
            cells[row, split if row in _SPLIT_BY_OPTIONS else whole] += value
            cells[row, 150] += value
    return cells


def projected_flows(own: Solvency, cash_flows: pl.DataFrame) -> Cells:
    """Undiscounted. A line of business with no book has no cells."""
    cells: Cells = {}
    for name, run_off in own.run_offs.items():
        valued = cash_flows.filter(book=name)
        guaranteed, discretionary = (
            by_flow_row(valued["year"].to_numpy(), valued[kind].to_numpy())
            for kind in ("guaranteed", "discretionary")
        )
        expenses, premiums = (
            by_flow_row(np.arange(len(flows), dtype=np.float64), flows)
            for flows in (run_off.expenses, run_off.premiums)
        )
        # From the flows that discount to the best estimate; the run-off's benefits can be timed otherwise.
        benefits = {row: net + premiums[row] - expenses[row] for row, net in guaranteed.items()}
        for column, rows in zip(
            FLOW_COLUMNS[run_off.line], (benefits, discretionary, expenses, premiums), strict=True
        ):
            for row, value in rows.items():
                cells[row, column] = cells.get((row, column), 0.0) + value
    return cells
