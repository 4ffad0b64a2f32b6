"""The bars under a field of a slide or a strip: its scale, and the wavelength that the theory predicts."""

from dataclasses import replace
from typing import NamedTuple

from engine.render.charts.ticks import round_below
from engine.render.drawing.shapes import Fill, Shape, Text, rectangle
from engine.render.field.look import Colour, Look, Viewport, extent
from engine.render.field.overlays import Scene, bars
from engine.render.field.volume import Camera
from engine.render.text.placing import width_of
from engine.scenario import Scenario
from engine.scenario.numbers import format_number


class Bar(NamedTuple):
    length: float
    """In pixels. A length of 0 stands for a label without a bar."""
    label: str
    remark: str = ""
    """Words that follow the label if there is room."""


def scale_bar(scenario: Scenario, look: Look, viewport: Viewport) -> Bar | None:
    """None for a well-mixed run. In perspective, the scale changes with depth, and the bar is true at the centre."""
    shape, remark = scenario.space.shape, ""
    if look.is_cutaway(shape):
        camera = Camera(shape, look, (0, 0), extent(shape)[0] * viewport.zoom)
        viewport, look, remark = replace(viewport, zoom=camera.scale), replace(look, volume="slices"), " at the centre"
    found = bars(Scene(scenario, look, viewport, {"scale"}, 0), viewport.width)
    if not found:
        return None
    length, label = found[0]
    if length > viewport.width / 4 + 1:  # the zoom is so high that even a bar of one cell is too long
        cells = round_below(viewport.width / 4 / viewport.zoom)
        return Bar(cells * viewport.zoom, f"{format_number(cells)} cell", remark)
    return Bar(length, label, remark)


def wavelength_bar(scenario: Scenario, look: Look, viewport: Viewport) -> Bar:
    """If there is no prediction, the reason is left out, since it would not fit."""
    length, label = bars(Scene(scenario, look, viewport, {"wavelength"}, 0), viewport.width)[-1]
    return Bar(length, label.partition(":")[0])


def bar_shapes(bar: Bar, start: float, y: float, span: tuple[float, float], size: float, ink: Colour) -> list[Shape]:
    """The bar and its label, centred on the height `y`. They begin at `start`, or earlier to stay within `span`."""
    left, right = span
    label_offset = bar.length + 0.4 * size if bar.length else 0
    label = bar.label + bar.remark
    if left + label_offset + width_of(label, size) > right:
        label = bar.label
    x = max(left, min(start, right - label_offset - width_of(label, size)))
    text = Text(x + label_offset, y, label, size, ink, (0, 0.5))
    return [Fill(rectangle(x, y - size / 8, x + bar.length, y + size / 8), ink), text] if bar.length else [text]
