"""The example quarter, written and run by the `psp` command as a user would."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .harness import Row, Usage, duration, measure_command

PSP = (sys.executable, "-m", "psp.cli")
THREADS = 2


def write(folder: Path, policies: int) -> Usage:
    return measure_command([*PSP, "init", folder, "--policies", str(policies)])


def run_quarter(folder: Path, *settings: str, fresh: bool = True) -> Usage:
    """A failed check or a breached limit fails the benchmark, through the exit code."""
    options = [word for each in (f"compute.threads={THREADS}", *settings) for word in ("--set", each)]
    command = [*PSP, "run", "--config", str(folder / "q4.toml"), "--json", "--quiet"]
    return measure_command([*command, *options, *["--fresh"] * fresh])


def figures(run: Usage) -> list[float]:
    return [value for value in json.loads(run.output).values() if isinstance(value, float)]


def manifest(run: Usage) -> Any:
    return json.loads((Path(json.loads(run.output)["folder"]) / "manifest.json").read_bytes())


def gigabytes(usage: Usage) -> str:
    return f"{usage.peak_bytes / 1e9:.2f} GB"


def grown(
    case: str, large: Usage, small: Usage, *, time: float | None = None, memory: float | None = None
) -> Iterator[Row]:
    """The larger run over the smaller. `time` and `memory` are the highest ratios that meet the targets."""
    yield Row(
        case=f"{case}, time",
        ours=duration(large.seconds),
        theirs=duration(small.seconds),
        value=large.seconds / small.seconds,
        target=time,
        at_most=True,
    )
    yield Row(
        case=f"{case}, peak memory",
        ours=gigabytes(large),
        theirs=gigabytes(small),
        value=large.peak_bytes / small.peak_bytes,
        target=memory,
        at_most=True,
    )
