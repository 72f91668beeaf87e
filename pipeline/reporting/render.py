"""A document as one offline HTML file, and as Markdown with its charts."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from ..common.exhibits import Document
from .formats import units_for
from .house_style import HouseStyle
from .outline import Outline
from .templating import PAGES, filled
from .text import printable


def render(document: Document, style: HouseStyle | None = None) -> dict[str, bytes]:
    """`report.html`, `report.md`, `charts/<name>.svg` and any logo, by their paths in a run folder."""
    style, units = style or HouseStyle(), units_for(document.currency, document.magnitude)
    outline = Outline(document.sections, units)
    charts: dict[str, str] = {}
    if outline.charts:
        from .charts import draw  # matplotlib is slow to import

        charts = draw(outline.charts, units)
    values = context(document, outline, {name: Markup(svg) for name, svg in charts.items()}, style)
    texts = {page: filled(page, values, style) for page in PAGES}
    texts |= {f"charts/{name}.svg": svg for name, svg in charts.items()}
    files = {path: printable(text).encode() for path, text in texts.items()}
    return files | ({style.logo.file: style.logo.data} if style.logo else {})


def context(
    document: Document, outline: Outline, charts: Mapping[str, Markup], style: HouseStyle
) -> dict[str, Any]:
    """Only text and numbers: a data frame has methods that write files, which no sandbox would stop."""
    return {
        "document": {"title": document.title, "subtitle": document.subtitle, "footer": document.footer},
        "figures": dict(document.figures),
        "parts": outline.parts,
        "unit": units_for(document.currency, document.magnitude).unit("amount"),
        "charts": charts,
        "logo": style.logo and {"file": style.logo.file, "address": style.logo.address},
    }
