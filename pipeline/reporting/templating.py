"""Fills the templates. A user's own run in a sandbox, and their mistakes name the file and the line."""

import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import resources
from typing import Any

from jinja2 import (
    Environment,
    FunctionLoader,
    StrictUndefined,
    TemplateNotFound,
    TemplateSyntaxError,
    meta,
)
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from ..common.errors import InputError, Problems, suggestion
from .house_style import HouseStyle
from .text import markdown, markdown_anchor

PAGES = ("report.html", "report.md")
SUFFIXES = (".j2", ".css")
# Under this prefix a built-in file can be reached even where the user's has its name.
_PREFIX = "psp/"
_SHEET = "report.css"
_BUILT_IN = (*(f"{page}.j2" for page in PAGES), _SHEET)


def filled(page: str, context: Mapping[str, Any], style: HouseStyle) -> str:
    with _blamed(style, f"{page}.j2"):
        template = _environment(style, html=page.endswith("html")).get_template(f"{page}.j2")
        return template.render(context, style_sheet=_style_sheet(style))


def check_sources(style: HouseStyle) -> None:
    """Finds what needs no data: bad syntax, a file that is missing, and one that nothing uses."""
    problems, environment = Problems(), _environment(style, html=True)
    used: set[str | None] = set(_BUILT_IN)
    for name, text in style.templates.items():
        with problems.collect(), _blamed(style, name):
            if name.endswith(".j2"):
                environment.get_template(name)
                used.update(meta.find_referenced_templates(environment.parse(text)))
            elif found := re.search(r"</style|@import|url\((?!\s*[\"']?(data:|#))", text, re.IGNORECASE):
                raise InputError(
                    f"has {found[0]!r}; the report is one file that loads nothing, so use a data: address",
                    file=_path(style, name),
                    place=f"line {text.count(chr(10), 0, found.start()) + 1}",
                )
    problems.raise_if_any()
    # None stands for a name that a template computes.
    for name in style.templates if None not in used else ():
        if name.endswith(".j2") and name not in used:
            problems.add(f"is used by no template{suggestion(name, _BUILT_IN)}", file=_path(style, name))
    problems.raise_if_any()


def _path(style: HouseStyle, name: str) -> str:
    return f"{style.folder}/{name}"


@contextmanager
def _blamed(style: HouseStyle, entry: str) -> Iterator[None]:
    """An error under a user's template is bad input, at the last line of theirs that was reached."""
    names = {_path(style, name) for name in style.templates}
    try:
        yield
    except InputError:
        raise
    except TemplateSyntaxError as error:
        if error.filename not in names:
            raise
        raise InputError(str(error.message), file=error.filename, place=f"line {error.lineno}") from error
    except Exception as error:
        if entry not in style.templates:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in names]
        cause = str(error) or type(error).__name__
        if isinstance(error, TemplateNotFound):
            cause = f"there is no template {error.name!r}{suggestion(str(error.name), style.templates)}"
        elif isinstance(error, RecursionError):
            cause = f'calls itself without end; the built-in template is "{_PREFIX}{entry}"'
        file, place = (
            (frames[-1].filename, f"line {frames[-1].lineno}") if frames else (_path(style, entry), "")
        )
        raise InputError(cause, file=file, place=place) from error


@cache
def _built_in(name: str) -> str:
    return resources.files("psp.templates").joinpath(name).read_text(encoding="utf-8")


def _style_sheet(style: HouseStyle) -> Markup:
    """The user's report.css replaces the built-in one, and their other sheets follow it."""
    sheets = {_SHEET: _built_in(_SHEET)} | {
        n: text for n, text in style.templates.items() if n.endswith(".css")
    }
    return Markup("\n".join(sheets.values()))


def _environment(style: HouseStyle, *, html: bool) -> Environment:
    """Either format escapes every value, so that no template can forget to."""

    def source(name: str) -> tuple[str, str, None] | None:
        if name in style.templates:
            return style.templates[name], _path(style, name), None
        own = name.removeprefix(_PREFIX)
        return (_built_in(own), _PREFIX + own, None) if own in _BUILT_IN else None

    # The sandbox slows every look-up, and the built-in templates do not need it.
    kind = ImmutableSandboxedEnvironment if style.templates else Environment
    environment = kind(
        loader=FunctionLoader(source),
        autoescape=html,
        finalize=None if html else _markdown_value,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["anchor"] = markdown_anchor
    # A run renders the same every time.
    del environment.filters["random"], environment.globals["lipsum"]
    return environment


def _markdown_value(value: object) -> str:
    return str(value) if isinstance(value, Markup) else markdown(str(value))
