"""What `compare` and `verify` found, as text or JSON for standard output."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from psp.pipeline import Comparison, Verification
from psp.pipeline.audit.differences import Change, TableChange
from psp.pipeline.audit.verifying import Rerun


def as_json(found: Comparison | Verification) -> str:
    verdict = {"same": found.same} if isinstance(found, Comparison) else {"passed": found.passed}
    return json.dumps(verdict | asdict(found), indent=2, default=str)


def as_text(found: Comparison | Verification) -> str:
    lines = _comparison(found) if isinstance(found, Comparison) else _verification(found)
    # Names are the user's text, and must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)


def _comparison(found: Comparison) -> Iterator[str]:
    yield f"First:  {found.first}"
    yield f"Second: {found.second}"
    parts = {
        "Settings": found.settings,
        "Inputs": found.inputs,
        "Versions": found.versions,
        "Figures": found.figures,
    }
    for title, changes in parts.items():
        yield f"{title}:" if changes else f"{title}: the same"
        yield from map(_change, changes)
    yield f"Tables: {len(found.equal_tables)} the same bit for bit, {len(found.tables)} different"
    for table in found.tables:
        yield from _table(table, "the first", "the second")


def _verification(found: Verification) -> Iterator[str]:
    yield found.folder
    yield from (f"  {path}: {fault}" for path, fault in found.faults.items())
    yield from (f"  {path}: ignored, as left by a file manager or spreadsheet" for path in found.ignored)
    if not found.faults:
        yield f"All {found.files} files are as published. Manifest: {found.manifest_sha256}"
    if found.rerun:
        yield from _rerun(found.rerun)
    yield "Verification passed." if found.passed else "Verification FAILED."


def _rerun(rerun: Rerun) -> Iterator[str]:
    if rerun.refused:
        yield "The stored config and inputs could not be recomputed:"
        yield from (f"  {problem}" for problem in rerun.refused)
        return
    compared = f"Recomputed and compared {rerun.tables_compared} tables"
    if rerun.tolerance is None:
        yield f"{compared} bit for bit, as the release and the machine are the same."
    else:
        yield f"{compared} to a relative tolerance of {rerun.tolerance:g}, as the release or machine differs:"
        yield from map(_change, rerun.environment)
    if not (rerun.figures or rerun.tables):
        yield "Nothing differs."
    elif rerun.failed:
        yield "Not reproduced, stored -> recomputed:"
        yield from (_change(change) for change in rerun.figures if f"figure {change.name}" in rerun.failed)
        for table in rerun.tables:
            if f"table {table.table}" in rerun.failed:
                yield from _table(table, "the stored run", "the rerun")
    else:
        gaps = [(c.relative or 0.0, f"{t.table}.{c.column}") for t in rerun.tables for c in t.columns]
        gap, place = max(gaps, default=(0.0, ""))
        yield f"The largest relative difference is {gap:.2g}" + (f", in {place}." if gap else ".")
        if added := [table.table for table in rerun.tables if table.only_second or table.only_first]:
            yield f"Added to or reworded since: {', '.join(added)}. --json lists every difference."


def _table(change: TableChange, first: str, second: str) -> Iterator[str]:
    for side, only in ((first, change.only_first), (second, change.only_second)):
        if only.table:
            yield f"  {change.table}: only in {side}"
        if only.columns:
            yield f"  {change.table}: columns only in {side}: {', '.join(only.columns)}"
        if only.example:
            yield f"  {change.table}: {_count(only.rows, 'row')} only in {side}, from {_row(only.example)}"
    for column in change.columns:
        which = "first" if column.relative is None else "largest"
        yield (
            f"  {change.table}.{column.column}: {_count(column.cells, 'cell')}, {which} at "
            f"{_row(column.where)}: {_move(column.first, column.second)}"
        )
    if not (change.columns or change.only_first or change.only_second):
        yield f"  {change.table}: the same values, but for their order or the sign of a zero"


def _change(change: Change) -> str:
    return f"  {change.name}: {_move(change.first, change.second)}"


def _move(first: Any, second: Any) -> str:
    step = f" ({second - first:+,.6g})" if {type(first), type(second)} <= {int, float} else ""
    return f"{_value(first)} -> {_value(second)}{step}"


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.12g}"
    return "absent" if value is None else re.sub(r"^([0-9a-f]{12})[0-9a-f]{52}$", r"\1...", str(value))


def _row(labels: dict[str, Any]) -> str:
    return ", ".join(f"{name} {_value(value)}" for name, value in labels.items())


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
