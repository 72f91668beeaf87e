"""Numbers that were read against what their column allows, and the unit that would mend them."""

import re

import numpy as np
import polars as pl

from ..common.schema import Column
from . import limits
from .cells import Cells, as_text
from .numbers import POWERS

_HEADING_UNITS = {"percent": r"%|\b(pct|percent|procent|prosent|prozent)\b", "bp": r"\bbps?\b"}


def refuse_other_unit(cells: Cells, unit: str, *, stated: bool) -> None:
    """0.3 under `Lapse (%)` is within any bounds, so only the heading shows that it is no decimal."""
    if stated:
        return
    for other, pattern in _HEADING_UNITS.items():
        if other != unit and re.search(pattern, cells.heading_words):
            cells.refuse(
                as_text(cells.raw).str.contains(r"^[-+−]?[0-9.,]*[1-9][0-9.,]*([eE][-+]?[0-9]+)?$"),
                f'has no unit, though the heading has one; set unit = "{other}", or else unit = "decimal"',
            )


def check_bounds(numbers: pl.Series, cells: Cells, column: Column, unit: str) -> None:
    cells.refuse(~numbers.is_finite(), "is not a finite number; give its value")
    values = numbers.to_numpy()
    cells.refuse(np.abs(values) > limits.LARGEST_NUMBER, f"is beyond {limits.LARGEST_NUMBER:g}")
    low = -np.inf if column.minimum is None else column.minimum
    high = np.inf if column.maximum is None else column.maximum
    below, above = values < low, values > high
    hint = ""
    if column.kind == "rate" and (below | above).any():
        hint = _unit_hint(values[~cells.refused], low, high, unit, cells)
    if "set unit" not in hint:
        hint += "; correct it, or remove the row"
    cells.refuse(below, f"is below the minimum of {low:g}{hint}")
    cells.refuse(above, f"is above the maximum of {high:g}{hint}")
    if column.whole:
        cause = "is not a whole number of years" if column.kind == "years" else "is not a whole number"
        cells.refuse(
            np.abs(values - np.round(np.nan_to_num(values, posinf=0, neginf=0))) > 0, f"{cause}; correct it"
        )


def _unit_hint(values: np.ndarray, low: float, high: float, unit: str, cells: Cells) -> str:
    """Names the units in which the whole column would be within its bounds."""
    if as_text(cells.raw).str.contains(r"(?i)(%|pct|bps?)$").any():
        return " (as a decimal)"
    given = values[~np.isnan(values)]
    fitting = []
    for other, power in POWERS.items():
        scaled = given * 10.0 ** (power - POWERS[unit])
        if other != unit and ((scaled >= low) & (scaled <= high)).all():
            fitting.append(other)
    start = "" if unit == "decimal" else f" (as a decimal) when read in {unit}"
    if not fitting:
        return start
    # Rates and normal volatilities rarely pass 20 percent, but often pass 20 bp.
    if fitting == ["percent", "bp"] and np.median(np.abs(given)) < 20:
        fitting = ["percent"]
    return start + "".join(f'; if the column is in {other}, set unit = "{other}"' for other in fitting)
