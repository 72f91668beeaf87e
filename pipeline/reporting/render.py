"""A document as one offline HTML file, and as Markdown with its charts."""

from importlib import resources

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from ..common.exhibits import Document
from .formats import units_for
from .outline import Outline
from .text import markdown, markdown_anchor, printable


def render(document: Document) -> dict[str, bytes]:
    """`report.html`, `report.md` and `charts/<name>.svg`, by their paths in a run folder."""
    units = units_for(document.currency, document.magnitude)
    outline = Outline(document.sections, units)
    charts: dict[str, str] = {}
    if outline.charts:
        from .charts import draw  # matplotlib is slow to import

        charts = draw(outline.charts, units)
    context = {
        "document": document,
        "parts": outline.parts,
        "unit": units.unit("amount"),
        "charts": {name: Markup(svg) for name, svg in charts.items()},
    }
    files = {
        "report.html": _environment(html=True).get_template("report.html.j2").render(context),
        "report.md": _environment(html=False).get_template("report.md.j2").render(context),
    } | {f"charts/{name}.svg": svg for name, svg in charts.items()}
    return {path: printable(text).encode() for path, text in files.items()}


def _template(name: str) -> str:
    return resources.files("psp.templates").joinpath(name).read_text(encoding="utf-8")


def _environment(*, html: bool) -> Environment:
    """Either format escapes every value, so that no template can forget to."""
    environment = Environment(
        loader=FunctionLoader(_template),
        autoescape=html,
        finalize=None if html else _markdown_value,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["anchor"] = markdown_anchor
    return environment


def _markdown_value(value: object) -> str:
    return str(value) if isinstance(value, Markup) else markdown(str(value))
