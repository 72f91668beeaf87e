"""All that a report may draw on: the contents of a run folder."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..common.exhibits import Format
from ..common.results import Tables
from .formats import units_for
from .house_style import HouseStyle


@dataclass(frozen=True, kw_only=True)
class StoredRun:
    summary: dict[str, Any]
    manifest: dict[str, Any]
    tables: Tables
    style: HouseStyle = field(default_factory=HouseStyle)

    @property
    def config(self) -> dict[str, Any]:
        return self.manifest["config"]

    @property
    def magnitude(self) -> float:
        return max(abs(self.summary.get(figure, 0.0)) for figure in ("assets", "best_estimate"))

    def rows(self, table: str, **values: Any) -> pl.DataFrame:
        return self.tables[table].filter(**values)

    def say(self, value: float, format: Format = "amount") -> str:
        """A figure with its unit, for a sentence."""
        currency = self.config["run"]["currency"]
        units = units_for(currency, self.magnitude)
        if format not in ("amount", "money"):
            return units.show(value, format)
        scale = units.unit(format).removeprefix(currency).replace(" ", "\N{NO-BREAK SPACE}")
        return f"{currency} {units.show(value, format)}{scale}"
