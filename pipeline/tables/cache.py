"""Results kept between runs, one zip file of JSON and Parquet per key.

It is only ever a shortcut: an entry that cannot be read is computed again, and one that cannot be
written is left out. Nothing in it is executed.
"""

import io
import json
import os
import secrets
import zipfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import polars as pl

from ..common.results import Check, Results

FOLDER = ".cache"
_INDEX = "index.json"
# Beside those of the current run.
_KEPT_ENTRIES, _KEPT_BYTES = 100, 500_000_000


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._used: set[Path] = set()

    def get(self, key: str) -> Results | None:
        path = self.folder / f"{key}.zip"
        try:
            # Each member's checksum is tested as it is read.
            with zipfile.ZipFile(path) as archive:
                index = json.loads(archive.read(_INDEX))
                tables = {
                    n: pl.read_parquet(io.BytesIO(archive.read(f"{n}.parquet"))) for n in index["tables"]
                }
            results = Results(
                figures=index["figures"],
                tables=tables,
                checks=[Check(**check) for check in index["checks"]],
                notes=[(subject, note) for subject, note in index["notes"]],
            )
        except Exception:
            # Damage shows as any of a dozen errors, and each has the same remedy.
            return None
        if index.get("key") != key:
            return None
        self._used.add(path)
        with suppress(OSError):
            os.utime(path)
        return results

    def put(self, key: str, results: Results) -> None:
        path, part = self.folder / f"{key}.zip", self.folder / f"{secrets.token_hex(8)}.part"
        index = {
            "key": key,
            "figures": results.figures,
            "tables": list(results.tables),
            "checks": [asdict(check) for check in results.checks],
            "notes": results.notes,
        }
        try:
            self.folder.mkdir(exist_ok=True)
            with zipfile.ZipFile(part, "w") as archive:
                archive.writestr(_INDEX, json.dumps(index, default=float))
                for name, frame in results.tables.items():
                    frame.write_parquet(buffer := io.BytesIO(), compression="lz4")
                    archive.writestr(f"{name}.parquet", buffer.getvalue())
            part.replace(path)
            self._used.add(path)
        except OSError:
            pass
        finally:
            with suppress(OSError):
                part.unlink()

    def prune(self) -> None:
        """Removes the entries that were used longest ago, and what a killed run left half written."""
        with suppress(OSError):
            # A run that is writing one just now loses only that entry.
            for part in self.folder.glob("*.part"):
                part.unlink(missing_ok=True)
            others, size = (
                {path: path.stat() for path in self.folder.glob("*.zip") if path not in self._used},
                0,
            )
            for count, path in enumerate(sorted(others, key=lambda p: -others[p].st_mtime), 1):
                size += others[path].st_size
                if count > _KEPT_ENTRIES or size > _KEPT_BYTES:
                    path.unlink()
