"""The axes of a one-dimensional run's space-time picture. The picture may fill the whole view, so they lie on it."""

import math

import numpy as np

from engine.analysis.methods.places import PAST_SHARE
from engine.render.charts.ticks import round_below
from engine.render.drawing.shapes import BLACK, WHITE, Line, Shape, Text
from engine.render.field.look import Viewport, extent
from engine.scenario.numbers import format_number

# These lengths are multiples of the size of the text.
_TICK_LENGTH, _LABEL_SIZE = 0.5, 0.85
_WIDEST_TIME_STEP, _WIDEST_PLACE_STEP = 8, 12
"""The greatest distance between two ticks of each axis."""


def time_axis(shape: tuple[int, ...], viewport: Viewport, now: float, span: float, size: float) -> list[Shape]:
    """Ticks along the left edge. The past covers the time `span`, and ends `now`, at the strip that is the present."""
    left, top, _, bottom = viewport.covered(shape)
    past_height = PAST_SHARE * extent(shape)[1]
    pixels_per_time = viewport.zoom * past_height / span
    y_now = viewport.pixel_at(0, past_height)[1]
    # No ticks go into the corners, where the clock and the other axis stand.
    earliest, latest = (now + (y - y_now) / pixels_per_time for y in (top + 3.5 * size, bottom - 2.5 * size))
    shapes: list[Shape] = []
    for time in _round_values(max(earliest, 0), min(latest, now), _WIDEST_TIME_STEP * size / pixels_per_time):
        y = y_now + (time - now) * pixels_per_time
        end = left + _TICK_LENGTH * size
        label = Text(end, y, f"t = {format_number(time, 9)}", _LABEL_SIZE * size, anchor=(0, 0.5), plate=True)
        shapes += [*_tick((left, y), (end, y), size), label]
    return shapes


def place_axis(shape: tuple[int, ...], viewport: Viewport, size: float) -> list[Shape]:
    """Ticks in box widths: under the field if there is room, and otherwise just above the strip that is the present."""
    left, _, right, bottom = viewport.covered(shape)
    if viewport.height - bottom > 2 * size:
        tick_start, tick_end, anchor = float(bottom), bottom + _TICK_LENGTH * size, (0.5, 0.0)
    else:
        tick_start = min(bottom, viewport.pixel_at(0, PAST_SHARE * extent(shape)[1])[1])
        tick_end, anchor = tick_start - _TICK_LENGTH * size, (0.5, 1.0)
    pixels_per_box = viewport.zoom * shape[0]
    x_origin = viewport.pixel_at(0, 0)[0]
    first, last = ((x - x_origin) / pixels_per_box for x in (left + 3 * size, right - 2 * size))
    shapes: list[Shape] = []
    for index, place in enumerate(_round_values(first, last, _WIDEST_PLACE_STEP * size / pixels_per_box)):
        x = x_origin + place * pixels_per_box
        words = format_number(place, 9) if index else f"x = {format_number(place, 9)} box"
        label = Text(x, tick_end, words, _LABEL_SIZE * size, anchor=anchor, plate=True)
        shapes += [*_tick((x, tick_start), (x, tick_end), size), label]
    return shapes


def _round_values(low: float, high: float, widest_step: float) -> list[float]:
    step = round_below(widest_step)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _tick(start: tuple[float, float], end: tuple[float, float], size: float) -> list[Shape]:
    points = np.array([start, end])
    return [Line(points, BLACK, 0.25 * size), Line(points, WHITE, 0.12 * size)]
