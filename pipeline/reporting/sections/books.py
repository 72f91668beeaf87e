"""Each book: its value by every method, its cash flows, and its product's own exhibits."""

import math

import numpy as np
import polars as pl

from ...common.arrays import floats
from ...common.exhibits import Axis, BarChart, Exhibit, Listing, Paragraph, Section, Shown
from ...common.results import Tables
from ...products import PRODUCTS
from ..stored import StoredRun
from .labels import label, own_name, relabelled

_LISTED_GROUPS = 12


def section(run: StoredRun) -> Section | None:
    if "valuation" not in run.tables:
        return None
    return Section("Books", [_book(run, name) for name in run.config["books"]])


def _book(run: StoredRun, name: str) -> Section:
    product = PRODUCTS[run.config["books"][name]["product"]]
    tables = {key: rows.filter(book=name) for key, rows in run.tables.items() if rows.columns[0] == "book"}
    tables = {key: rows for key, rows in tables.items() if rows.height}
    exhibits: list[Exhibit] = [Paragraph(f"{product.title}."), _valuation(tables), _flows(run, tables)]
    if "funds" in tables:
        exhibits.append(_owners(run, tables["funds"]))
    details = [_groups(tables["groups"])] if tables["groups"].height > 1 else []
    if more := [*details, *product.exhibits(tables)]:
        exhibits.append(Section(f"{own_name(name)} in detail", more, folded=True))
    return Section(own_name(name), exhibits)


def _valuation(tables: Tables) -> Listing:
    rows = tables["valuation"]
    (primary,) = rows["primary"].arg_true()
    simulated = pl.when(pl.col("std_error") > 0).then("std_error")
    return Listing(
        title="Value by method",
        caption=f"The balance sheet takes the row in bold: {label(rows['method'][primary])}.",
        frame=relabelled(rows.with_columns(simulated), "method"),
        columns=[
            Shown("method", "Method"),
            Shown("guaranteed", "Guaranteed", "amount"),
            Shown("intrinsic_value", "Intrinsic value", "amount"),
            Shown("time_value", "Time value", "amount"),
            Shown("best_estimate", "Best estimate", "amount"),
            Shown("std_error", "Standard error", "money"),
        ],
        strong=[primary],
    )


def _flows(run: StoredRun, tables: Tables) -> BarChart:
    flows = tables["cash_flows"]
    years, index = np.unique(np.ceil(flows["year"].to_numpy()), return_inverse=True)
    series = {
        words: floats(np.bincount(index, flows[column].to_numpy()))
        for column, words in (("guaranteed", "Guaranteed"), ("discretionary", "Profit sharing"))
        if column == "guaranteed" or (flows[column] != 0).any()
    }
    guaranteed, discretionary = math.fsum(flows["guaranteed"]), math.fsum(flows["discretionary"])
    return BarChart(
        title="Expected cash flows",
        caption=(
            f"Undiscounted, {run.say(guaranteed)} is guaranteed"
            + (f" and {run.say(discretionary)} is profit sharing." if discretionary else ".")
        ),
        x=Axis("Year", "year"),
        y=Axis("Cash flow", "amount"),
        categories=years,
        series=series,
        stacked=True,
    )


def _owners(run: StoredRun, funds: pl.DataFrame) -> Listing:
    fund = funds.row(0, named=True)
    rows = [
        ("Value to policyholders", fund["policyholder_value"], fund.get("policyholder_std_error")),
        ("Value to the insurer", fund["insurer_value"], fund.get("insurer_std_error")),
        ("Left undistributed", fund["undistributed"], None),
        ("Leakage", fund["leakage"], fund["std_error"]),
        ("The fund's assets at market value", fund["assets"], None),
    ]
    balance = (
        "pays in {} more than it takes out"
        if fund["insurer_value"] < 0
        else "takes out {} more than it pays in"
    )
    return Listing(
        title="Who owns the fund",
        caption=(
            f"In present value the insurer {balance.format(run.say(abs(fund['insurer_value'])))}. "
            "Leakage is what the projection fails to account for, and should be no more than sampling noise."
        ),
        frame=pl.DataFrame(
            rows, schema={"item": pl.String, "value": pl.Float64, "error": pl.Float64}, orient="row"
        ),
        columns=[
            Shown("item", "Item"),
            Shown("value", "Value", "amount_fine"),
            Shown("error", "Standard error", "amount_fine"),
        ],
        strong=[len(rows) - 1],
    )


def _groups(groups: pl.DataFrame) -> Listing:
    groups = groups.with_columns(
        total=pl.col("guaranteed") + pl.col("options"),
        group=pl.Series([name and own_name(name) for name in groups["group"]], dtype=pl.String),
    )
    caption = ""
    if groups.height > _LISTED_GROUPS:
        caption = f"The {_LISTED_GROUPS} largest of {groups.height:,}; the workbook has all."
        groups = groups.sort(pl.col("total").abs(), descending=True, maintain_order=True).head(_LISTED_GROUPS)
    amounts = {"guaranteed": "Guaranteed", "options": "Options", "total": "Best estimate"}
    columns = [
        Shown("group", "Group"),
        *(Shown(name, heading, "amount") for name, heading in amounts.items()),
    ]
    return Listing(title="Value by group", caption=caption, frame=groups, columns=columns)
