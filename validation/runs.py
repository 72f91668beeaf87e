"""Runs of psp, and the publishers' files."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from psp.pipeline import run
from psp.pipeline.common.results import Tables

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "inputs/examples"


class Skipped(Exception):
    """A part lacks a file or a library."""


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="psp-validation-") as folder:
        yield Path(folder)


def results(config: str | Path, overrides: Mapping[str, Any] | None = None) -> Tables:
    """Of an example's config, or of one given by its full path. A run that fails a check is no evidence."""
    with scratch() as folder:
        summary, tables = run(EXAMPLES / config, {**(overrides or {}), "run.output": folder})
    if not summary["checks_passed"]:
        failed = tables["checks"].filter(passed=False)["check"].to_list()
        raise RuntimeError(f"{config} fails its own checks, or a variant does: {failed}")
    return tables


def row(frame: pl.DataFrame, **values: Any) -> dict[str, Any]:
    (found,) = frame.filter(**values).to_dicts()
    return found


def reference_file(name: str) -> Path:
    folder = os.environ.get("PSP_REFERENCE_DATA")
    if not folder:
        raise Skipped("PSP_REFERENCE_DATA is unset")
    path = Path(folder, name).resolve()
    if not path.is_file():
        raise Skipped(f"PSP_REFERENCE_DATA holds no {name}")
    return path
