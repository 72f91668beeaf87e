"""What a report shows, as plain data: products describe their exhibits without drawing them.

Every string is plain text and may come from a user; the renderers escape it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from .arrays import Floats

# amount: in the report's common scale (thousands, millions). money: in whole currency units.
# percent, percent3 and bp take decimals: 0.0215 is 2.15%, 2.150% and 215.0 bp.
# amount_fine: that scale, with one more decimal.
# ratio: a percentage with no decimals, for a headline. points: a change in a ratio.
# number: whole, or four significant digits. integer: grouped digits. year: no grouping.
# status: a boolean, shown as passed or failed.
Format = Literal[
    "text",
    "amount",
    "amount_fine",
    "money",
    "percent",
    "percent3",
    "ratio",
    "points",
    "bp",
    "number",
    "integer",
    "year",
    "status",
]
Values = Sequence[float] | Floats


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Callout:
    text: str
    tone: Literal["good", "warning", "bad"] = "warning"


@dataclass(frozen=True, kw_only=True)
class Commentary:
    """A user's own words: plain text or, if `markdown`, with headings, lists, emphasis and tables."""

    text: str
    markdown: bool


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The `verdict` is a word or two, and `text` gives the figures behind it."""

    question: str
    verdict: str
    text: str
    tone: Literal["good", "warning", "bad", "neutral"] = "neutral"


@dataclass(frozen=True)
class Answers:
    answers: Sequence[Answer]


@dataclass(frozen=True, kw_only=True)
class Figure:
    """`earlier` is the same figure at another time, with the words for that time."""

    label: str
    value: float
    format: Format = "amount"
    remark: str = ""
    earlier: tuple[str, float] | None = None


@dataclass(frozen=True)
class Figures:
    """Headline figures, side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Shown:
    """A column of a result table, under the heading that readers see."""

    column: str
    heading: str
    format: Format = "text"


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A table. Nulls are shown as a dash. `strong` holds the indices of rows set in bold."""

    title: str
    frame: pl.DataFrame
    columns: Sequence[Shown]
    caption: str = ""
    strong: Sequence[int] = ()


@dataclass(frozen=True)
class Axis:
    """The renderer adds the format's unit to the label."""

    label: str
    format: Format = "number"


@dataclass(frozen=True, kw_only=True)
class Series:
    """`events` holds the indices of the points that are ringed."""

    label: str
    x: Values
    y: Values
    style: Literal["line", "dashed", "points", "line-points"] = "line"
    events: Sequence[int] = ()


@dataclass(frozen=True, kw_only=True)
class Band:
    """A shaded range. Bands of one chart nest, the widest first."""

    label: str
    x: Values
    low: Values
    high: Values


@dataclass(frozen=True, kw_only=True)
class Mark:
    """A labelled point. On a heat map, x and y are the cell's column and row index."""

    label: str
    x: float
    y: float


@dataclass(frozen=True, kw_only=True)
class Chart:
    """The caption states the chart's point."""

    title: str
    caption: str
    x: Axis
    y: Axis


@dataclass(frozen=True, kw_only=True)
class LineChart(Chart):
    """`event` says in the legend what a ring on a line means."""

    series: Sequence[Series]
    bands: Sequence[Band] = ()
    marks: Sequence[Mark] = ()
    event: str = ""


@dataclass(frozen=True, kw_only=True)
class BarChart(Chart):
    """Categories that are numbers lie on a numeric axis. `ordered` series take shades of one ramp."""

    categories: Sequence[str] | Values
    series: Mapping[str, Values]
    stacked: bool = False
    ordered: bool = False


@dataclass(frozen=True, kw_only=True)
class HeatMap(Chart):
    """`values` is [rows, columns], with NaN for an empty cell. `diverging` centres the colours on zero.

    The colour scale also covers the values in `span`, so that several maps can share one.
    """

    columns: Sequence[str]
    rows: Sequence[str]
    values: Floats
    scale: Axis
    diverging: bool = False
    span: Values = ()
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Step:
    """A movement from the level before it or, if `total`, a level of its own."""

    label: str
    value: float
    total: bool = False


@dataclass(frozen=True, kw_only=True)
class Waterfall(Chart):
    """Steps from top to bottom, each with its figure. `x` names them and `y` is their scale."""

    steps: Sequence[Step]


@dataclass(frozen=True)
class Section:
    """A `folded` one is closed on screen until the reader opens it."""

    title: str
    exhibits: Sequence["Exhibit"]
    folded: bool = False


Drawn = LineChart | BarChart | HeatMap | Waterfall
Exhibit = Paragraph | Callout | Commentary | Answers | Figures | Listing | Drawn | Section


@dataclass(frozen=True, kw_only=True)
class Document:
    """A whole report. `magnitude` is its largest balance-sheet total, which sets the scale of amounts.

    `figures` holds the headline figures in words, for a user's template to quote.
    """

    title: str
    subtitle: str
    currency: str
    magnitude: float
    sections: Sequence[Section]
    footer: str
    figures: Mapping[str, str] = field(default_factory=dict)
