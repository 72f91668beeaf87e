"""What computed a run: all that the last bits of its results depend on, beside config and inputs."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

DISTRIBUTION = "profit-sharing-pipeline"
_LIBRARIES = ("numpy", "scipy", "numba", "polars", "pydantic", "matplotlib", "jinja2")


def environment() -> dict[str, Any]:
    """The manifest's entries for this process."""
    return {
        "versions": {
            "psp": version(DISTRIBUTION),
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        "source_sha256": _source_hash(),
        "machine": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
    }


def environment_in(manifest: dict[str, Any]) -> dict[str, str]:
    return manifest["versions"] | {key: manifest[key] for key in ("source_sha256", "machine", "processor")}


@cache
def _source_hash() -> str:
    """Tells apart two states of the code that carry one version number."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for file in sorted(root.rglob("*.py")):
        digest.update(file.relative_to(root).as_posix().encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


@cache
def _processor() -> str:
    """NumPy, BLAS and the C library each choose their routines by it."""
    instructions = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    kernels = sorted({library.get("architecture") or "" for library in threadpool_info()})
    return " ".join(filter(None, [*instructions, *kernels, *platform.libc_ver()]))
