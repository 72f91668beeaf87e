"""What a user brings to the report: a title, a logo, commentary and templates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..common.exhibits import Commentary
from .logo import Logo


@dataclass(frozen=True, kw_only=True)
class HouseStyle:
    """`templates` holds the texts of the files in `folder`, by their names."""

    title: str | None = None
    logo: Logo | None = None
    commentary: Commentary | None = None
    folder: str = ""
    templates: Mapping[str, str] = field(default_factory=dict)
