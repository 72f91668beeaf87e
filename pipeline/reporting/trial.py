"""Tries a user's templates on a made-up report, so that their mistakes show before the computing."""

import re
from collections import defaultdict

import polars as pl
from jinja2 import UndefinedError
from markupsafe import Markup

from ..common import exhibits as show
from ..common.errors import InputError, Problems
from .document import QUOTABLE
from .formats import units_for
from .house_style import HouseStyle
from .outline import Outline
from .render import context
from .templating import PAGES, check_sources, filled

# The real report may well have the section or the row that the made-up one lacks.
_ABSENT = re.compile("has no element|sequence was empty")


def try_templates(style: HouseStyle) -> None:
    check_sources(style)
    document, problems = _made_up(), Problems()
    outline = Outline(document.sections, units_for(document.currency, document.magnitude))
    values = context(document, outline, defaultdict(Markup), style)
    for page in PAGES:
        try:
            filled(page, values, style)
        except InputError as error:
            if not (isinstance(error.__cause__, UndefinedError) and _ABSENT.search(str(error))):
                problems.extend(error.problems)
    problems.raise_if_any()


def _made_up() -> show.Document:
    """With every kind of block."""
    axis = show.Axis("Axis")
    blocks: list[show.Exhibit] = [
        show.Answers([show.Answer(question="Question", verdict="Yes", text="Text", tone="good")]),
        show.Figures([show.Figure(label="Figure", value=1.0)]),
        show.Paragraph("Text"),
        show.Callout("Text"),
        show.Commentary(text="Text", markdown=False),
        show.Listing(
            title="Table", frame=pl.DataFrame({"a": [1.0]}), columns=[show.Shown("a", "A", "amount")]
        ),
        show.LineChart(title="Chart", caption="Caption", x=axis, y=axis, series=[]),
    ]
    section = show.Section("Section", [*blocks, show.Section("Folded", blocks, folded=True)])
    return show.Document(
        title="Title",
        subtitle="Subtitle",
        currency="EUR",
        magnitude=1.0,
        sections=[section, section],
        footer="Footer",
        figures=dict.fromkeys(QUOTABLE, "1"),
    )
