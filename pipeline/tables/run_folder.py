"""Publishes `output/<name>/<run id>/` whole or not at all.

A run writes into a hidden draft beside its final place and holds a lock on it, which the system
releases however the run ends. A second, brief lock on the name orders the start and end of runs.
"""

import datetime as dt
import fcntl
import hashlib
import io
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

import polars as pl

from ..common.errors import InputError

FORMAT = 1
LATEST, MANIFEST, SUMMARY = "latest", "manifest.json", "summary.json"
NAME_BYTES = 200
RUN_ID = re.compile(r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{6}")
_DRAFT, _NEXT_LATEST, _LOCK = ".draft-", ".latest", ".lock"
_SCRATCH = "run"
_own_drafts: set[Path] = set()


class Draft:
    """A run folder that is being written. `folder` is where it will stand once published."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder = folder
        self.run_id = folder.name
        self._scratch = scratch
        self._hashes: dict[str, str] = {}

    def write(self, relative_path: str, data: bytes) -> None:
        relative = PurePosixPath(relative_path)
        if relative.is_absolute() or ".." in relative.parts or not relative.parts:
            raise ValueError(f"{relative_path!r} is not a path inside the run folder")
        path = self._scratch / relative
        with _writing(self.folder / relative):
            # Level by level: a draft that someone has removed must not come back half empty.
            for parent in reversed(relative.parents[:-1]):
                (self._scratch / parent).mkdir(exist_ok=True)
            with path.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        self._hashes[str(relative)] = hashlib.sha256(data).hexdigest()

    def write_table(self, name: str, frame: pl.DataFrame) -> None:
        buffer = io.BytesIO()
        # One chunk and fixed row groups, so that the bytes do not depend on how the frame was built.
        frame.rechunk().write_parquet(buffer, compression="zstd", compression_level=3, row_group_size=2**18)
        self.write(f"tables/{name}.parquet", buffer.getvalue())

    def hashes(self) -> dict[str, str]:
        return dict(sorted(self._hashes.items()))


def check_name(name: str) -> None:
    """A run's name is one folder's name, on any system that the output may be copied to."""
    odd = [c for c in name if c in '/\\:*?"<>|' or unicodedata.category(c).startswith("C")]
    if not name.strip():
        cause = "is empty"
    elif odd:
        cause = f"holds {odd[0]!r}"
    elif name != name.strip().strip("."):
        cause = "starts or ends with a dot or a space"
    elif len(name.encode()) > NAME_BYTES:
        cause = f"is longer than {NAME_BYTES} bytes"
    else:
        return
    raise InputError(f"{name!r} cannot name a run's folder: it {cause}")


@contextmanager
def publish(output: Path, name: str) -> Iterator[Draft]:
    """Publishes the draft if the block ends without an exception, and otherwise removes it."""
    check_name(name)
    home = output / name
    with ExitStack() as stack:
        with _writing(home):
            home.mkdir(parents=True, exist_ok=True)
            with _locked(home / _LOCK):
                _clear_dead_drafts(home)
                run_id = f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S.%f}Z-{secrets.token_hex(3)}"
                holder = home / (_DRAFT + run_id)
                _own_drafts.add(holder)
                stack.callback(_own_drafts.discard, holder)
                holder.mkdir()
                # Runs last: a network drive cannot remove a lock file that is still open.
                stack.callback(shutil.rmtree, holder, ignore_errors=True)
                stack.enter_context(_locked(holder / _LOCK))
                scratch = holder / _SCRATCH
                scratch.mkdir()
        draft = Draft(home / run_id, scratch)
        yield draft
        with _writing(draft.folder):
            for folder in (*(path for path in scratch.rglob("*") if path.is_dir()), scratch):
                _sync(folder)
            with _locked(home / _LOCK):
                _move_into_place(scratch, draft.folder)


def discard_drafts() -> None:
    """For a process that is about to end without unwinding."""
    for holder in list(_own_drafts):
        # Renamed first, so that what is being removed can no longer be published.
        with suppress(OSError):
            (holder / _SCRATCH).rename(holder / "discarded")
        shutil.rmtree(holder, ignore_errors=True)


def looks_like_run(folder: Path) -> bool:
    """Even if its manifest is lost or damaged."""
    marks = sum(os.path.lexists(folder / name) for name in (MANIFEST, SUMMARY, "run.log", "tables"))
    return marks >= 3 or (marks > 0 and bool(RUN_ID.fullmatch(folder.name)))


def write_outside_runs(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes each file whole, and refuses a place that is part of a run or could be taken for one."""
    for place in {Path(os.path.realpath((folder / name).parent)) for name in files}:
        for above in (place, *place.parents):
            if looks_like_run(above):
                raise InputError(f"is within the run {above}, which never changes", file=str(folder))
            if not os.path.lexists(above) and (above.name == LATEST or RUN_ID.fullmatch(above.name)):
                raise InputError("would be taken for a run; choose another name", file=str(folder))
    for name, data in files.items():
        path = folder / name
        part = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
        try:
            with _writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                part.write_bytes(data)
                part.replace(path)
        finally:
            with suppress(OSError):
                part.unlink()


def _move_into_place(scratch: Path, folder: Path) -> None:
    home = folder.parent
    latest, link = home / LATEST, scratch.parent / _NEXT_LATEST
    if os.path.lexists(folder):
        raise InputError("already exists, and a run is never overwritten", file=str(folder))
    _check_latest(latest)
    # A slow run may end after one that started later; `latest` follows the order of the ids.
    runs = [path.name for path in home.iterdir() if RUN_ID.fullmatch(path.name) and path.is_dir()]
    # The link is made first, so that nothing needs space once the run is in place.
    link.symlink_to(max([folder.name, *runs]))
    scratch.rename(folder)
    try:
        _sync(home)
        link.replace(latest)
    except BaseException:
        if link.is_symlink():
            folder.rename(scratch)
        raise
    # The run is published and whole; a failure here must not say otherwise.
    with suppress(OSError):
        _sync(home)


def _check_latest(latest: Path) -> None:
    if latest.exists() and not latest.is_symlink():
        raise InputError("must be a link to the newest run, but is not; move it away", file=str(latest))


def _clear_dead_drafts(home: Path) -> None:
    _check_latest(home / LATEST)
    for holder in home.glob(_DRAFT + "*"):
        if holder.is_symlink() or not RUN_ID.fullmatch(holder.name.removeprefix(_DRAFT)):
            continue
        # A live run's draft is locked; another user's is theirs to clear.
        with suppress(OSError):
            with _locked(holder / _LOCK, wait=False):
                pass
            shutil.rmtree(holder)


@contextmanager
def _locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        # In a shared folder the lock file may be a colleague's; reading is enough to lock it.
        if not path.exists():
            raise
        descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=str(path)) from None
