"""What benchmarks share: the check of values, side-by-side timing, peak memory and the hardware."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike


class Skipped(Exception):
    """The benchmark cannot run here; the message says why."""


class Failed(Exception):
    """The two sides disagree, or a command failed: a time would mean nothing."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """A figure beside its target, which is a floor unless `at_most`. Without a target it only informs."""

    case: str
    ours: str
    theirs: str = ""
    value: float
    unit: str = "×"
    target: float | None = None
    at_most: bool = False

    @property
    def result(self) -> str:
        return f"{self.value:,.2f} {self.unit}"

    @property
    def goal(self) -> str:
        return "" if self.target is None else f"{'≤' if self.at_most else '≥'} {self.target:g} {self.unit}"

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        met = self.value <= self.target if self.at_most else self.value >= self.target
        return "met" if met else "MISSED"


@dataclass(frozen=True, kw_only=True)
class Side:
    """`run` is timed. `prepare` comes before every run and is not: it clears a cache, say."""

    run: Callable[[], object]
    prepare: Callable[[], object] = lambda: None

    def seconds(self) -> float:
        self.prepare()
        start = time.perf_counter()
        result = self.run()
        elapsed = time.perf_counter() - start
        del result  # Held until now, so that freeing it is not timed.
        return elapsed


@dataclass(frozen=True, kw_only=True)
class Usage:
    seconds: float
    peak_bytes: int
    output: str


def require(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise Skipped(f"{error.name} is not installed; it comes with the 'bench' extra") from None


def reference_file(name: str) -> Path:
    folder = os.environ.get("PSP_REFERENCE_DATA")
    if not folder:
        raise Skipped("PSP_REFERENCE_DATA is unset, so the publishers' files are not at hand")
    path = Path(folder) / name
    if not path.is_file():
        raise Failed(f"{path}: no such file under PSP_REFERENCE_DATA")
    return path


def check_same(what: str, ours: ArrayLike, theirs: ArrayLike, *, tolerance: float) -> None:
    """Prints the largest absolute difference, and fails if it is beyond `tolerance` or not a number."""
    if np.shape(ours) != np.shape(theirs):
        raise Failed(f"{what}: the shapes differ, {np.shape(ours)} and {np.shape(theirs)}")
    gap = float(np.max(np.abs(np.subtract(ours, theirs))))
    finding = f"{what}: largest difference {gap:.2g}, limit {tolerance:g}"
    if not gap <= tolerance:
        raise Failed(finding)
    print(f"  {finding}", flush=True)


def race(
    case: str, ours: Side, theirs: Side, *, target: float | None, rounds: int, warm: bool = False
) -> Row:
    """The ratio of the best times. The sides take turns, so that a busy machine slows both.

    `warm` says that both have just run, for the check of values, and need no round to warm up.
    """
    times = [(ours.seconds(), theirs.seconds()) for _ in range(rounds + (not warm))]
    our_best, their_best = np.min(times[-rounds:], axis=0)
    return Row(
        case=case,
        ours=duration(our_best),
        theirs=duration(their_best),
        value=float(their_best / our_best),
        target=target,
    )


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.1f} ms"


# A child's peak starts at the size of the process that spawned it, so a bare interpreter does the spawning.
_METER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss}", end="")
sys.exit(os.waitstatus_to_exitcode(status))
"""


def measure_command(command: Sequence[str | Path], *, folder: Path | None = None) -> Usage:
    """Wall time, peak resident memory and standard output of a command. Needs Linux or macOS."""
    words = [str(word) for word in command]
    done = subprocess.run(
        [sys.executable, "-S", "-c", _METER, *words], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise Failed(f"{' '.join(words)} ended with code {done.returncode}: {done.stderr.strip()[-1000:]}")
    output, _, figures = done.stdout.rpartition("\n")
    seconds, peak = figures.split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(seconds=float(seconds), peak_bytes=int(peak) * unit, output=output)


def _versions() -> Iterator[str]:
    for name in ("NumPy", "SciPy", "Numba", "QuantLib", "lifelib"):
        with suppress(metadata.PackageNotFoundError):
            yield f"{name} {metadata.version(name)}"


def hardware() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{next(names, platform.processor())}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"{', '.join(_versions())}, load average {os.getloadavg()[0]:.1f} at the end"
    )
