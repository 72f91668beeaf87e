"""A user's logo, checked so that it is safe wherever it is opened."""

import base64
import io
import re
import warnings
from dataclasses import dataclass
from xml.parsers import expat

from ..common.errors import InputError

MAX_BYTES = 2_000_000
_RASTERS = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}
_SVG, _XHTML = "http://www.w3.org/2000/svg", "http://www.w3.org/1999/xhtml"
# An animation can set a link or a handler that the file does not show.
_ACTIVE = ("script", "foreignobject", "handler", "listener", "set", "animate")
_INSIDE = r"\s*(#|data:image/(png|jpeg);)"
# A backslash could spell any of the others.
_LOADS = re.compile(rf"""url\((?!\s*["']?{_INSIDE})|@import|image-set|\\""", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Logo:
    kind: str
    data: bytes

    @property
    def file(self) -> str:
        return f"logo.{self.kind}"

    @property
    def address(self) -> str:
        media = "svg+xml" if self.kind == "svg" else self.kind
        return f"data:image/{media};base64,{base64.b64encode(self.data).decode()}"


def read_logo(data: bytes) -> Logo:
    """The contents decide its kind, and not the file's name."""
    if len(data) > MAX_BYTES:
        raise InputError(f"has {len(data):,} bytes; a logo may have {MAX_BYTES:,}")
    kind = next((name for mark, name in _RASTERS.items() if data.startswith(mark)), "svg")
    if kind == "svg":
        _check_svg(data)
    else:
        _check_raster(data, kind.upper())
    return Logo(kind=kind, data=data)


def _check_raster(data: bytes, kind: str) -> None:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            Image.open(io.BytesIO(data), formats=[kind]).load()
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError("has too many pixels for a logo") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(f"is a damaged {kind} file") from None


def _check_svg(data: bytes) -> None:
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    opened: list[str] = []
    style: list[str] = []

    def refuse(what: str) -> None:
        cause = f"has {what}; a logo may run no script and load nothing, so save it as plain SVG or as PNG"
        raise InputError(cause, place=f"line {parser.CurrentLineNumber}")

    def check_style(text: str) -> None:
        if found := _LOADS.search(text):
            refuse(f"{text[found.start() :][:40]!r} in a style")

    def start(tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        if not opened and (space, name) != (_SVG, "svg"):
            raise InputError(f'is no PNG, JPEG or SVG file; an SVG starts with <svg xmlns="{_SVG}">')
        opened.append(name)
        if name.lower() in _ACTIVE or space == _XHTML:
            refuse(f"a <{name}> element")
        for key, value in attributes.items():
            local = key.rpartition(" ")[2].lower()
            if key.lower().startswith("on"):
                refuse(f"the handler {key}")
            if local in ("href", "src", "base") and not re.match(_INSIDE, value):
                refuse(f"a link to {value[:60]!r}")
            # Editors keep notes, such as a Windows path, in attributes of their own namespace.
            if " " not in key:
                check_style(value)

    def end(tag: str) -> None:
        if opened.pop() == "style":
            check_style("".join(style))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: style.append(text) if "style" in opened else None
    parser.EntityDeclHandler = lambda *_: refuse("an entity declaration")
    parser.ProcessingInstructionHandler = lambda name, _: (
        refuse("a link to a style sheet") if name == "xml-stylesheet" else None
    )
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(
            f"is a damaged SVG file: {error}" if opened else "is no PNG, JPEG or SVG file"
        ) from None
