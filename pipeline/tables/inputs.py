"""A run's input files: each read once, checked, and recorded for the manifest."""

import builtins
import hashlib
import math
import os
import re
import stat
from dataclasses import dataclass, field
from pathlib import Path

from ..common.errors import InputError, located
from ..common.schema import Table, TableSpec
from ..common.settings import FileRef
from ..common.shared import Shared
from . import limits
from .checking import checked
from .formats import read_grid
from .grid import Grid, heading_row
from .layout import wanted_headings
from .wording import closest, listed


@dataclass(frozen=True, kw_only=True)
class InputRecord:
    """One table as it was read. A folder's hash is that of `sha256sum`'s listing of its files."""

    path: str
    sha256: str
    size: int
    table: str
    rows: int
    totals: dict[str, float] = field(default_factory=dict)
    assumed: tuple[str, ...] = ()


class Inputs:
    """The `TableSource` for files whose paths are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.shared = Shared()
        self._files: dict[Path, builtins.bytes] = {}
        # For each path as written: a folder's files by their path in it, or one file under "".
        self._parts: dict[str, dict[str, builtins.bytes]] = {}
        self._folder_notes: dict[str, tuple[str, ...]] = {}
        self._tables: dict[tuple[str, TableSpec], Table] = {}
        self._records: list[InputRecord] = []
        self._hashes: dict[str, str] = {}

    def read(self, ref: FileRef, spec: TableSpec) -> Table:
        """Raises `InputError` with every problem in the file."""
        request = (ref.model_dump_json(exclude_unset=True), spec)
        if request not in self._tables:
            with located(file=ref.path):
                table, assumed = checked(self.grid(ref, spec), ref, spec)
            # fsum is exact, so a total does not depend on the order of the rows.
            totals = {
                column.name: math.fsum(table.frame[column.name].drop_nulls().to_numpy().data)
                for column in spec.columns
                if column.kind == "number"
            }
            self.record(ref.path, table=spec.name, rows=len(table), totals=totals, assumed=assumed)
            self._tables[request] = table
        return self._tables[request]

    def grid(self, ref: FileRef, spec: TableSpec | None = None) -> Grid:
        """The raw cells, for a layout that `read` does not know."""
        with located(file=ref.path):
            grid = read_grid(ref, self._load(ref.path), wanted_headings(ref, spec))
        return grid.noting(*self._folder_notes.get(ref.path, ()))

    def headings(self, ref: FileRef, spec: TableSpec | None = None) -> list[str]:
        """As the file spells them. With a `spec`, they are found under any kind of title."""
        grid = self.grid(ref, spec)
        return [heading for heading in grid.top()[heading_row(grid, wanted_headings(ref, spec))] if heading]

    def exists(self, path: str) -> bool:
        return os.path.lexists(self.folder / path)

    def is_folder(self, path: str) -> bool:
        with located(file=path):
            return "" not in self._load(path)

    def bytes(self, path: str) -> builtins.bytes:
        with located(file=path):
            parts = self._load(path)
            if "" not in parts:
                raise InputError("is a folder, not a file")
        return parts[""]

    def names(self, folder: str) -> list[str]:
        """Of the files directly in a folder, without hidden ones. Nothing is read."""
        full = self.folder / folder.replace("\\", "/")
        try:
            return sorted(e.name for e in full.iterdir() if not e.name.startswith(".") and not e.is_dir())
        except FileNotFoundError:
            raise InputError(_not_found(full), file=folder) from None
        except NotADirectoryError:
            raise InputError("is a file, not a folder", file=folder) from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {error}", file=folder) from None

    def sha256(self, path: str) -> str:
        with located(file=path):
            self._load(path)
        if path not in self._hashes:
            self._hashes[path] = self._hash(path)
        return self._hashes[path]

    def record(
        self,
        path: str,
        *,
        table: str,
        rows: int,
        totals: dict[str, float] | None = None,
        assumed: tuple[str, ...] = (),
    ) -> None:
        """Lists what a reader made of a file that it had from `bytes` or `grid`."""
        record = InputRecord(
            path=path,
            sha256=self.sha256(path),
            size=self._size(path),
            table=table,
            rows=rows,
            totals=totals or {},
            assumed=assumed,
        )
        if record not in self._records:
            self._records.append(record)

    def records(self) -> list[InputRecord]:
        """In the order of reading; then, with no table, any file that was only opened."""
        recorded = {record.path for record in self._records}
        return self._records + [
            InputRecord(path=path, sha256=self._hash(path), size=self._size(path), table="", rows=0)
            for path in self._parts
            if path not in recorded
        ]

    def contents(self) -> dict[str, builtins.bytes]:
        """Every file that was read. Those of a folder come as `folder/part.parquet`."""
        return {
            f"{path.rstrip('/')}/{name}" if name else path: data
            for path, parts in self._parts.items()
            for name, data in parts.items()
        }

    def _size(self, path: str) -> int:
        return sum(map(len, self._parts[path].values()))

    def _hash(self, path: str) -> str:
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in self._parts[path].items()}
        listing = "".join(f"{digest}  {name}\n" for name, digest in hashes.items())
        return hashes.get("") or hashlib.sha256(os.fsencode(listing)).hexdigest()

    def _load(self, path: str) -> dict[str, builtins.bytes]:
        if path not in self._parts:
            # A config written on Windows has backslashes.
            full = self.folder / path.replace("\\", "/")
            try:
                self._parts[path] = self._folder(path, full) if full.is_dir() else {"": self._file(full)}
            except FileNotFoundError as error:
                raise InputError(_not_found(Path(error.filename))) from None
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror} ({error.filename or full})") from None
            except ValueError as error:
                raise InputError(f"is not a usable path ({error})") from None
        return self._parts[path]

    def _file(self, path: Path) -> builtins.bytes:
        path = Path(os.path.realpath(path))
        if path not in self._files:
            about = path.stat()
            if not stat.S_ISREG(about.st_mode):
                raise InputError("is not an ordinary file")
            limits.within(about.st_size, limits.FILE_BYTES, "bytes")
            self._files[path] = path.read_bytes()
        return self._files[path]

    def _folder(self, path: str, folder: Path) -> dict[str, builtins.bytes]:
        names = sorted(_files_in(folder))
        parts = [name for name in names if name.lower().endswith(".parquet")]
        if not parts:
            raise InputError("is a folder with no Parquet files; name a file")
        limits.within(sum((folder / name).stat().st_size for name in parts), limits.FILE_BYTES, "bytes")
        notes = [
            f"The folder's Parquet files ({len(parts):,}) were read as one, in the order of their names."
        ]
        if others := sorted(set(names) - set(parts)):
            notes.append(f"These files were ignored: {listed(others)}.")
        self._folder_notes[path] = tuple(notes)
        return {name: self._file(folder / name) for name in parts}


def _files_in(folder: Path) -> list[str]:
    """Without hidden files and markers such as _SUCCESS. An unreadable subfolder is an error."""
    names = []
    for entry in folder.iterdir():
        if not entry.name.startswith((".", "_")):
            names += [f"{entry.name}/{name}" for name in _files_in(entry)] if entry.is_dir() else [entry.name]
    return names


def _not_found(path: Path) -> str:
    if re.search(r"[\b\t\n\f\r]", str(path)):
        return "does not exist; a backslash was an escape, so write paths with / or in 'single quotes'"
    try:
        like = closest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        like = None
    return f"does not exist (looked for {path})" + (f"; did you mean {like!r}?" if like else "")
