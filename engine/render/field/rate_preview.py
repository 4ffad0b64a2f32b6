"""What a formula means, in a sentence and as the data of two small pictures: one over space, and one over time."""

import math
from dataclasses import dataclass

import numpy as np

from engine.models.scheme.varying.faults import ROUNDING
from engine.models.walls import Walls
from engine.render.field.rate_samples import (
    Samples,
    duration_to_show,
    ends_in_words,
    in_open_cells,
    inside_walls,
    over_space,
    over_time,
    varying_axes,
)
from engine.scenario import Scenario
from engine.scenario.formulas import COORDINATES, TIME, Formula
from engine.scenario.numbers import format_number


@dataclass(frozen=True, eq=False)
class Preview:
    words: str
    fault: str = ""
    """Where the formula has a value that no rate can have."""
    span: tuple[float, float] = (0, 0)
    """The lowest and the highest value that were found."""
    space: np.ndarray | None = None
    """A plane of values (down, across); or, if the grid is a line, the values along it."""
    space_walls: np.ndarray | None = None
    """Which of those values lie inside walls."""
    space_label: str = ""
    aspect: float = 1
    """The plane's width over its height."""
    time: np.ndarray | None = None
    """Rows of a time, and the lowest and the highest value anywhere at that time."""


def preview_of(scenario: Scenario, formula: Formula, now: float, highest: float, walls: Walls) -> Preview:
    """`highest` is the limit of the rate. As in a run, what lies inside the `walls` does not count.

    On a large grid only some cells are looked at, so a fault may be missed.
    """
    at_present = over_space(scenario, formula, now)
    samples, course = [at_present], None
    if TIME in formula.names:
        duration = duration_to_show(scenario, formula)
        start = duration / 2 * math.floor(2 * now / duration)  # at least half of the curve is still to come
        samples.append(over_time(scenario, formula, start, start + duration))
        if (values := in_open_cells(samples[-1], walls)).size:
            course = np.column_stack([samples[-1].times, values.min(axis=1), values.max(axis=1)])
    counted = np.concatenate([in_open_cells(each, walls).ravel() for each in samples])
    finite = counted[np.isfinite(counted)]
    span = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    faults = (_fault(scenario, formula, each, walls, highest, now) for each in samples)
    fault = next(filter(None, faults), "")
    words = _in_words(scenario, formula, span) if finite.size else ""
    if not varying_axes(scenario, formula):
        return Preview(words, fault, span, time=course)
    return Preview(words, fault, span, *_picture(scenario, formula, at_present, walls), course)


def _in_words(scenario: Scenario, formula: Formula, span: tuple[float, float]) -> str:
    ways = {"space": bool(varying_axes(scenario, formula)), "time": TIME in formula.names}
    over = " and ".join(way for way, varies in ways.items() if varies)
    low, high = ends_in_words(*span)
    words = f"= {low}" if low == high else f"{low} to {high} over {over}"
    sides = dict(zip(COORDINATES, reversed(scenario.space.shape), strict=False))
    if flat := [name for name in COORDINATES if name in formula.names and sides.get(name, 1) == 1]:
        words += f". On this grid, {' and '.join(flat)} {'is' if len(flat) == 1 else 'are'} 0.5 everywhere"
    return words


def _picture(
    scenario: Scenario, formula: Formula, samples: Samples, walls: Walls
) -> tuple[np.ndarray, np.ndarray, str, float]:
    """The values to show, their walls, label and aspect. A volume is cut in a plane in which the formula varies."""
    shape, varying = scenario.space.shape, varying_axes(scenario, formula)
    names = COORDINATES[: len(shape)][::-1]
    long_axes = [axis for axis, side in enumerate(shape) if side > 1]
    shown = sorted(sorted(long_axes, key=lambda axis: (axis in varying, axis))[-2:])
    middle = tuple(slice(None) if axis in shown else len(cells) // 2 for axis, cells in enumerate(samples.cells))
    is_wall = inside_walls(samples, walls)[middle]
    values = np.where(is_wall, np.nan, samples.values[0][middle])
    if len(shown) == 1:
        return values, is_wall, f"{names[shown[0]]} →", 1
    down, across = shown
    return values, is_wall, f"{names[across]} → {names[down]} ↓", shape[across] / shape[down]


def _fault(scenario: Scenario, formula: Formula, samples: Samples, walls: Walls, highest: float, now: float) -> str:
    """The earliest bad sample from now on, in words. The rate may turn bad a little sooner, between two samples."""
    values = samples.values
    is_bad = ~((values >= -ROUNDING) & (values <= highest)) & ~inside_walls(samples, walls)
    is_bad[samples.times < now] = False
    if not is_bad.any():
        return ""
    moment, *cell = np.unravel_index(is_bad.argmax(), values.shape)
    shape = scenario.space.shape
    places = []
    for axis in reversed(varying_axes(scenario, formula)):
        centre = (samples.cells[axis][cell[axis]] + 0.5) / shape[axis]
        places.append(f"{COORDINATES[len(shape) - 1 - axis]} = {format_number(centre, 3)}")
    if TIME in formula.names:
        places.append(f"t = {format_number(samples.times[moment], 3)}")
    value = values[moment, *cell]
    if not math.isfinite(value):
        cause = "not a finite number"
    else:
        cause = "negative" if value < 0 else f"above the limit of {format_number(highest)}"
    return f"It is {cause}{', for example at ' if places else ''}{', '.join(places)}."
