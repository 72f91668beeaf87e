"""Line and bar charts, and the one entry point that draws any chart as SVG."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..common.arrays import floats
from ..common.exhibits import BarChart, Drawn, LineChart, Series, Waterfall
from .axes import Key, Plot, names_across, names_down, numeric_scale, room_beside
from .canvas import INK, Canvas, box, house_style
from .formats import Units
from .heat_map import heat_map
from .waterfall import waterfall

_HEIGHT = 185.0
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness; no yellow on white.
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222", "#999999")
_SOLID = ("-", "-", (0, (7, 1.2)), (0, (5, 1, 1, 1)), (0, (1, 1)))
_DASHED = ("--", (0, (1, 1.5)), (0, (4, 1.5, 1, 1.5)), (0, (2, 3)))
_POINTS = "os^Dv"
_MARKS = "Ds^voPX*"


def draw(charts: Mapping[str, Drawn], units: Units) -> dict[str, str]:
    """The SVG of each chart, under its name. The name prefixes the SVG's ids."""
    with house_style():
        return {name: _canvas(chart, units).svg(name, chart.title) for name, chart in charts.items()}


def _canvas(chart: Drawn, units: Units) -> Canvas:
    if isinstance(chart, LineChart):
        return _line_chart(chart, units)
    if isinstance(chart, Waterfall):
        return waterfall(chart, units)
    return _bar_chart(chart, units) if isinstance(chart, BarChart) else heat_map(chart, units)


def _ramp(name: str, start: float, end: float, count: int) -> list[str]:
    return [to_hex(colormaps[name](float(share))) for share in np.linspace(start, end, count)]


def _colours(count: int, *, ordered: bool = False) -> list[str]:
    if ordered and count <= 6:
        return _ramp("Blues", 0.95, 0.3, count)
    if ordered or count > len(_PALETTE):
        return _ramp("viridis", 0.0, 0.95, count)
    return list(_PALETTE[:count])


def _dashes(series: Series, turn: int) -> Any:
    """`turn` counts the earlier series of its style. Patterns keep many lines apart without their colours."""
    if series.style == "dashed":
        return _DASHED[turn % len(_DASHED)]
    return "-" if series.style != "line" else _SOLID[turn % len(_SOLID)]


def _line_style(series: Series, colour: str, index: int, turn: int) -> dict[str, Any]:
    # A line through one point would be invisible.
    dotted = "points" in series.style or np.isfinite(floats(series.y)).sum() == 1
    return {
        "color": colour,
        "linewidth": 1.5,
        "linestyle": "none" if series.style == "points" else _dashes(series, turn),
        "marker": _POINTS[index % len(_POINTS)] if dotted else "none",
        "markersize": 4.5 if len(series.x) <= 100 else 2.5,
        "markeredgewidth": 0,
    }


