"""The layered product's part of the report."""

import numpy as np
import polars as pl

from ...common.arrays import floats
from ...common.exhibits import Axis, BarChart, Exhibit, LineChart, Listing, Series, Shown
from ...common.results import Tables

_PATHS = {"forward": "the forward curve", "given": "the given path"}
_LISTED_YEARS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50)
_AGE_BANDS = 7
_ITEMS = {
    "premium": "Reserve and future premiums",
    "benefits": "Market value of the guaranteed benefits",
    "profit_sharing": "Market value of the profit sharing",
    "result": "Result for the insurer",
    "guarantee_simulated": "For information: the yield's shortfall to the guarantee, simulated",
    "guarantee_replicated": "For information: that shortfall as receiver swaptions",
}
_STRATEGIES = {
    "exact-strip": "One swaption per repayment",
    "average-maturity": "Average maturity",
    "average-maturity-own-policy": "Average maturity, own notionals",
    "average-notional": "Average notional",
    "two-consecutive": "Two in a row",
    "two-overlapping": "Two that overlap",
}


def exhibits(tables: Tables) -> list[Exhibit]:
    shown: list[Exhibit] = [_premium(tables["layer_values"]), _sensitivities(tables["layer_swaptions"])]
    totals = tables["layer_projection"].filter(pl.col("group").is_null())
    for (path,), rows in totals.group_by("path", maintain_order=True):
        along = f"along {_PATHS[path]}"
        # A book that has paid all its benefits holds no layers.
        if rows["portfolio"].to_numpy().any():
            shown.append(_layers(tables["layers"].filter(path=path), along))
        shown += [_yields(rows, along), _projection(rows, along)]
        if "layer_strategies" in tables:
            shown.append(_strategies(tables["layer_strategies"].filter(path=path), along))
    if "layer_grid" in tables:
        shown += [
            _grid(rows, side) for (side,), rows in tables["layer_grid"].group_by("side", maintain_order=True)
        ]
    if "u_yields" in tables:
        months = tables["u_yields"].tail(12).with_columns(pl.col("month").dt.strftime("%Y-%m"))
        columns = [Shown("month", "Month"), Shown("u_yield", "u-yield", "percent")]
        caption = "Each is the mean of six half-monthly part-yields, rounded half up."
        shown.append(Listing(title="The latest u-yields", caption=caption, frame=months, columns=columns))
    return shown


def _premium(values: pl.DataFrame) -> Listing:
    known = dict(values.select("item", "value").iter_rows())
    rows = [(words, known[item]) for item, words in _ITEMS.items() if item in known]
    return Listing(
        title="The premium against the market value of what is promised",
        caption=f"The promise is worth {'less' if known['result'] > 0 else 'more'} than is charged for it.",
        frame=pl.DataFrame(rows, schema=["item", "value"], orient="row"),
        columns=[Shown("item", "Item"), Shown("value", "Value", "amount")],
        strong=[3],
    )


def _sensitivities(swaptions: pl.DataFrame) -> Listing:
    figures = ("value", "bpv_discount", "bpv_reference")
    rows = [
        {"side": words, **{name: swaptions.filter(side=side)[name].to_numpy().sum() for name in figures}}
        for side, words in (
            ("profit_sharing", "Payers: profit sharing"),
            ("guarantee", "Receivers: guarantee"),
        )
    ]
    return Listing(
        title="The replicating swaptions on two curves",
        caption="The change in value when the zero rates of one curve rise by a basis point.",
        frame=pl.DataFrame(rows),
        columns=[
            Shown("side", "Swaptions"),
            Shown("value", "Value", "amount"),
            Shown("bpv_discount", "Discount curve", "money"),
            Shown("bpv_reference", "Reference curve", "money"),
        ],
    )


