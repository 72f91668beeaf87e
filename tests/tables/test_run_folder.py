import errno
import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.tables.run_folder import check_name, publish

WAITING_RUN = """
import pathlib, sys
from psp.pipeline.tables.run_folder import publish
with publish(pathlib.Path(sys.argv[1]), "q4") as draft:
    draft.write("report.md", b"half")
    print(flush=True)
    sys.stdin.read()
"""


def run(output, data=b"whole"):
    with publish(output, "q4") as draft:
        draft.write("report.md", data)
    return draft


def entries(output):
    return {path.name for path in (output / "q4").iterdir()} - {".lock"}


def latest(output):
    return str((output / "q4/latest").readlink())


def test_a_run_appears_only_when_whole(tmp_path):
    frame = pl.DataFrame({"year": range(1000), "book": ["a", "b"] * 500})
    with publish(tmp_path, "q4") as draft:
        draft.write_table("a", frame)
        draft.write_table("b", pl.concat([frame[:7], frame[7:]], rechunk=False))
        assert not draft.folder.exists()
    assert draft.folder == tmp_path / "q4" / draft.run_id
    assert (entries(tmp_path), latest(tmp_path)) == ({draft.run_id, "latest"}, draft.run_id)
    assert [path.name for path in draft.folder.iterdir()] == ["tables"]
    assert pl.read_parquet(draft.folder / "tables/a.parquet").equals(frame)
    digest = hashlib.sha256((draft.folder / "tables/a.parquet").read_bytes()).hexdigest()
    assert draft.hashes() == {"tables/a.parquet": digest, "tables/b.parquet": digest}


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_an_exception_publishes_nothing(tmp_path, error):
    first = run(tmp_path)
    with pytest.raises(error), publish(tmp_path, "q4") as draft:
        draft.write("report.md", b"half")
        raise error
    assert (entries(tmp_path), latest(tmp_path)) == ({first.run_id, "latest"}, first.run_id)


@pytest.mark.parametrize(("owner", "step"), [(os, "fsync"), (Path, "symlink_to"), (Path, "replace")])
def test_a_full_disk_publishes_nothing(tmp_path, monkeypatch, owner, step):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    first = run(tmp_path)
    monkeypatch.setattr(owner, step, full)
    with pytest.raises(InputError, match=r"q4/.*: cannot be written: No space left"):
        run(tmp_path)
    assert (entries(tmp_path), latest(tmp_path)) == ({first.run_id, "latest"}, first.run_id)


def test_an_unusable_output_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file/q4: cannot be written: Not a directory"):
        run(tmp_path / "file")
    (tmp_path / "q4/latest").mkdir(parents=True)
    with pytest.raises(InputError, match="latest: must be a link"):
        run(tmp_path)


def test_an_existing_folder_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="never overwritten"), publish(tmp_path, "q4") as draft:
        draft.write("report.md", b"whole")
        draft.folder.mkdir()
    assert not list(draft.folder.iterdir())


def test_a_slow_run_does_not_turn_latest_back(tmp_path):
    with publish(tmp_path, "q4") as slow:
        fast = run(tmp_path)
        slow.write("report.md", b"slow")
    assert latest(tmp_path) == fast.run_id
    assert (slow.folder / "report.md").read_bytes() == b"slow"


def test_many_runs_at_once(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        drafts = list(pool.map(lambda number: run(tmp_path, bytes([number])), range(16)))
    assert [(draft.folder / "report.md").read_bytes()[0] for draft in drafts] == list(range(16))
    assert latest(tmp_path) == max(draft.run_id for draft in drafts)
    assert len(entries(tmp_path)) == 17


def test_a_draft_is_cleared_only_once_its_run_is_dead(tmp_path):
    command = [sys.executable, "-c", WAITING_RUN, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline()
        (leftover,) = entries(tmp_path)
        first = run(tmp_path)
        other.kill()
    assert (entries(tmp_path), latest(tmp_path)) == ({leftover, first.run_id, "latest"}, first.run_id)
    second = run(tmp_path)
    assert entries(tmp_path) == {first.run_id, second.run_id, "latest"}


@pytest.mark.parametrize(
    "name", ["", " ", ".", "..", "../x", "/x", "a\\b", "C:", "a\0", "a\n", "q4 ", "ø" * 101]
)
def test_unusable_names(tmp_path, name):
    with pytest.raises(InputError, match="cannot name a run's folder"), publish(tmp_path / "out", name):
        pass
    assert not list(tmp_path.iterdir())


def test_an_ordinary_name_and_a_path_out_of_the_draft(tmp_path):
    check_name("Liv & Pensjon 2025Q4 (rev. 2)")
    with pytest.raises(ValueError, match="not a path inside"), publish(tmp_path, "q4") as draft:
        draft.write("../x", b"")
