"""Runs the benchmarks named, or all. Exit code 1: a check of values failed or a target was missed."""

import argparse
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from . import page
from .harness import Failed, Row, Skipped, hardware

# Each is a module here, with `run() -> Iterable[Row]`.
BENCHMARKS = (
    "calibration",
    "layered",
    "paid_up",
    "annuity",
    "smoothed",
    "scenarios",
    "standard_formula",
    "nested",
    "hedge_grid",
    "quarter",
    "growth",
)


def table(rows: Sequence[Row]) -> str:
    lines = [("Case", "psp", "Other", "Result", "Target", "")]
    lines += [(row.case, row.ours, row.theirs, row.result, row.goal, row.verdict) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([case.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for case, *cells in lines
    )


def measure(name: str) -> page.Outcome:
    rows: list[Row] = []
    try:
        rows.extend(import_module(f".{name}", __package__).run())
    except Skipped as reason:
        return page.Outcome(rows=rows, skipped=str(reason))
    except Failed as reason:
        return page.Outcome(rows=rows, failed=str(reason))
    return page.Outcome(rows=rows)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--write", action="store_true", help="replace their rows in docs/performance.md")
    options = parser.parse_args(arguments)
    for name in options.names:
        if name not in BENCHMARKS:
            parser.error(f"no benchmark is called {name!r}; choose from {', '.join(BENCHMARKS)}")
    outcomes = {}
    for name in options.names or BENCHMARKS:
        print(name, flush=True)
        start = time.perf_counter()
        outcomes[name] = measure(name)
        print(f"  took {time.perf_counter() - start:.0f} s", flush=True)
    rows, machine = [row for outcome in outcomes.values() for row in outcome.rows], hardware()
    skips = [f"{name} skipped: {each.skipped}" for name, each in outcomes.items() if each.skipped]
    failures = [f"{name} FAILED: {each.failed}" for name, each in outcomes.items() if each.failed]
    misses = [f"MISSED: {row.case}" for row in rows if row.verdict == "MISSED"]
    print("", *([table(rows), ""] if rows else []), *skips, *failures, *misses, machine, sep="\n")
    if options.write:
        text = page.updated(page.PAGE.read_text("utf-8"), outcomes, machine, BENCHMARKS)
        page.PAGE.write_text(text, "utf-8")
    return int(bool(failures or misses))


if __name__ == "__main__":
    sys.exit(main())
