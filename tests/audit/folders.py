"""Run folders to work on, and ways to alter them."""

import hashlib
import json
import shutil
from pathlib import Path

import polars as pl
from typer.testing import CliRunner

from psp.cli.main import app
from psp.pipeline.tables.stored_run import sealed

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format_1"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def copy(folder, tmp_path):
    return Path(shutil.copytree(folder, tmp_path / "copy"))


def reseal(folder, **entries):
    """Makes the manifest fit the files again, as a run with other results would have written it."""
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["manifest_sha256"]
    hashes = {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in manifest["outputs"]}
    text = json.dumps(manifest | {"outputs": hashes} | entries, indent=2)
    (folder / "manifest.json").write_bytes(sealed(text.encode()))


def alter(folder, table, change, **entries):
    path = folder / f"tables/{table}.parquet"
    change(pl.read_parquet(path.read_bytes())).write_parquet(path)
    reseal(folder, **entries)
