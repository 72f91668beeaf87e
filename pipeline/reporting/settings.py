"""The config's section on the report's appearance."""

from typing import Annotated

from pydantic import Field

from ..common.settings import Settings

_Path = Annotated[str, Field(min_length=1)]


class ReportSettings(Settings):
    """Your own house style; see [the report](report.md). No figure depends on this section."""

    title: Annotated[str, Field(max_length=200, pattern=r"\S")] | None = None
    """By default "Quarter-end report" and the run's name."""
    logo: _Path | None = None
    """A PNG, JPEG or SVG file, shown beside the title."""
    commentary: _Path | None = None
    """A text file, shown after the headline figures. One named `.md` is read as Markdown."""
    templates: _Path | None = None
    """A folder whose `.j2` and `.css` files replace or extend the built-in ones."""
