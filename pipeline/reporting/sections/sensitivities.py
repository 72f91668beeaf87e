"""Key-rate sensitivities and the hedge ratio."""

import math

import polars as pl

from ...common.exhibits import Axis, BarChart, Exhibit, Listing, Section, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import label, own_name, tenor_label


def section(run: StoredRun) -> Section | None:
    if "hedge_ratios" not in run.tables:
        return None
    rows, has_assets = run.rows("hedge_ratios", curve="both"), "assets" in run.summary
    tenors = [tenor_label(tenor) for tenor in rows["tenor"]]
    assets, liabilities = math.fsum(rows["assets"]), math.fsum(rows["liabilities"])
    ratio = assets / liabilities if liabilities else None
    caption = f"A rise of 1 bp in every quote changes the best estimate by {run.say(liabilities, 'money')}"
    caption += f" and the assets by {run.say(assets, 'money')}" if has_assets else ""
    caption += f": a hedge ratio of {run.say(ratio, 'ratio')}." if has_assets and ratio is not None else "."
    sides = ["assets", "liabilities"] if has_assets else ["liabilities"]

    body = zip(tenors, rows["assets"], rows["liabilities"], rows["net"], rows["hedge_ratio"], strict=True)
    total = ("Total", assets, liabilities, assets - liabilities, ratio)
    columns = [Shown("tenor", "Tenor"), *(Shown(side, label(side), "money") for side in sides)]
    if has_assets:
        columns += [Shown("net", "Net", "money"), Shown("ratio", "Hedge ratio", "percent")]
    exhibits: list[Exhibit] = [
        BarChart(
            title="Change in value for a rise of 1 bp in each quote",
            caption=caption,
            x=Axis("Tenor", "text"),
            y=Axis("Change in value", "money"),
            categories=tenors,
            series={label(side): rows[side].to_numpy() for side in sides},
        ),
        Listing(
            title="Sensitivity and hedge ratio per tenor" if has_assets else "Sensitivity per tenor",
            caption=(
                "Swap and government quotes of one tenor rise together here. A ratio is left out where the "
                "liabilities do not move."
            ),
            frame=records([*body, total], tenor=str, assets=float, liabilities=float, net=float, ratio=float),
            columns=columns,
            strong=[rows.height],
        ),
        _by_item(run.tables["sensitivities"]),
    ]
    chart, *tables = exhibits
    return Section("Sensitivities", [chart, Section("By tenor and by item", tables, folded=True)])


def _by_item(sensitivities: pl.DataFrame) -> Listing:
    curves = sensitivities["curve"].unique(maintain_order=True).to_list()
    rows = [
        (own_name(item), *(math.fsum(part.filter(curve=c)["bpv"]) for c in curves))
        for (item,), part in sensitivities.group_by("item", maintain_order=True)
    ]
    return Listing(
        title="Sensitivity per item and curve",
        caption="For 1 bp on every quote of one curve. The Solvency II curve follows the swap quotes.",
        frame=records(rows, item=str, **dict.fromkeys(curves, float)),
        columns=[
            Shown("item", "Item"),
            *(Shown(curve, f"{label(curve)} curve", "money") for curve in curves),
        ],
    )
