"""The whole example quarter: once compiled, with everything reused, and with a million policies a table."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .example import THREADS, figures, grown, manifest, run_quarter, write
from .harness import Failed, Row, Usage, check_same, duration

POLICIES, LARGE, LARGEST = 2_000, 100_000, 1_000_000


def peak(case: str, usage: Usage, target: float | None) -> Row:
    return Row(
        case=f"{case}, peak memory",
        ours=duration(usage.seconds),
        value=usage.peak_bytes / 1e9,
        unit="GB",
        target=target,
        at_most=True,
    )


def example(folder: Path) -> Iterator[Row]:
    write(folder, POLICIES)
    # The first run compiles whatever kernels are not yet cached.
    first, fresh, again = run_quarter(folder), run_quarter(folder), run_quarter(folder, fresh=False)
    check_same("headline figures of two fresh runs", figures(fresh), figures(first), tolerance=0)
    check_same("headline figures, reused and fresh", figures(again), figures(fresh), tolerance=0)
    if computed := {"calibrate", "value", "capital", "risk", "hedge"} - set(manifest(again)["reused"]):
        raise Failed(f"the rerun did not reuse {', '.join(sorted(computed))}")
    case = f"quarter, the whole example on {THREADS} threads"
    yield Row(case=case, ours=duration(fresh.seconds), value=fresh.seconds, unit="s", target=60, at_most=True)
    yield peak(case, fresh, None)
    yield Row(
        case="quarter, a rerun with everything reused, against a fresh run",
        ours=duration(again.seconds),
        theirs=duration(fresh.seconds),
        value=fresh.seconds / again.seconds,
    )


def sizes(folder: Path) -> Iterator[Row]:
    written, ran = [], []
    for policies in (LARGE, LARGEST):
        written.append(write(folder / str(policies), policies))
        ran.append(run_quarter(folder / str(policies)))
    large, largest = (
        Usage(seconds=a.seconds + b.seconds, peak_bytes=max(a.peak_bytes, b.peak_bytes), output="")
        for a, b in zip(written, ran, strict=True)
    )
    case = f"{LARGEST:,} against {LARGE:,} policies"
    yield from grown(f"quarter, psp init and run, {case}", largest, large, time=3)
    yield from grown(f"quarter, psp init alone, {case}", written[1], written[0], time=3)
    yield peak(f"quarter, psp run on {LARGEST:,} policies", ran[1], 3)
    yield peak(f"quarter, psp init of {LARGEST:,} policies", written[1], 3)


def run() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        yield from example(Path(name) / "example")
        yield from sizes(Path(name))
