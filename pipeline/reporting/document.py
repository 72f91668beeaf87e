"""A run's result tables to its reports."""

import polars as pl

from ..common.exhibits import Document
from .formats import DASH
from .render import render
from .sections import SECTIONS
from .sections.assumptions import input_table, setting_table
from .sections.labels import headline_format, regime_label
from .stored import StoredRun
from .workbook import workbook

# For other systems, and too long for a spreadsheet.
_PARQUET_ONLY = ("scenarios",)
_FIRST_SHEETS = ("checks", "balance_sheet", "valuation", "capital")
QUOTABLE = (
    "assets",
    "best_estimate",
    "risk_margin",
    "own_funds",
    "eligible_own_funds",
    "scr",
    "mcr",
    "solvency_ratio",
    "mcr_ratio",
    "value_at_risk",
)


def document(run: StoredRun) -> Document:
    settings, manifest = run.config["run"], run.manifest
    rules = regime_label(settings["regime"])
    return Document(
        title=run.style.title or f"Quarter-end report {settings['name']}",
        subtitle=f"Valuation date {settings['valuation_date']} · Solvency II, {rules[0].lower()}{rules[1:]}",
        currency=settings["currency"],
        magnitude=run.magnitude,
        sections=[section for build in SECTIONS if (section := build(run))],
        footer=f"psp {manifest['versions']['psp']} · run {manifest['run_id']} · seed {settings['seed']}",
        figures={
            name: run.say(run.summary[name], headline_format(name)) if name in run.summary else DASH
            for name in QUOTABLE
        },
    )


def report_files(run: StoredRun) -> dict[str, bytes]:
    figures = {name: value for name, value in run.summary.items() if isinstance(value, float)}
    sheets = {"summary": pl.DataFrame({"figure": list(figures), "value": list(figures.values())})}
    names = [*(name for name in _FIRST_SHEETS if name in run.tables), *sorted(run.tables)]
    sheets |= {name: run.tables[name] for name in names if name not in _PARQUET_ONLY}
    sheets |= {"settings": setting_table(run), "inputs": input_table(run)}
    return render(document(run), run.style) | {"results.xlsx": workbook(sheets)}
