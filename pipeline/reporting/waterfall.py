"""A waterfall: levels, and the movements that lead from one to the next."""

from dataclasses import replace

from ..common.exhibits import Waterfall
from .axes import GAP, Key, Plot, names_down, numeric_scale, room_beside
from .canvas import INK, MUTED, Canvas, box, text_width
from .formats import Units

_FILLS = {"Total": "#0072b2", "Increase": "#e69f00", "Decrease": "#56b4e9"}
_HALF_BAR = 6.5


def waterfall(chart: Waterfall, units: Units) -> Canvas:
    spans, level = [], 0.0
    for step in chart.steps:
        start = 0.0 if step.total else level
        level = start + step.value
        spans.append((start, level))
    kinds = ["Total" if s.total else "Increase" if s.value >= 0 else "Decrease" for s in chart.steps]
    figures = [(units.show if s.total else units.signed)(s.value, chart.y.format) for s in chart.steps]

    y = names_down([step.label for step in chart.steps], units.label(chart.x), 200)
    # The figures stand to the right of their bars, so the axis runs on past its last tick.
    spare = max(map(text_width, figures), default=0.0) + GAP
    room = room_beside(y) - spare
    x = numeric_scale([spans, [0.0]], chart.y, units, room=room, margin=0.0)
    x = replace(x, end=x.end + (x.end - x.start) * spare / room)
    keys = [Key(label=kind, fill=fill) for kind, fill in _FILLS.items() if kind in kinds]
    plot = Plot(x, y, keys, max(len(spans), 1) * (y.deepest + 7))

    for row, (span, kind, figure) in enumerate(zip(spans, kinds, figures, strict=True)):
        (left, right), middle = plot.x(span), float(plot.y(row))
        plot.canvas.shapes([box(left, middle - _HALF_BAR, right, middle + _HALF_BAR)], _FILLS[kind])
        if row + 1 < len(spans):
            link = [(right, middle - _HALF_BAR), (right, float(plot.y(row + 1)) + _HALF_BAR)]
            plot.canvas.rules([link], MUTED)
        plot.canvas.text(max(left, right) + 4, middle, figure, colour=INK)
    plot.draw_zero()
    return plot.canvas
