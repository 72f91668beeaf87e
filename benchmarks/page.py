"""Writes results into the performance page, between its two markers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .harness import Row

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
START, END = "<!-- results: written by `python -m benchmarks --write` -->", "<!-- end of results -->"
_HEADING = ("| Benchmark | Case | psp | Other | Result | Target | |", "|---|---|---|---|---|---|---|")
_MISSED, _FAILED, _SKIPPED = "**MISSED**", "**FAILED**", "skipped"
_MEASURED = "- Measured "

Cells = list[str]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Of one benchmark: its rows, and the reason if it was skipped or failed."""

    rows: Sequence[Row] = ()
    skipped: str = ""
    failed: str = ""


def updated(page: str, outcomes: Mapping[str, Outcome], hardware: str, order: Sequence[str]) -> str:
    """Benchmarks that were not run, or were skipped, keep their earlier rows and hardware."""
    before, start, rest = page.partition(START)
    block, end, after = rest.partition(END)
    if not (start and end):
        raise ValueError(f"the page needs the lines {START} and {END}")
    rows, machines = _read(block)
    for name, outcome in outcomes.items():
        if not outcome.skipped:
            rows[name], machines[name] = _cells(name, outcome), hardware
        elif name not in machines:
            rows[name] = _cells(name, outcome)
    names = [name for name in order if name in rows]
    table = [(name, cells) for name in names for cells in rows[name]]
    lines = [
        *_HEADING,
        *(f"| `{name}` | {' | '.join(cells)} |" for name, cells in table),
        "",
        *_misses(table),
    ]
    lines += ["", "Hardware:", ""]
    for machine in dict.fromkeys(machines[name] for name in names if name in machines):
        own = [f"`{name}`" for name in names if machines.get(name) == machine]
        lines.append(f"{_MEASURED}{', '.join(own)}: {machine}")
    return "\n".join([before + start, "", *lines, "", end + after])


def _read(block: str) -> tuple[dict[str, list[Cells]], dict[str, str]]:
    rows: dict[str, list[Cells]] = {}
    machines = {}
    for line in block.splitlines():
        if line.startswith("| `"):
            name, *cells = (cell.strip() for cell in line.split("|")[1:-1])
            rows.setdefault(name.strip("`"), []).append(cells)
        elif line.startswith(_MEASURED):
            names, _, machine = line.removeprefix(_MEASURED).partition(": ")
            machines |= {name.strip("`"): machine for name in names.split(", ")}
    return rows, machines


def _cells(name: str, outcome: Outcome) -> list[Cells]:
    found = [
        [_case(name, row), row.ours, row.theirs, row.result, row.goal, row.verdict.replace("MISSED", _MISSED)]
        for row in outcome.rows
    ]
    if reason := outcome.skipped or outcome.failed:
        found.append([reason, "", "", "", "", _SKIPPED if outcome.skipped else _FAILED])
    return [[" ".join(cell.replace("|", "/").split()) for cell in cells] for cells in found]


def _case(name: str, row: Row) -> str:
    """Without the benchmark's name, which has a column of its own."""
    first, _, rest = row.case.partition(", ")
    return rest if rest and first.replace("-", "_").replace(" ", "_") == name else row.case


def _misses(table: Sequence[tuple[str, Cells]]) -> list[str]:
    missed = [
        f"- `{name}`, {case}: {result}, for a target of {goal}" if result else f"- `{name}` failed"
        for name, (case, _, _, result, goal, verdict) in table
        if verdict in (_MISSED, _FAILED)
    ]
    return ["Targets missed:", "", *missed] if missed else ["No target in this table is missed."]
