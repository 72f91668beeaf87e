"""A run's result tables to its reports."""

import polars as pl

from ..common.exhibits import Document
from .render import render
from .sections import SECTIONS
from .sections.assumptions import input_table, setting_table
from .stored import StoredRun
from .workbook import workbook

# For other systems, and too long for a spreadsheet.
_PARQUET_ONLY = ("scenarios",)
_FIRST_SHEETS = ("checks", "balance_sheet", "valuation", "capital")


def document(run: StoredRun) -> Document:
    settings, manifest = run.config["run"], run.manifest
    return Document(
        title=f"Quarter-end report {settings['name']}",
        subtitle=f"Valuation date {settings['valuation_date']} · Solvency II rules of {settings['regime']}",
        currency=settings["currency"],
        magnitude=run.magnitude,
        sections=[section for build in SECTIONS if (section := build(run))],
        footer=f"psp {manifest['versions']['psp']} · run {manifest['run_id']} · seed {settings['seed']}",
    )


def report_files(run: StoredRun) -> dict[str, bytes]:
    figures = {name: value for name, value in run.summary.items() if isinstance(value, float)}
    sheets = {"summary": pl.DataFrame({"figure": list(figures), "value": list(figures.values())})}
    names = [*(name for name in _FIRST_SHEETS if name in run.tables), *sorted(run.tables)]
    sheets |= {name: run.tables[name] for name in names if name not in _PARQUET_ONLY}
    sheets |= {"settings": setting_table(run), "inputs": input_table(run)}
    return render(document(run)) | {"results.xlsx": workbook(sheets)}
