"""A document as the templates take it: numbered, with every figure formatted and every chart named."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from markupsafe import Markup

from ..common.exhibits import (
    Answer,
    Answers,
    BarChart,
    Callout,
    Commentary,
    Drawn,
    Exhibit,
    Figure,
    Figures,
    HeatMap,
    LineChart,
    Listing,
    Paragraph,
    Section,
    Waterfall,
)
from .formats import DASH, Units
from .text import slug

# An A4 page's text width in points, and the size of a table that fits it.
_PAGE_WIDTH = 500.0
_PRINT_SIZE = 8.5


@dataclass(frozen=True, kw_only=True)
class Prose:
    """A paragraph or, with a tone, a callout."""

    kind: ClassVar[str] = "prose"
    text: str
    tone: str = ""


@dataclass(frozen=True, kw_only=True)
class Written:
    """A user's commentary, ready for either format."""

    kind: ClassVar[str] = "commentary"
    html: Markup
    markdown: Markup


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    kind: ClassVar[str] = "answers"
    answers: Sequence[Answer]


@dataclass(frozen=True, kw_only=True)
class Card:
    label: str
    value: str
    unit: str
    remark: str
    earlier: str


@dataclass(frozen=True, kw_only=True)
class Cards:
    kind: ClassVar[str] = "cards"
    cards: Sequence[Card]


@dataclass(frozen=True, kw_only=True)
class Column:
    """`style` is text, status or number."""

    heading: str
    unit: str
    style: str
    cells: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Table:
    kind: ClassVar[str] = "table"
    number: int
    title: str
    caption: str
    columns: Sequence[Column]
    rows: int
    strong: frozenset[int]

    @property
    def print_size(self) -> float:
        """The font size, in points, at which the columns fit across an A4 page."""
        ems = 0.0
        for column in self.columns:
            words = [*column.heading.split(), column.unit]
            if column.style == "text":
                # Prose wraps, and breaks its longest words.
                letters = max(*map(len, words), min(max(map(len, column.cells), default=0), 16))
            else:
                letters = max(map(len, [*words, *column.cells])) + 2 * (column.style == "status")
            ems += 0.6 * letters + 1
        return round(min(_PRINT_SIZE, _PAGE_WIDTH / max(ems, 1)), 1)


@dataclass(frozen=True, kw_only=True)
class Picture:
    kind: ClassVar[str] = "chart"
    number: int
    name: str
    title: str
    caption: str


@dataclass(frozen=True, kw_only=True)
class Part:
    """A section. The summary and its subsections have no number."""

    kind: ClassVar[str] = "section"
    number: str
    anchor: str
    level: int
    title: str
    blocks: Sequence["Block"]
    folded: bool

    @property
    def heading(self) -> str:
        return f"{self.number} {self.title}".strip()

    @property
    def parts(self) -> list["Part"]:
        return [block for block in self.blocks if isinstance(block, Part)]


Block = Prose | Written | Verdicts | Cards | Table | Picture | Part


class Outline:
    """`parts` are the document's sections; `charts` holds what is still to be drawn, by name."""

    def __init__(self, sections: Sequence[Section], units: Units) -> None:
        self.charts: dict[str, Drawn] = {}
        self._units = units
        self._tables = count(1)
        self.parts = [self._part(section, (index,)) for index, section in enumerate(sections)]

    def _part(self, section: Section, path: tuple[int, ...]) -> Part:
        children = count(1)
        blocks = [
            self._part(exhibit, (*path, next(children)))
            if isinstance(exhibit, Section)
            else self._block(exhibit)
            for exhibit in section.exhibits
        ]
        number = ".".join(map(str, path))
        return Part(
            number=number if path[0] else "",
            anchor=f"section-{number.replace('.', '-')}",
            level=len(path),
            title=section.title,
            blocks=blocks,
            folded=section.folded,
        )

    def _block(self, exhibit: Exhibit) -> Block:
        units = self._units
        match exhibit:
            case Paragraph():
                return Prose(text=exhibit.text)
            case Callout():
                return Prose(text=exhibit.text, tone=exhibit.tone)
            case Commentary():
                from .commentary import formatted  # few runs need a Markdown parser

                html, markdown = map(Markup, formatted(exhibit))
                return Written(html=html, markdown=markdown)
            case Answers():
                return Verdicts(answers=exhibit.answers)
            case Figures():
                cards = [
                    Card(
                        label=f.label,
                        value=units.show(f.value, f.format),
                        unit=units.unit(f.format),
                        remark=f.remark,
                        earlier=self._earlier(f),
                    )
                    for f in exhibit.figures
                ]
                return Cards(cards=cards)
            case Listing():
                return self._table(exhibit)
            case LineChart() | BarChart() | HeatMap() | Waterfall():
                stem = name = slug(exhibit.title) or "chart"
                copies = count(2)
                while name in self.charts:
                    name = f"{stem}-{next(copies)}"
                self.charts[name] = exhibit
                return Picture(
                    number=len(self.charts), name=name, title=exhibit.title, caption=exhibit.caption
                )
        raise TypeError(f"a report cannot show a {type(exhibit).__name__}")

    def _earlier(self, figure: Figure) -> str:
        if figure.earlier is None:
            return ""
        when, value = figure.earlier
        moved = self._units.signed(figure.value - value, figure.format)
        return f"{when}: {self._units.show(value, figure.format)} ({moved})"

    def _table(self, listing: Listing) -> Table:
        rows = range(listing.frame.height)
        strong = frozenset(rows[index] for index in listing.strong if rows)
        columns = [
            Column(
                heading=shown.heading,
                unit=self._units.unit(shown.format),
                style=shown.format if shown.format in ("text", "status") else "number",
                cells=[
                    # A total or a heading has nothing to say in the other columns.
                    "" if row in strong and cell == DASH else cell
                    for row, cell in enumerate(
                        self._units.column(listing.frame[shown.column].to_list(), shown.format)
                    )
                ],
            )
            for shown in listing.columns
        ]
        return Table(
            number=next(self._tables),
            title=listing.title,
            caption=listing.caption,
            columns=columns,
            rows=len(rows),
            strong=strong,
        )
