"""Heat maps: coloured cells with their values where these fit, above a colour scale."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap

from ..common.arrays import Floats, floats
from ..common.exhibits import Format, HeatMap
from .axes import GAP, Key, Plot, Scale, names_across, names_down, numeric_scale, room_beside
from .canvas import INK, LINE, MUTED, Canvas, box, text_width, wrap
from .formats import Units, fixed, significant

_BAR_WIDTH = 240.0
_BAR_HEIGHT = 7.0
_OUTLINES = ("solid", "dashed", "dotted", "dashdot")


def heat_map(chart: HeatMap, units: Units) -> Canvas:
    values = floats(chart.values).reshape(len(chart.rows), len(chart.columns))
    filled = np.isfinite(values)
    shown = values[filled]
    span = np.append(shown, chart.span)
    scale = numeric_scale([span, -span if chart.diverging else []], chart.scale, units, room=_BAR_WIDTH)
    ramp = colormaps["RdBu" if chart.diverging else "Blues"]

    y = names_down(chart.rows, units.label(chart.y), 130)
    x, notes = _columns(chart, units.label(chart.x), room_beside(y))
    marks = _mark_keys(chart)
    title = wrap(scale.label, _BAR_WIDTH)
    height = max(len(chart.rows), 1) * max(y.deepest + 4, min(190 / max(len(chart.rows), 1), 34))
    plot = Plot(x, y, [*marks.values(), *notes], height, footer=LINE * (len(title) + 1) + _BAR_HEIGHT + 12)
    _draw_scale(plot, scale, ramp, title)

    across, down = (
        plot.x(np.arange(len(chart.columns) + 1) - 0.5),
        plot.y(np.arange(len(chart.rows) + 1) - 0.5),
    )
    cells = [box(across[c], down[r], across[c + 1], down[r + 1]) for r, c in np.argwhere(filled)]
    colours = _shades(ramp, scale.share(shown))
    plot.canvas.shapes(cells, colours, edgecolors="white", linewidths=0.6)
    if cells:
        labels, size = _cell_labels(shown, chart.scale.format, units, across[1] - across[0] - 2)
        dark = colours[:, :3] ** 2.2 @ [0.2126, 0.7152, 0.0722] < 0.2
        for label, (row, column), on_dark in zip(labels, np.argwhere(filled), dark, strict=False):
            centre = (across[column] + across[column + 1]) / 2, (down[row] + down[row + 1]) / 2
            plot.canvas.text(*centre, label, "center", colour="white" if on_dark else "black", size=size)
    for mark in chart.marks:
        column, row = round(mark.x), round(mark.y)
        outline = [box(across[column], down[row], across[column + 1], down[row + 1])]
        plot.canvas.shapes(outline, "none", edgecolors="white", linewidths=3)
        plot.canvas.shapes(outline, "none", **marks[mark.label].style)
    return plot.canvas


def _shades(ramp: Colormap, shares: Floats) -> Floats:
    # The ramps' ends are nearly black, or as white as an empty cell.
    return floats(ramp(0.08 + 0.84 * shares))


def _columns(chart: HeatMap, label: str, room: float) -> tuple[Scale, list[Key]]:
    """The column names or, where they do not fit, numbers that the legend explains."""
    if scale := names_across(chart.columns, label, room):
        return scale, []
    numbers = [str(index + 1) for index in range(len(chart.columns))]
    scale = names_across(numbers, label, room)
    assert scale is not None  # figures can always be thinned out
    notes = [f"{number}: {name}" for number, name in zip(numbers, chart.columns, strict=True)]
    return scale, [Key(label=note, style={"linestyle": "none"}) for note in notes]


def _mark_keys(chart: HeatMap) -> dict[str, Key]:
    keys = {}
    for index, label in enumerate(dict.fromkeys(mark.label for mark in chart.marks)):
        style = {"edgecolors": INK, "linewidths": 1.4, "linestyles": _OUTLINES[index % len(_OUTLINES)]}
        keys[label] = Key(label=label, fill="none", style=style)
    if len(keys) > len(_OUTLINES):
        # Outlines now repeat, so the legend also names the cells.
        for mark in chart.marks:
            key, cell = keys[mark.label], f"{chart.rows[round(mark.y)]}, {chart.columns[round(mark.x)]}"
            keys[mark.label] = replace(key, label=f"{key.label} ({cell})")
    return keys


def _cell_labels(values: Floats, format: Format, units: Units, room: float) -> tuple[list[str], float]:
    """Labels and their font size, with fewer decimals if need be; none if two digits would not fit."""
    shown = (values * units.factor(format)).tolist()
    places, largest = units.places(format), max(map(abs, shown))
    if places is None:
        choices = [[significant(value, digits) for value in shown] for digits in (4, 3, 2)]
    else:
        fewer = [decimals for decimals in reversed(range(places)) if largest * 10**decimals >= 10]
        choices = [[fixed(value, decimals) for value in shown] for decimals in (places, *fewer)]
    for labels in choices:
        size = min(room / max(text_width(label, 1) for label in labels), 9.0)
        if size >= 7:
            return labels, round(size, 1)
    return [], 0.0


def _draw_scale(plot: Plot, scale: Scale, ramp: Colormap, title: list[str]) -> None:
    centre = (plot.left + plot.right) / 2
    left, top = centre - _BAR_WIDTH / 2, plot.footer_top + 4
    steps = np.linspace(0, 1, 41)
    # Each step runs under the next, so that no seam shows.
    strips = [box(left + _BAR_WIDTH * step, top, left + _BAR_WIDTH, top + _BAR_HEIGHT) for step in steps[:-1]]
    plot.canvas.shapes(strips, _shades(ramp, (steps[:-1] + steps[1:]) / 2))
    below = top + _BAR_HEIGHT
    ticks = left + _BAR_WIDTH * scale.share([tick for tick, _ in scale.ticks])
    plot.canvas.rules([[(x, below), (x, below + 2)] for x in ticks], MUTED)
    for x, (_, lines) in zip(ticks, scale.ticks, strict=True):
        plot.canvas.lines(x, below + GAP / 2, lines, "center")
    plot.canvas.lines(centre, below + GAP / 2 + LINE, title, "center", INK)
