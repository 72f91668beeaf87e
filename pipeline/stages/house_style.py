"""Reads and checks the files that [report] names, from the config's folder or from a run's copies."""

from dataclasses import replace

from ..common.errors import InputError, Problems, located
from ..common.exhibits import Commentary
from ..reporting.house_style import HouseStyle
from ..reporting.logo import read_logo
from ..reporting.settings import ReportSettings
from ..reporting.templating import SUFFIXES
from ..reporting.trial import try_templates
from ..tables.delimited import decoded
from ..tables.inputs import Inputs

_MAX_TEXT_BYTES = 2_000_000
_DOCUMENTS = (b"PK\x03\x04", b"%PDF", b"\xd0\xcf\x11\xe0", b"{\\rtf")


def read_house_style(settings: ReportSettings, inputs: Inputs) -> HouseStyle:
    """Raises `InputError` with the problems of all the files."""
    problems, style = Problems(), HouseStyle(title=settings.title)
    if path := settings.logo:
        with problems.collect(file=path):
            style = replace(style, logo=read_logo(inputs.bytes(path)))
    if path := settings.commentary:
        with problems.collect():
            text, markdown = _text(inputs, path), path.lower().endswith((".md", ".markdown"))
            if not text.strip():
                raise InputError("is empty; write in it, or leave report.commentary out", file=path)
            style = replace(style, commentary=Commentary(text=text, markdown=markdown))
    if settings.templates:
        folder = settings.templates.rstrip("/\\") or "/"
        with problems.collect(file=folder):
            names = [name for name in inputs.names(folder) if name.endswith(SUFFIXES)]
            if not names:
                raise InputError(f"has no {' or '.join(SUFFIXES)} file")
            style = replace(
                style, folder=folder, templates={n: _text(inputs, f"{folder}/{n}") for n in names}
            )
            try_templates(style)
    problems.raise_if_any()
    return style


def _text(inputs: Inputs, path: str) -> str:
    with located(file=path):
        data = inputs.bytes(path)
        if len(data) > _MAX_TEXT_BYTES:
            raise InputError(f"has {len(data):,} bytes; the limit is {_MAX_TEXT_BYTES:,}")
        if data.startswith(_DOCUMENTS):
            raise InputError("is a Word or PDF document; save it as plain text")
        text, assumed = decoded(data, form="UTF-8 text")
    inputs.record(path, table="", rows=0, assumed=assumed)
    return text
