"""What surrounds a chart's data: scales, tick labels, axis labels and the legend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..common.arrays import Floats, floats
from ..common.exhibits import Axis
from .canvas import GRID, INK, LINE, MUTED, WIDTH, Canvas, box, text_width, wrap
from .formats import Units, fixed, significant

EDGE = 2.0
GAP = 6.0
_SWATCH = 20.0


@dataclass(frozen=True, kw_only=True)
class Scale:
    """An axis from `start` to `end` in the data's units. Each tick has its label, in lines."""

    start: float
    end: float
    ticks: Sequence[tuple[float, list[str]]]
    label: str
    numeric: bool = True

    def share(self, values: ArrayLike) -> Floats:
        return (floats(values) - self.start) / (self.end - self.start)

    @property
    def widest(self) -> float:
        return max((text_width(line) for _, lines in self.ticks for line in lines), default=0.0)

    @property
    def deepest(self) -> float:
        return LINE * max((len(lines) for _, lines in self.ticks), default=1)


def numeric_scale(
    values: Sequence[ArrayLike], axis: Axis, units: Units, *, room: float = 0.0, margin: float | None = None
) -> Scale:
    """Round ticks over `values`, whose labels fit side by side in `room` points if that is given.

    The axis ends `margin` beyond the data, or without one on the ticks that enclose them.
    """
    factor = units.factor(axis.format)
    shown = np.concatenate([np.empty(0), *(floats(part).ravel() for part in values)]) * factor
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 0.0)
    whole = axis.format in ("year", "integer") and bool(np.all(shown == np.round(shown)))
    if high - low <= 1e-9 * abs(high):
        spread = 1.0 if whole or high == 0 else abs(high) / 10
        low, high = low - spread, high + spread
    elif margin is not None:
        low, high = low - margin * factor, high + margin * factor
    for bins in range(10 if room else 6, 0, -1):
        ticks = floats(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
        step = ticks[1] - ticks[0]
        if margin is not None:
            ticks = ticks[(ticks >= low - 1e-9 * step) & (ticks <= high + 1e-9 * step)]
        start, end = (ticks[0], ticks[-1]) if margin is None else (low, high)
        decimals = max(0, -math.floor(math.log10(step) + 1e-6))
        if np.abs(ticks).max(initial=0) < 1e-4:
            labels = [significant(round(tick, decimals), 10) for tick in ticks.tolist()]
        else:
            labels = [fixed(tick, decimals, grouped=axis.format != "year") for tick in ticks]
        if not room or max(map(text_width, labels), default=0) + 2 * GAP <= room * step / (end - start):
            break
    return Scale(
        start=start / factor,
        end=end / factor,
        ticks=[(tick / factor, [label]) for tick, label in zip(ticks, labels, strict=True)],
        label=units.label(axis),
    )


def names_across(names: Sequence[str], label: str, room: float) -> Scale | None:
    """Names side by side in `room` points, or None if they cannot be read that way."""
    slot = room / max(len(names), 1)
    lines = [wrap(name, slot - 3) for name in names]
    ticks = list(enumerate(lines))
    if any(
        len(split) > 3 or " ".join(split).split() != name.split()
        for name, split in zip(names, lines, strict=True)
    ):
        # Only a run of figures, such as years or tenors, can be read with some labels left out.
        if not all(len(name) <= 8 and name.lstrip("+-−")[:1].isdigit() for name in names):
            return None
        every = math.ceil((max(map(text_width, names)) + GAP) / slot)
        ticks = [(index, wrap(names[index], room)) for index in range(0, len(names), every)]
    return Scale(start=-0.5, end=max(len(names), 1) - 0.5, ticks=ticks, label=label, numeric=False)


def names_down(names: Sequence[str], label: str, width: float) -> Scale:
    """Names from top to bottom, wrapped to `width` points."""
    ticks = [(index, wrap(name, width)) for index, name in enumerate(names)]
    return Scale(start=max(len(names), 1) - 0.5, end=-0.5, ticks=ticks, label=label, numeric=False)


@dataclass(frozen=True, kw_only=True)
class Key:
    """A legend entry: a patch of colour `fill`, or else a line or marker in `style`."""

    label: str
    fill: str = ""
    style: dict[str, Any] = field(default_factory=dict)


def left_margin(y: Scale) -> float:
    return max(EDGE + y.widest + GAP, 24.0)


def room_beside(y: Scale) -> float:
    """The least width left for the data, whatever the last tick label needs."""
    return WIDTH - left_margin(y) - 24


class Plot:
    """A canvas with its axes drawn, and the legend beneath them, where it can cover no data.

    `footer` points are kept free under the x axis, from `footer_top` downwards.
    """

    def __init__(self, x: Scale, y: Scale, keys: Sequence[Key], height: float, footer: float = 0.0) -> None:
        self.x_scale, self.y_scale = x, y
        overhang = x.widest / 2 + EDGE if x.numeric else 0.0
        self.left, self.right = max(left_margin(y), overhang), WIDTH - max(overhang, 12.0)
        # The y label lies level above its axis, where it needs no turned head and may be long.
        y_label = wrap(y.label, WIDTH - 2 * EDGE) if y.label else []
        x_label = wrap(x.label, self.right - self.left) if x.label else []
        self.top = EDGE + LINE * len(y_label) + (10 if y.numeric else 4)
        self.bottom = self.top + height
        x_label_top = self.bottom + GAP + x.deepest + 3
        self.footer_top = x_label_top + LINE * len(x_label) + GAP
        entries, end = _flow(keys, self.footer_top + footer)
        self.canvas = Canvas(end + EDGE)
        self.canvas.lines(EDGE, EDGE, y_label, colour=INK)
        self.canvas.lines((self.left + self.right) / 2, x_label_top, x_label, "center", INK)
        self._draw_ticks()
        for key, lines, left, top in entries:
            self._draw_key(key, left, top + LINE / 2)
            self.canvas.lines(left + _SWATCH + 4, top, lines, colour=INK)

    def x(self, values: ArrayLike) -> Floats:
        return self.left + self.x_scale.share(values) * (self.right - self.left)

    def y(self, values: ArrayLike) -> Floats:
        return self.bottom - self.y_scale.share(values) * (self.bottom - self.top)

    def _draw_ticks(self) -> None:
        across = self.x([tick for tick, _ in self.x_scale.ticks])
        down = self.y([tick for tick, _ in self.y_scale.ticks])
        for x, (_, lines) in zip(across, self.x_scale.ticks, strict=True):
            self.canvas.lines(x, self.bottom + GAP, lines, "center")
        for y, (_, lines) in zip(down, self.y_scale.ticks, strict=True):
            self.canvas.lines(self.left - GAP, y - LINE * len(lines) / 2, lines, "right")
        if self.y_scale.numeric:
            self.canvas.rules([[(self.left, y), (self.right, y)] for y in down], GRID)
            self.canvas.rules([[(x, self.bottom), (x, self.bottom + 3)] for x in across], MUTED)
        elif self.x_scale.numeric:
            self.canvas.rules([[(x, self.top), (x, self.bottom)] for x in across], GRID)

    def draw_zero(self) -> None:
        """The zero line of the axis that carries the values, if zero is in view."""
        if not self.y_scale.numeric:
            x = float(self.x(0.0))
            self.canvas.rules([[(x, self.top), (x, self.bottom)]], MUTED)
        elif self.y_scale.start <= 0 <= self.y_scale.end:
            y = float(self.y(0.0))
            self.canvas.rules([[(self.left, y), (self.right, y)]], MUTED)

    def _draw_key(self, key: Key, left: float, y: float) -> None:
        if key.fill:
            self.canvas.shapes([box(left + 6, y - 4.5, left + _SWATCH, y + 4.5)], key.fill, **key.style)
        else:
            self.canvas.curve([left, left + _SWATCH / 2, left + _SWATCH], [y] * 3, markevery=[1], **key.style)


def _flow(keys: Sequence[Key], top: float) -> tuple[list[tuple[Key, list[str], float, float]], float]:
    """Legend entries in rows: each with its lines, left and top; and where the last row ends."""
    entries = []
    left, end = EDGE, top
    for key in keys:
        lines = wrap(key.label, WIDTH - _SWATCH - 4 * GAP)
        width = _SWATCH + 4 + max(map(text_width, lines))
        if left + width > WIDTH - EDGE:
            left, top = EDGE, end + 2
        entries.append((key, lines, left, top))
        left, end = left + width + 12, max(end, top + LINE * len(lines))
    return entries, end
