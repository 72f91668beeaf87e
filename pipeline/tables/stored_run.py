"""Reads a published run folder. Every file is held against the manifest's hash as it is read."""

import builtins
import hashlib
import io
import json
import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, Self

import polars as pl

from ..common.errors import InputError
from ..common.results import Tables
from .inputs import Inputs
from .run_folder import FORMAT, LATEST, MANIFEST, SUMMARY, looks_like_run

CONFIG = "config.toml"
_NEEDED = {
    **dict.fromkeys(("run_id", "until", "source_sha256", "machine", "processor"), str),
    **dict.fromkeys(("config", "outputs", "stored_inputs", "overrides", "versions"), dict),
    **dict.fromkeys(("inputs", "settings"), list),
    "format": int,
}


class DamagedManifest(InputError):
    """The folder is a run's, but nothing in it can be trusted."""


def sealed(manifest: bytes) -> bytes:
    """Indented JSON with a second line that holds the hash of all the other lines."""
    brace, _, rest = manifest.partition(b"\n")
    digest = hashlib.sha256(manifest).hexdigest()
    return b"\n".join([brace, f'  "manifest_sha256": "{digest}",'.encode(), rest])


class RunFolder:
    """`source` gives a file's bytes by its path in the folder; `name` is the folder in messages."""

    def __init__(self, name: str, source: Callable[[str], bytes]) -> None:
        self.name, self._source = name, source
        self.manifest = self._manifest()

    @classmethod
    def at(cls, path: Path) -> Self:
        """`latest` is followed once, so that a run that is published meanwhile does not mix in."""
        folder = Path(os.path.realpath(path))
        try:
            has_manifest, has_latest = ((place / MANIFEST).is_file() for place in (folder, folder / LATEST))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file=str(path)) from None
        if not has_manifest:
            if looks_like_run(folder):
                raise DamagedManifest("is missing", file=str(path / MANIFEST))
            hint = f"; did you mean {path / LATEST}?" if has_latest else ""
            cause = f"is no run folder: it has no {MANIFEST}" if folder.exists() else "does not exist"
            raise InputError(cause + hint, file=str(path))
        try:
            return cls(str(folder), Inputs(folder).bytes)
        except DamagedManifest:
            if looks_like_run(folder):
                raise
            raise InputError(f"is no run folder: its {MANIFEST} is not a run's", file=str(path)) from None

    def read(self, relative: str) -> bytes:
        if relative not in self.manifest["outputs"]:
            raise InputError("is not one of the run's files", file=f"{self.name}/{relative}")
        try:
            data = self._source(relative)
        except InputError as error:
            raise InputError(error.problems[0].message, file=f"{self.name}/{relative}") from None
        if hashlib.sha256(data).hexdigest() != self.manifest["outputs"][relative]:
            raise InputError("has changed since the run was published", file=f"{self.name}/{relative}")
        return data

    def summary(self) -> dict[str, Any]:
        return json.loads(self.read(SUMMARY))

    def tables(self) -> Tables:
        paths = sorted(map(PurePosixPath, self.manifest["outputs"]), key=lambda path: path.stem)
        return {
            p.stem: pl.read_parquet(io.BytesIO(self.read(str(p)))) for p in paths if p.parts[0] == "tables"
        }

    def inputs(self) -> Inputs:
        return _StoredInputs(self)

    def _manifest(self) -> dict[str, Any]:
        file = f"{self.name}/{MANIFEST}"
        data = self._source(MANIFEST)
        try:
            manifest = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise DamagedManifest(f"is not valid JSON: {error}", file=file) from None
        found = manifest.get("format") if isinstance(manifest, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(
                f"is of format {found}, and this psp reads up to {FORMAT}; upgrade it", file=file
            )
        for key, kind in _NEEDED.items():
            if not isinstance(manifest, dict) or not isinstance(manifest.get(key), kind):
                raise DamagedManifest(f"has no {key}, so it is no manifest of a run", file=file)
        lines = data.split(b"\n")
        if sealed(b"\n".join(lines[:1] + lines[2:])) != data:
            raise DamagedManifest("has changed since the run was published", file=file)
        for place in map(PurePosixPath, manifest["outputs"]):
            if place.is_absolute() or ".." in place.parts or not place.parts:
                raise DamagedManifest(f"lists {str(place)!r}, which is not in the run's folder", file=file)
        return manifest


class _StoredInputs(Inputs):
    """The run's copies, under the paths that its config gives."""

    def __init__(self, run: RunFolder) -> None:
        super().__init__(Path(run.name))
        self._run = run

    def exists(self, path: str) -> bool:
        return any(f"{name}/".startswith(f"{path}/") for name in self._run.manifest["stored_inputs"])

    def names(self, folder: str) -> list[str]:
        places = (path.rpartition("/") for path in self._run.manifest["stored_inputs"])
        return sorted(name for parent, _, name in places if parent == folder)

    def _load(self, path: str) -> dict[str, builtins.bytes]:
        if path not in self._parts:
            stored, folder = self._run.manifest["stored_inputs"], path.rstrip("/") + "/"
            below = sorted(name.removeprefix(folder) for name in stored if name.startswith(folder))
            names = (
                {"": stored[path]}
                if path in stored
                else {name: stored[folder + name] for name in below if _is_part(name)}
            )
            if not names:
                raise InputError(f"is not among the inputs that {self._run.name} keeps")
            self._parts[path] = {name: self._run.read(copy) for name, copy in names.items()}
        return self._parts[path]


def _is_part(name: str) -> bool:
    """Of a folder that is read as one table. Other inputs may lie in the same folder."""
    return name.lower().endswith(".parquet") and all(part[:1] not in "._" for part in name.split("/"))