def _mark_style(index: int) -> dict[str, Any]:
    return {
        "linestyle": "none",
        "marker": _MARKS[index % len(_MARKS)],
        "markersize": 6,
        "markeredgecolor": INK,
        "markeredgewidth": 1.2,
        "markerfacecolor": ("white", *_PALETTE)[index // len(_MARKS) % (len(_PALETTE) + 1)],
    }


def _ring_style(colour: str) -> dict[str, Any]:
    return _mark_style(0) | {"marker": "o", "markersize": 4.5, "markeredgecolor": colour}


def _line_chart(chart: LineChart, units: Units) -> Canvas:
    colours = _colours(len(chart.series))
    styles = [series.style for series in chart.series]
    lines = [
        Key(label=s.label, style=_line_style(s, colours[i], i, styles[:i].count(s.style)))
        for i, s in enumerate(chart.series)
    ]
    shades = _ramp("Blues", 0.14, min(0.14 * len(chart.bands), 0.5), len(chart.bands))
    bands = [Key(label=band.label, fill=shade) for band, shade in zip(chart.bands, shades, strict=True)]
    # Marks are named in the legend, since a label beside its point could cover a line.
    labels = dict.fromkeys(mark.label for mark in chart.marks)
    marks = {label: Key(label=label, style=_mark_style(index)) for index, label in enumerate(labels)}

    xs = [*(s.x for s in chart.series), *(b.x for b in chart.bands), [m.x for m in chart.marks]]
    ys = [*(s.y for s in chart.series), *(b.low for b in chart.bands), *(b.high for b in chart.bands)]
    y = numeric_scale([*ys, [mark.y for mark in chart.marks]], chart.y, units)
    x = numeric_scale(xs, chart.x, units, room=room_beside(y))
    rings = Key(label=chart.event, style=_ring_style(INK))
    keys = [key for key in (*lines, *bands, *marks.values(), rings) if key.label]
    plot = Plot(x, y, keys, _HEIGHT)

    for band, shade in zip(chart.bands, shades, strict=True):
        across = plot.x(band.x)
        outline = np.column_stack(
            [np.r_[across, across[::-1]], np.r_[plot.y(band.low), plot.y(band.high)[::-1]]]
        )
        plot.canvas.shapes([outline[np.isfinite(outline).all(axis=1)]], shade, edgecolors=shade)
    plot.draw_zero()
    for series, key in zip(chart.series, lines, strict=True):
        plot.canvas.curve(plot.x(series.x), plot.y(series.y), **key.style)
    for series, colour in zip(chart.series, colours, strict=True):
        if events := list(series.events):
            plot.canvas.curve(plot.x(series.x)[events], plot.y(series.y)[events], **_ring_style(colour))
    for mark in chart.marks:
        plot.canvas.curve(plot.x([mark.x]), plot.y([mark.y]), **marks[mark.label].style)
    return plot.canvas


def _bar_chart(chart: BarChart, units: Units) -> Canvas:
    count = len(chart.categories)
    values = floats([floats(series) for series in chart.series.values()]).reshape(len(chart.series), count)
    values = np.where(np.isfinite(values), values, 0.0)  # a missing value has no bar
    bases = np.zeros_like(values)
    if chart.stacked:
        # Gains stack upwards from zero and losses downwards.
        gains, losses = np.maximum(values, 0).cumsum(axis=0), np.minimum(values, 0).cumsum(axis=0)
        bases = np.where(values >= 0, gains, losses) - values
    extent = [bases + values, np.zeros(1)]
    abreast = 1 if chart.stacked else max(len(values), 1)
    colours = _colours(len(values), ordered=chart.ordered)
    keys = [Key(label=label, fill=fill) for label, fill in zip(chart.series, colours, strict=True) if label]

    y = numeric_scale(extent, chart.y, units)
    names = [name for name in chart.categories if isinstance(name, str)]
    if names:
        centres, spacing = floats(range(count)), 1.0
        x = names_across(names, units.label(chart.x), room_beside(y))
    else:
        centres = floats(chart.categories)
        gaps = np.diff(np.unique(centres))
        spacing = float(gaps.min()) if gaps.size else 1 / units.factor(chart.x.format)
        x = numeric_scale([centres], chart.x, units, room=room_beside(y), margin=0.7 * spacing)
    if x is not None:
        plot = Plot(x, y, keys, _HEIGHT)
    else:
        # Names that do not fit side by side go down the page, with the bars lying beside them.
        y = names_down(names, units.label(chart.x), 180)
        height = count * max(y.deepest + 5, 7 * abreast + 5)
        plot = Plot(numeric_scale(extent, chart.y, units, room=room_beside(y) - 30), y, keys, height)

    along, out = (plot.y, plot.x) if x is None else (plot.x, plot.y)
    slot = abs(float(along(spacing) - along(0.0)))
    thickness = max(min(0.78 * slot / abreast, 44.0), 0.6)
    for index, colour in enumerate(colours):
        starts = along(centres) + thickness * (index % abreast - abreast / 2)
        bars = [
            box(base, start, end, start + thickness)
            if x is None
            else box(start, base, start + thickness, end)
            for start, base, end in zip(
                starts, out(bases[index]), out(bases[index] + values[index]), strict=True
            )
            if base != end
        ]
        plot.canvas.shapes(bars, colour)
    plot.draw_zero()
    return plot.canvas
