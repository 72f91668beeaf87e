"""Runs the benchmarks named, or all. Exit code 1: a check of values failed or a target was missed."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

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
)


def table(rows: Sequence[Row]) -> str:
    lines = [("Case", "psp", "Other", "Result", "Target", "")]
    for row in rows:
        target = "" if row.target is None else f"{'≤' if row.at_most else '≥'} {row.target:g} {row.unit}"
        lines.append((row.case, row.ours, row.theirs, f"{row.value:,.2f} {row.unit}", target, row.verdict))
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([case.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for case, *cells in lines
    )


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    names = parser.parse_args(arguments).names or BENCHMARKS
    for name in names:
        if name not in BENCHMARKS:
            parser.error(f"no benchmark is called {name!r}; choose from {', '.join(BENCHMARKS)}")
    rows: list[Row] = []
    remarks = []
    failed = False
    for name in names:
        print(name, flush=True)
        try:
            rows.extend(import_module(f".{name}", __package__).run())
        except Skipped as reason:
            remarks.append(f"{name} skipped: {reason}")
        except Failed as reason:
            remarks.append(f"{name} FAILED: {reason}")
            failed = True
    print("", *([table(rows), ""] if rows else []), *remarks, hardware(), sep="\n")
    return int(failed or any(row.verdict == "MISSED" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
