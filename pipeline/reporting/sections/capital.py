"""The standard formula's interest rate charge."""

import polars as pl

from ...common.exhibits import Listing, Section, Shown
from ..stored import StoredRun
from .labels import relabelled


def section(run: StoredRun) -> Section | None:
    if "stresses" not in run.tables:
        return None
    charges = run.tables["capital"].rename({"module": "scenario"})
    stresses = run.tables["stresses"].join(charges, on="scenario", how="left", maintain_order="left")
    listing = Listing(
        title="The balance sheet under the interest rate shocks",
        caption=(
            "The gross charge holds the options at their base value; the net charge revalues them. "
            "A gain counts as no charge. Articles are those of Regulation 2015/35."
        ),
        frame=relabelled(stresses.with_columns(pl.col("article").replace("", None)), "scenario"),
        columns=[
            Shown("scenario", "Scenario"),
            Shown("article", "Article"),
            Shown("assets", "Assets", "amount"),
            Shown("guaranteed", "Guaranteed", "amount"),
            Shown("options", "Options", "amount"),
            Shown("surplus", "Surplus", "amount"),
            Shown("gross", "Gross charge", "amount"),
            Shown("net", "Net charge", "amount"),
        ],
    )
    return Section("Interest rate charge", [listing])
