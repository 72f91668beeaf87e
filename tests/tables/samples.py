"""Made-up table specs, and short ways to write a file and read it back."""

import io

import openpyxl
import polars as pl
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.common.schema import Column, Matrix, TableSpec
from psp.pipeline.common.settings import FileRef
from psp.pipeline.tables.inputs import Inputs


def column(name, kind, **rules):
    return Column(name=name, kind=kind, description=name, **rules)


def spec(*columns, **rules):
    return TableSpec(name="sample", columns=columns, **rules)


CURVE = spec(
    column("tenor", "years", minimum=0), column("rate", "rate", minimum=-0.1, maximum=0.5), unique=("tenor",)
)
BOOK = spec(
    column("policy", "text"),
    column("pension", "number"),
    column("lapse_rate", "rate", required=False, default=0.0),
    unique=("policy",),
)
SURFACE = spec(
    column("expiry", "years"),
    column("tenor", "years", whole=True),
    column("volatility", "rate", minimum=0, maximum=2),
    unique=("expiry", "tenor"),
    matrix=Matrix(rows="expiry", columns="tenor", values="volatility"),
)


def workbook(*rows, title="Sheet"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    return book


def as_bytes(content):
    if isinstance(content, str | bytes):
        return content.encode() if isinstance(content, str) else content
    buffer = io.BytesIO()
    content.write_parquet(buffer) if isinstance(content, pl.DataFrame) else content.save(buffer)
    return buffer.getvalue()


class Reader:
    def __init__(self, folder):
        self.folder = folder

    def table(self, content, table_spec, path="table", **ref):
        if content is not None:
            (self.folder / path).write_bytes(as_bytes(content))
        self.inputs = Inputs(self.folder)
        return self.inputs.read(FileRef(path=path, **ref), table_spec)

    def rows(self, *arguments, **ref):
        return self.table(*arguments, **ref).frame.rows()

    def refusals(self, content, table_spec, path="table", **ref):
        with pytest.raises(InputError) as caught:
            self.table(content, table_spec, path, **ref)
        assert {problem.file for problem in caught.value.problems} == {path}
        return [str(problem).removeprefix(f"{path}: ") for problem in caught.value.problems]

    def refusal(self, *arguments, **ref):
        (only,) = self.refusals(*arguments, **ref)
        return only

    @property
    def assumed(self):
        return " ".join(self.inputs.records()[0].assumed)
