"""Charts are read back from their SVG, against their own tick labels, as a reader would."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psp.pipeline.common.exhibits import Axis, Mark, Series, Step, Waterfall
from psp.pipeline.reporting.axes import numeric_scale
from psp.pipeline.reporting.charts import draw
from psp.pipeline.reporting.formats import units_for
from tests.reporting import sample

UNITS = units_for("EUR", 2.4e9)
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"


def drawn(chart):
    return ElementTree.fromstring(draw({"chart": chart}, UNITS)["chart"])


def labels(svg):
    return {text.text: (float(text.get("x")), float(text.get("y"))) for text in svg.findall(".//{*}text")}


def paths(svg, style):
    found = [path.get("d") for path in svg.findall(".//{*}path") if style in path.get("style", "")]
    return [np.array(re.findall(r"-?[\d.]+", d), dtype=float).reshape(-1, 2) for d in found]


def read_off(svg, heights):
    ticks = [float(t.text.replace("−", "-")) for t in svg.findall(".//{*}text") if "end" in t.get("style")]
    grid = [line[0, 1] for line in paths(svg, "#e1e5ea")]
    return np.interp(heights, grid[::-1], ticks[::-1])


def test_a_line_passes_through_its_values():
    svg = drawn(sample.lines("A", [Series(label="Swap", x=[0, 10, 20], y=[-0.004, 0.0215, 0.01])]))
    line = paths(svg, BLUE)[-1]
    assert read_off(svg, line[:, 1]) == pytest.approx([-0.4, 2.15, 1.0], abs=1e-3)
    assert line[:, 0] == pytest.approx([labels(svg)[year][0] for year in ("0", "10", "20")], abs=0.02)
    assert "Zero rate (%)" in labels(svg)


def test_gains_stack_upwards_and_losses_downwards():
    series = {"a": [3e6, 1e6], "b": [-2e6, 1e6], "c": [4e6, -1e6]}
    svg = drawn(sample.bars("A", ["One", "Two"], series, stacked=True))
    for colour, span in {BLUE: (0, 3), ORANGE: (-2, 0), GREEN: (3, 7)}.items():
        heights = read_off(svg, paths(svg, colour)[-2][:, 1])
        assert (heights.min(), heights.max()) == pytest.approx(span, abs=0.01)


def test_no_name_is_left_out_of_a_crowded_bar_chart():
    names = [f"Book {n}" for n in range(40)]
    assert set(names) <= set(labels(drawn(sample.bars("A", names, {"a": np.arange(40.0)}))))


def test_heat_map_values_stand_in_their_row_and_column():
    values = np.array([[11.5, np.nan, 13.5], [21.5, 22.5, -23.5]]) / 1e4
    svg = drawn(sample.heat("A", ["r", "s"], ["a", "b", "c"], values, marks=[Mark(label="Worst", x=2, y=1)]))
    at = labels(svg)
    for value, row, column in (("13.5", "r", "c"), ("21.5", "s", "a"), ("−23.5", "s", "c")):
        assert at[value] == pytest.approx((at[column][0], at[row][1]), abs=1)
    assert at["r"][1] < at["s"][1]
    assert {"Worst", "Residual (bp)"} <= set(at)


@pytest.mark.parametrize(
    "chart",
    [
        sample.lines("A", []),
        sample.lines("A", [Series(label="a", x=[1, 2], y=[np.nan, np.nan])]),
        sample.bars("A", [], {}),
        sample.heat("A", ["r"], ["c"], np.full((1, 1), np.nan)),
        sample.heat("A", ["r"], ["c"], np.zeros((1, 1)), diverging=True),
    ],
)
def test_a_chart_without_data_keeps_its_axes(chart):
    svg = drawn(chart)
    assert UNITS.label(chart.y) in labels(svg)
    assert b"nan" not in ElementTree.tostring(svg)


@given(st.integers(-9999, 9999), st.integers(0, 9999), st.integers(-15, 9))
def test_ticks_enclose_the_data_and_say_where_they_stand(start, length, power):
    low, high = start * 10.0**power, (start + length) * 10.0**power
    scale = numeric_scale([[low, high]], Axis("x"), UNITS, room=400)
    assert np.all(np.abs(scale.share([low, high]) - 0.5) <= 0.5 + 1e-9)
    said = [float(lines[0].replace("−", "-").replace(",", "")) for _, lines in scale.ticks]
    assert scale.share(said) == pytest.approx(scale.share([tick for tick, _ in scale.ticks]), abs=1e-6)


def test_a_waterfall_starts_each_movement_where_the_last_one_ended():
    steps = [
        Step("Open", 40.0, total=True),
        Step("Gain", 20.0),
        Step("Loss", -90.0),
        Step("Close", -30.0, True),
    ]
    svg = drawn(Waterfall(title="W", caption="", x=Axis("", "text"), y=Axis("Value"), steps=steps))
    found = labels(svg)
    zero, unit = found["0"][0], (found["20"][0] - found["0"][0]) / 20
    bars = sorted(
        (bar for fill in (BLUE, ORANGE, "#56b4e9") for bar in paths(svg, fill)), key=lambda bar: bar[0, 1]
    )
    ends = [(bar[:2, 0] - zero) / unit for bar in bars[: len(steps)]]
    np.testing.assert_allclose(ends, [(0, 40), (40, 60), (60, -30), (0, -30)], atol=0.05)
    assert {"+20", "−90", "−30"} <= found.keys()
