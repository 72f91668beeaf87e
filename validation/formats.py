"""Figures, verdicts and tables as Markdown."""

import math
from collections.abc import Iterable


def number(value: float, digits: int = 2, *, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''}z,.{digits}f}".replace("-", "−")


def percent(value: float, digits: int = 0, *, signed: bool = False) -> str:
    return number(100 * value, digits, signed=signed) + "%"


def span(values: Iterable[float], digits: int = 2) -> str:
    ordered = sorted(values)
    low, high = number(ordered[0], digits), number(ordered[-1], digits)
    return low if low == high else f"{low} to {high}"


def bound(gap: float) -> str:
    """The next power of ten, and 1e-10 at least: finer digits differ between processors."""
    return f"1e{math.ceil(math.log10(max(gap, 1e-10)))}"


def verdict(met: bool) -> str:
    return "Met" if met else "**Missed**"


def marked(text: str, met: bool) -> str:
    return text if met else f"**{text}**"


def table(heading: Iterable[str], *rows: Iterable[str]) -> str:
    first, *others = (list(cells) for cells in (heading, *rows))
    if any(len(cells) != len(first) for cells in others):
        raise ValueError(f"a row does not fit the heading {first}")
    top, *lines = ("| " + " | ".join(cells) + " |" for cells in (first, *others))
    return "\n".join([top, "|" + "---|" * len(first), *lines])
