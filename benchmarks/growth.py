"""How the time and memory of `psp run` grow at ten times the policies, the paths and the scenarios."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .example import grown, run_quarter, write
from .harness import Row

POLICIES, PATHS, SCENARIOS = 20_000, 2_000, 200
# What is left is every book, the standard formula and, if asked for, the value at risk.
LEFT_OUT = ("hedges", "variants", "sweeps", "limits")
PLAIN = ("capital.sensitivities=false", "capital.bridge=false")


def without(config: str, sections: tuple[str, ...]) -> str:
    parts = re.split(r"(?m)^(?=\[)", config)
    return "".join(part for part in parts if not part.startswith(tuple(f"[{name}" for name in sections)))


def quarter(folder: Path, policies: int, *also_left_out: str) -> Path:
    write(folder, policies)
    config = folder / "q4.toml"
    config.write_text(without(config.read_text("utf-8"), (*LEFT_OUT, *also_left_out)), "utf-8")
    return folder


def run() -> Iterator[Row]:
    paths = f"simulation.paths={PATHS}"
    with TemporaryDirectory() as name:
        small, large = (quarter(Path(name) / str(n), n * POLICIES, "risk") for n in (1, 10))
        at_risk = quarter(Path(name) / "risk", POLICIES)
        nested = (*PLAIN, paths, 'risk.method="nested"', "risk.inner=512")
        # Compiles whatever kernels are not yet cached.
        run_quarter(at_risk, *nested, "risk.outer=10")

        base = run_quarter(small, *PLAIN, paths)
        more = run_quarter(large, *PLAIN, paths)
        yield from grown(f"growth, {10 * POLICIES:,} against {POLICIES:,} policies", more, base)
        more = run_quarter(small, *PLAIN, f"simulation.paths={10 * PATHS}")
        yield from grown(f"growth, {10 * PATHS:,} against {PATHS:,} paths", more, base)
        base, more = (run_quarter(at_risk, *nested, f"risk.outer={n * SCENARIOS}") for n in (1, 10))
        yield from grown(f"growth, {10 * SCENARIOS:,} against {SCENARIOS:,} nested scenarios", more, base)
