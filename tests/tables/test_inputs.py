import dataclasses
import hashlib
import json
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.common.settings import FileRef
from psp.pipeline.tables import limits
from psp.pipeline.tables.inputs import Inputs
from tests.tables.samples import BOOK, CURVE, as_bytes, workbook

FRAME = pl.DataFrame({"tenor": [1, 2], "rate": [0.02, 0.03]})
FORMS = ["tenor,rate\n1,0.02\n2,0.03", FRAME, workbook(FRAME.columns, *FRAME.rows())]


def test_the_record_is_of_the_bytes_that_were_used(tmp_path):
    data = b"policy,pension,lapse_rate\na,1e16,0\nb,1,0\nc,-1e16,0\n"
    (tmp_path / "book.csv").write_bytes(data)
    inputs = Inputs(tmp_path)
    table = inputs.read(FileRef(path="book.csv"), BOOK)
    (tmp_path / "book.csv").write_text("changed")
    assert inputs.read(FileRef(path="book.csv"), BOOK) is table
    assert inputs.contents() == {"book.csv": data}
    assert json.loads(json.dumps([dataclasses.asdict(record) for record in inputs.records()])) == [
        {
            "path": "book.csv",
            "sha256": hashlib.sha256(data).hexdigest(),
            "size": len(data),
            "table": "sample",
            "rows": 3,
            "totals": {"pension": 1},
            "assumed": [],
        }
    ]
    assert inputs.bytes("./book.csv") == data
    assert [record.path for record in inputs.records()] == ["book.csv", "./book.csv"]


def test_parquet_types(read):
    frame = pl.DataFrame(
        {
            "policy": [2**60 + 1],
            "pension": [Decimal("1.234")],
            "lapse_rate": pl.Series([0.03], dtype=pl.Float32),
        }
    )
    assert read.rows(frame, BOOK) == [("1152921504606846977", 1.234, 0.03)]
    assert read.rows(pl.DataFrame({"policy": [7.0], "pension": [1], "notes": [[1]]}), BOOK) == [("7", 1, 0)]
    for odd in (True, [1.0], b"1", {"a": 1}):
        assert "cannot be read as a number" in read.refusal(
            pl.DataFrame({"policy": [7], "pension": [odd]}), BOOK
        )


def test_a_folder_of_parquet_files(read, tmp_path):
    for policy, pension in (("02", 2.5), ("01", 1)):
        (tmp_path / f"book/policy={policy}").mkdir(parents=True)
        pl.DataFrame({"pension": [pension]}).write_parquet(tmp_path / f"book/policy={policy}/part.parquet")
    (tmp_path / "book/_SUCCESS").touch()
    assert read.rows(None, BOOK, "book") == [("01", 1, 0), ("02", 2.5, 0)]
    assert list(read.inputs.contents()) == ["book/policy=01/part.parquet", "book/policy=02/part.parquet"]
    with pytest.raises(InputError, match="book: is a folder"):
        read.inputs.bytes("book")
    FRAME.write_parquet(tmp_path / "book/stray.parquet")
    assert read.refusal(None, BOOK, "book").startswith("stray.parquet: differs from policy=01/part.parquet")


def test_paths_that_lead_to_no_table(read, tmp_path):
    (tmp_path / "curve.csv").touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "loop").symlink_to("loop")
    assert "did you mean 'curve.csv'" in read.refusal(None, CURVE, "curves.csv")
    assert read.refusal(None, CURVE, "curve.csv") == "is empty"
    assert "no Parquet files" in read.refusal(None, CURVE, "folder")
    assert "cannot be read" in read.refusal(None, CURVE, "loop")
    assert "not a usable path" in read.refusal(None, CURVE, "a\0b")
    assert "not a Parquet file" in read.refusal("tenor,rate", CURVE, "curve.parquet")
    assert "old xls" in read.refusal(b"\xd0\xcf\x11\xe0....", CURVE, "curve.xls")


@pytest.mark.parametrize("content", FORMS[1:])
def test_a_file_that_was_cut_short(read, content):
    assert "damaged" in read.refusal(as_bytes(content)[:-40], CURVE)


@pytest.mark.parametrize("content", FORMS)
def test_damage_gives_a_message_and_never_a_traceback(read, content):
    random, refused = np.random.default_rng(1), 0
    for _ in range(60):
        data = bytearray(as_bytes(content))
        for place in random.integers(len(data), size=3):
            data[place] = random.integers(256)
        try:
            read.table(bytes(data), CURVE)
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("content", FORMS)
@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_limits(read, monkeypatch, content, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert read.refusal(content, CURVE).endswith("the limit is 1")
