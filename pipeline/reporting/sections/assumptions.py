"""What the run read and assumed."""

import polars as pl

from ...common.exhibits import Listing, Paragraph, Section, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import variant_names

_NAMED_VARIANTS = 5
_STAGES = {
    "calibrate": "the calibration",
    "value": "the valuation",
    "capital": "the capital",
    "risk": "the value at risk",
    "hedge": "the hedges",
    "change": "the analysis of change",
}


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


def _listed_inputs(run: StoredRun) -> pl.DataFrame:
    """The previous run's files are one line, under the hash of its manifest, which holds theirs."""
    inputs, previous = input_table(run), run.config["run"].get("previous")
    if previous is None:
        return inputs
    folder = previous.replace("\\", "/").rstrip("/") + "/"
    # A table that this run's config names in that folder is an input of its own.
    theirs = pl.Series([e["path"].startswith(folder) and not e["table"] for e in run.manifest["inputs"]])
    line = inputs.filter(file=folder + "manifest.json").with_columns(
        file=pl.lit(f"{previous} (the previous run, {theirs.sum()} files)"), rows=pl.lit(None, pl.Int64)
    )
    return pl.concat([inputs.filter(~theirs), line])


def _reused(run: StoredRun) -> list[Paragraph]:
    """Early releases did not record it."""
    if "reused" not in run.manifest:
        return []
    entries = [entry.partition(": ") for entry in run.manifest["reused"]]
    if not entries:
        return [Paragraph("Every stage was computed in this run.")]
    variants = variant_names(run, with_sweep=True)
    names = [
        f"the variant “{variants.get(part, part)}”" if part else _STAGES.get(stage, stage)
        for stage, _, part in entries
    ]
    if sum(bool(part) for *_, part in entries) > _NAMED_VARIANTS:
        whole = [name for name, (*_, part) in zip(names, entries, strict=True) if not part]
        names = [*whole, f"{len(names) - len(whole)} variants"]
    return [
        Paragraph(f"Reused from an earlier run with the same inputs, settings and code: {', '.join(names)}.")
    ]


def section(run: StoredRun) -> Section:
    settings = setting_table(run).filter(pl.col("key") != "run.remarks")
    columns = [Shown("key", "Setting"), Shown("value", "Value")]
    inputs = Listing(
        title="Input files",
        caption="The run folder keeps a copy of each, and manifest.json their full hashes.",
        frame=_listed_inputs(run).with_columns(pl.col("sha256").str.head(10)),
        columns=[
            Shown("file", "File"),
            Shown("rows", "Rows", "integer"),
            Shown("totals", "Totals"),
            Shown("assumed", "Assumed in reading"),
            Shown("sha256", "SHA-256"),
        ],
    )
    given = Listing(title="Settings given", frame=settings.filter(~pl.col("default")), columns=columns)
    defaults = Listing(title="Defaults used", frame=settings.filter("default"), columns=columns)
    return Section(
        "Assumptions",
        [
            *_reused(run),
            *(Section(table.title, [table], folded=True) for table in (inputs, given, defaults)),
        ],
    )
