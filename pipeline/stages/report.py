"""Report: the results, the reports and the manifest, published as one run folder."""

import json
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from ..common.results import Results, Tables, records
from ..config.overrides import dotted, shown, stored
from ..config.plan import Plan
from ..config.structure import used_settings
from ..reporting.document import report_files
from ..reporting.stored import StoredRun
from ..tables.run_folder import FORMAT, MANIFEST, SUMMARY, Draft
from ..tables.stored_run import CONFIG, sealed
from .environment import environment
from .house_style import read_house_style

Summary = dict[str, Any]


def output_folder(plan: Plan) -> Path:
    return (plan.path.parent / plan.config.run.output.replace("\\", "/")).resolve()


def final_tables(plan: Plan, results: Results) -> Tables:
    checks = ((c.name, float(c.value), float(c.limit), c.passed, c.description) for c in results.checks)
    limits = (
        (name, results.figures[name], least, results.figures[name] < least)
        for name, least in plan.config.limits
        if least is not None and name in results.figures
    )
    tables = results.tables | {
        "checks": records(checks, check=str, value=float, limit=float, passed=bool, description=str),
        "limits": records(limits, figure=str, value=float, limit=float, breached=bool),
        "notes": records(results.notes, subject=str, note=str),
    }
    for name, frame in tables.items():
        for column in frame.select(pl.col(pl.Float64)):
            if not column.is_finite().all():
                raise ArithmeticError(f"result table {name}, column {column.name}, is not finite")
    return {name: frame.rechunk() for name, frame in tables.items()}


def write_run(
    draft: Draft, plan: Plan, results: Results, tables: Tables, until: str, reused: list[str]
) -> tuple[Summary, Summary]:
    """Everything but the log and the manifest, which close the folder. Returns summary and manifest."""
    summary = {
        "format": FORMAT,
        "folder": str(draft.folder),
        "checks_passed": all(check.passed for check in results.checks),
        "limits_breached": tables["limits"].filter("breached")["figure"].to_list(),
        **results.figures,
    }
    manifest = _manifest(draft, plan, until)
    manifest["reused"] = reused
    for name, frame in tables.items():
        draft.write_table(name, frame)
    draft.write(CONFIG, plan.source)
    contents = plan.inputs.contents()
    for path, copy in manifest["stored_inputs"].items():
        draft.write(copy, contents[path])
    # As they will be read back, so that rendering the folder again gives the same files.
    run = StoredRun(
        summary=json.loads(as_json(summary)),
        manifest=json.loads(as_json(manifest)),
        tables=dict(sorted(tables.items())),
        style=read_house_style(plan.config.report, plan.inputs),
    )
    for path, data in report_files(run).items():
        draft.write(path, data)
    draft.write(SUMMARY, as_json(summary).encode())
    return summary, manifest


def close_run(draft: Draft, manifest: Summary, log: str) -> None:
    draft.write("run.log", log.encode())
    draft.write(MANIFEST, sealed(as_json(manifest | {"outputs": draft.hashes()}).encode()))


def as_json(value: Summary) -> str:
    return json.dumps(value, indent=2, allow_nan=False, default=str) + "\n"


def _manifest(draft: Draft, plan: Plan, until: str) -> Summary:
    names = (PurePosixPath(path.replace("\\", "/")).name for path in plan.inputs.contents())
    copies = (f"inputs/{number:02}-{name[-100:]}" for number, name in enumerate(names, 1))
    return {
        "format": FORMAT,
        "run_id": draft.run_id,
        "until": until,
        "config_file": {"path": str(plan.path), "sha256": plan.sha256},
        "overrides": stored(plan.overrides),
        "config": plan.config.model_dump(mode="json"),
        "settings": [
            {"key": dotted(key), "value": shown(value), "default": default}
            for key, value, default in used_settings(plan.config)
        ],
        "inputs": [asdict(record) for record in plan.inputs.records()],
        "stored_inputs": dict(zip(plan.inputs.contents(), copies, strict=True)),
        **environment(),
    }