def _layers(layers: pl.DataFrame, along: str) -> Exhibit:
    years, bought, amounts = (layers[name].to_numpy() for name in ("year", "bought", "amount"))
    ages = years - bought
    width, count = int(ages.max()) // _AGE_BANDS + 1, int(years.max()) + 1
    series = {}
    for first in range(0, int(ages.max()) + 1, width):
        last = min(first + width - 1, int(ages.max()))
        name = f"{first} years old" if first == last else f"{first}–{last} years old"
        series[{"0 years old": "New", "1 years old": "1 year old"}.get(name, name)] = floats(
            np.bincount(years, amounts * ((ages >= first) & (ages <= last)), count)
        )
    return BarChart(
        title=f"The layers {along}",
        caption="Each layer keeps the yield that it was bought at until it is repaid.",
        x=Axis("Year", "year"),
        y=Axis("Fictive portfolio", "amount"),
        categories=np.arange(float(count)),
        series=series,
        stacked=True,
        ordered=True,
    )


def _yields(rows: pl.DataFrame, along: str) -> LineChart:
    years, weighted = rows["year"].to_numpy(), rows["weighted_yield"].to_numpy()
    return LineChart(
        title=f"The yield {along}",
        caption=f"The portfolio's yield lags, going from {weighted[0]:.2%} to {weighted[-1]:.2%}.",
        x=Axis("Year", "year"),
        y=Axis("Rate", "percent"),
        series=[
            Series(label="Weighted yield", x=years, y=weighted),
            Series(label="Reference rate", x=years, y=rows["reference_rate"].to_numpy(), style="dashed"),
        ],
    )


def _projection(rows: pl.DataFrame, along: str) -> Listing:
    amounts = {"reserve": "Reserve", "portfolio": "Portfolio", "notional": "New notional"}
    flows = {
        "profit_share": "Profit share",
        "payer_cash_flow": "Swaptions pay",
        "loss_account": "Loss account",
    }
    return Listing(
        title=f"Projection {along}",
        caption="Balances stand at the start of the year; flows and the loss account at its end.",
        frame=rows.filter(pl.col("year").is_in(_LISTED_YEARS)),
        columns=[
            Shown("year", "Year", "year"),
            *(Shown(name, heading, "amount") for name, heading in amounts.items()),
            Shown("weighted_yield", "Yield", "percent"),
            *(Shown(name, heading, "amount_fine") for name, heading in flows.items()),
        ],
    )


def _strategies(rows: pl.DataFrame, along: str) -> Listing:
    simple = rows.filter(pl.col("strategy") != "exact-strip").sort("std", maintain_order=True)
    figures = {"mean": "Mean", "min": "Lowest", "max": "Highest", "std": "Deviation"}
    return Listing(
        title=f"Replicating strategies {along}",
        caption=(
            "The yearly mismatch is what the swaptions pay less the profit share. With one or two swaptions "
            f"per layer it is steadiest for “{_STRATEGIES[simple['strategy'][0]]}”."
        ),
        frame=rows.with_columns(pl.col("strategy").replace(_STRATEGIES)),
        columns=[
            Shown("strategy", "Strategy"),
            Shown("swaptions", "Per layer", "integer"),
            *(Shown(name, heading, "money") for name, heading in figures.items()),
            Shown("value", "Value", "amount"),
        ],
    )


def _grid(rows: pl.DataFrame, side: str) -> Listing:
    spreads = rows["spread"].unique(maintain_order=True)
    values = (
        rows.unique(["guaranteed_rate", "spread"], maintain_order=True)["value"]
        .to_numpy()
        .reshape(-1, len(spreads))
    )
    frame = pl.DataFrame(values, schema=list(map(str, range(len(spreads)))), orient="row")
    moves = "adds to" if side == "profit_sharing" else "takes from"
    return Listing(
        title=f"The {side.replace('_', ' ')} by guaranteed rate and spread",
        caption=f"By replication. A spread of the reference curve over the discount curve {moves} the value.",
        frame=frame.with_columns(rows["guaranteed_rate"].unique(maintain_order=True)),
        columns=[
            Shown("guaranteed_rate", "Guaranteed rate", "percent"),
            *(Shown(str(i), f"{spread * 1e4:g} bp", "amount") for i, spread in enumerate(spreads)),
        ],
    )
