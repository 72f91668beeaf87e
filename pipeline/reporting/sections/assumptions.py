"""What the run read and assumed."""

import polars as pl

from ...common.exhibits import Listing, Section, Shown
from ...common.results import records
from ..stored import StoredRun


def setting_table(run: StoredRun) -> pl.DataFrame:
    rows = ((entry["key"], entry["value"], entry["default"]) for entry in run.manifest["settings"])
    return records(rows, key=str, value=str, default=bool)


def input_table(run: StoredRun) -> pl.DataFrame:
    rows = (
        (
            entry["path"],
            entry["rows"],
            "; ".join(f"{name} {total:,.2f}" for name, total in entry["totals"].items()) or None,
            " ".join(entry["assumed"]) or None,
            entry["sha256"],
        )
        for entry in run.manifest["inputs"]
    )
    return records(rows, file=str, rows=int, totals=str, assumed=str, sha256=str)


def section(run: StoredRun) -> Section:
    settings = setting_table(run).filter(pl.col("key") != "run.remarks")
    columns = [Shown("key", "Setting"), Shown("value", "Value")]
    inputs = Listing(
        title="Input files",
        caption="The run folder keeps a copy of each, and manifest.json their full hashes.",
        frame=input_table(run).with_columns(pl.col("sha256").str.head(10)),
        columns=[
            Shown("file", "File"),
            Shown("rows", "Rows", "integer"),
            Shown("totals", "Totals"),
            Shown("assumed", "Assumed in reading"),
            Shown("sha256", "SHA-256"),
        ],
    )
    return Section(
        "Assumptions",
        [
            inputs,
            Listing(title="Settings given", frame=settings.filter(~pl.col("default")), columns=columns),
            Listing(title="Defaults used", frame=settings.filter("default"), columns=columns),
        ],
    )
