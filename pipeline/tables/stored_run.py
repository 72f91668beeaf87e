"""Reads a published run folder. Every file is held against the manifest's hash as it is read."""

import builtins
import hashlib
import io
import json
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, Self

import polars as pl

from ..common.errors import InputError
from ..common.results import Tables
from .inputs import Inputs
from .run_folder import FORMAT, LATEST

MANIFEST, SUMMARY, CONFIG = "manifest.json", "summary.json", "config.toml"
_NEEDED = {
    "format": int,
    "run_id": str,
    "config": dict,
    "outputs": dict,
    "stored_inputs": dict,
    "overrides": dict,
}


class RunFolder:
    """`source` gives a file's bytes by its path in the folder; `name` is the folder in messages."""

    def __init__(self, name: str, source: Callable[[str], bytes]) -> None:
        self.name, self._source = name, source
        self.manifest = self._manifest()

    @classmethod
    def at(cls, path: Path) -> Self:
        """`latest` is followed once, so that a run that is published meanwhile does not mix in."""
        folder = path.resolve()
        if not (folder / MANIFEST).is_file():
            hint = f"; did you mean {path / LATEST}?" if (folder / LATEST / MANIFEST).is_file() else ""
            cause = f"is no run folder: it has no {MANIFEST}" if folder.exists() else "does not exist"
            raise InputError(cause + hint, file=str(path))
        inputs = Inputs(folder)
        return cls(str(folder), inputs.bytes)

    def read(self, relative: str) -> bytes:
        place = PurePosixPath(relative)
        if relative not in self.manifest["outputs"] or place.is_absolute() or ".." in place.parts:
            raise InputError("is not one of the run's files", file=f"{self.name}/{relative}")
        data = self._source(relative)
        if hashlib.sha256(data).hexdigest() != self.manifest["outputs"][relative]:
            raise InputError("has changed since the run was published", file=f"{self.name}/{relative}")
        return data

    def summary(self) -> dict[str, Any]:
        return json.loads(self.read(SUMMARY))

    def tables(self) -> Tables:
        paths = map(PurePosixPath, self.manifest["outputs"])
        return {
            p.stem: pl.read_parquet(io.BytesIO(self.read(str(p)))) for p in paths if p.parts[0] == "tables"
        }

    def inputs(self) -> Inputs:
        return _StoredInputs(self)

    def _manifest(self) -> dict[str, Any]:
        file = f"{self.name}/{MANIFEST}"
        try:
            manifest = json.loads(self._source(MANIFEST))
        except ValueError as error:
            raise InputError(f"is not valid JSON: {error}", file=file) from None
        found = manifest.get("format") if isinstance(manifest, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(
                f"is of format {found}, and this psp reads up to {FORMAT}; upgrade it", file=file
            )
        for key, kind in _NEEDED.items():
            if not isinstance(manifest, dict) or not isinstance(manifest.get(key), kind):
                raise InputError("is missing, so this is no manifest of a run", file=file, place=key)
        return manifest


class _StoredInputs(Inputs):
    """The run's copies, under the paths that its config gives."""

    def __init__(self, run: RunFolder) -> None:
        super().__init__(Path(run.name))
        self._run = run

    def _load(self, path: str) -> dict[str, builtins.bytes]:
        if path not in self._parts:
            stored, folder = self._run.manifest["stored_inputs"], path.rstrip("/") + "/"
            names = (
                {"": stored[path]}
                if path in stored
                else {
                    name.removeprefix(folder): copy
                    for name, copy in stored.items()
                    if name.startswith(folder)
                }
            )
            if not names:
                raise InputError(f"is not among the inputs that {self._run.name} keeps")
            self._parts[path] = {name: self._run.read(copy) for name, copy in names.items()}
        return self._parts[path]
