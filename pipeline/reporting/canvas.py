"""A matplotlib figure laid out by hand, in points, and its SVG.

Axes, legends and layout engines measure every label several times, which is most of a chart's cost.
Here labels are measured once, from cached letter widths, and the margins follow from them.
"""

import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from .text import one_line

WIDTH = 500.0
FONT = 10.5
LINE = 13.0
INK = "#1c2733"
MUTED = "#55616e"
GRID = "#e1e5ea"
Align = Literal["left", "center", "right"]

_ROOT = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}" role="img" '
    'font-family="Helvetica, Arial, Liberation Sans, sans-serif" stroke-linejoin="round">'
    "<title>{title}</title>"
)
# The style rule would reach the whole page, and the groups' ids would repeat in every chart.
_UNWANTED = re.compile(r"<defs>\s*<style.*?</defs>|(?<=<g) id=\"[^\"]*\"", re.DOTALL)


@contextmanager
def house_style() -> Iterator[None]:
    """matplotlib's own defaults, whatever the user's matplotlibrc says; restored on leaving."""
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    own = {"svg.fonttype": "none", "svg.hashsalt": "psp", "font.family": "DejaVu Sans"}
    with mpl.rc_context(defaults | own):
        yield


@cache
def _font() -> FT2Font:
    return FT2Font(str(Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))


@cache
def _advance(letter: str) -> float:
    font = _font()
    index = font.get_char_index(ord(letter))
    if not index or unicodedata.east_asian_width(letter) in "WF":
        return 1.25 if ord(letter) > 0xFFFF else 1.05
    font.set_size(100, 72)
    return font.load_glyph(index, LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float = FONT) -> float:
    """In DejaVu Sans, which comes with matplotlib and is wider than the fonts that a browser will use."""
    return size * sum(map(_advance, text))


def wrap(text: str, width: float) -> list[str]:
    """Lines no wider than `width`. A word is split only if it cannot fit on a line of its own."""
    lines = [""]
    for word in one_line(text).split():
        if lines[-1] and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        if lines[-1]:
            lines.append("")
        for letter in word:
            if lines[-1] and text_width(lines[-1] + letter) > width:
                lines.append("")
            lines[-1] += letter
    return lines


class _Label(Text):
    """One line, anchored by the viewer: no layout pass, no mathtext, and no glyph is looked up."""

    def draw(self, renderer: RendererBase) -> None:
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        x, y = self.get_position()
        renderer.draw_text(context, x, y, self.get_text(), self.get_fontproperties(), 0, mtext=self)


class Canvas:
    """Points from the top left corner. Later shapes lie over earlier ones."""

    def __init__(self, height: float) -> None:
        self.height = round(height)
        self.figure = Figure(figsize=(WIDTH / 72, self.height / 72), dpi=72, facecolor="white")
        self._placed: dict[str, Any] = {
            "transform": Affine2D().scale(1, -1).translate(0, self.height),
            "zorder": 1,
        }

    def text(
        self, x: float, y: float, text: str, align: Align = "left", *, colour: str = MUTED, size: float = FONT
    ) -> None:
        """One line whose middle is at height `y`."""
        label = _Label(x, y + 0.35 * size, text, color=colour, horizontalalignment=align, **self._placed)
        label.set_fontsize(size)
        self.figure.add_artist(label)

    def lines(
        self, x: float, top: float, lines: list[str], align: Align = "left", colour: str = MUTED
    ) -> None:
        for index, line in enumerate(lines):
            self.text(x, top + (index + 0.5) * LINE, line, align, colour=colour)

    def curve(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        self.figure.add_artist(Line2D(x, y, **style, **self._placed))

    def rules(self, segments: Any, colour: str, width: float = 0.6) -> None:
        self.figure.add_artist(LineCollection(segments, colors=colour, linewidths=width, **self._placed))

    def shapes(self, outlines: Any, colours: Any, **style: Any) -> None:
        self.figure.add_artist(PolyCollection(outlines, facecolors=colours, **style, **self._placed))

    def svg(self, name: str, title: str) -> str:
        """An SVG element that can stand alone or inline; its ids start with `name`."""
        buffer = io.StringIO()
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        FigureCanvasSVG(self.figure).print_svg(buffer, metadata=metadata)  # type: ignore[no-untyped-call]
        drawn = buffer.getvalue()
        body = _UNWANTED.sub("", drawn[drawn.index(">", drawn.index("<svg")) + 1 :])

        def tidy(tag: re.Match[str]) -> str:
            text = re.sub(r' id="|href="#|url\(#', rf"\g<0>{name}-", " ".join(tag[0].split()))
            text = re.sub(r"font-family: [^;\"]*;? ?| transform=\"rotate\(-?0 [^\"]*\"", "", text)
            return re.sub(r"(\.\d\d)\d+", r"\1", text)

        # Only tags are rewritten: users' text lies between them, with its angle brackets escaped.
        body = re.sub(r">\n\s*<", ">\n<", re.sub(r"<[^>]*>", tidy, body))
        return _ROOT.format(width=WIDTH, height=self.height, title=escape(one_line(title))) + body


def box(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]
