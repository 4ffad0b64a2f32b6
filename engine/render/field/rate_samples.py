"""A formula's values at some of the grid's cells and at some times, for pictures of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.models.walls import Walls
from engine.scenario import Scenario
from engine.scenario.formulas import COORDINATES, TIME, Formula, evaluate, names_in
from engine.scenario.formulas.tree import Call, Comparison, Node, parts_of
from engine.scenario.numbers import format_number

_MOST_CELLS, _MOST_CELLS_OVER_TIME, _TIMES = 2**16, 2**8, 161
_USUAL_DURATION = 100.0


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray
    """It has an axis for the time, and then the grid's axes. One along which nothing varies has length 1."""
    times: np.ndarray
    cells: tuple[np.ndarray, ...]
    """For each of the grid's axes, the indices that were sampled."""


def values_at(
    scenario: Scenario, formula: Formula, cells: Sequence[np.ndarray], time: np.ndarray | float
) -> np.ndarray:
    """`cells` has an array of indices for each of the grid's axes. They and `time` must broadcast together."""
    shape = scenario.space.shape
    values: dict[str, np.ndarray | float] = {**scenario.parameters, TIME: time, **dict.fromkeys(COORDINATES, 0.5)}
    for name, indices, side in zip(COORDINATES, reversed(cells), reversed(shape), strict=False):
        values[name] = (indices + 0.5) / side
    for name in formula.names.intersection(scenario.maps):
        from engine.models.scheme.varying.maps import map_values  # loads the readers of pictures and arrays

        values[name] = np.broadcast_to(map_values(scenario, name), shape)[tuple(cells)]
    return evaluate(formula, values)


def varying_axes(scenario: Scenario, formula: Formula) -> list[int]:
    """The grid's axes along which the formula may vary."""
    shape = scenario.space.shape
    uses_a_map = not formula.names.isdisjoint(scenario.maps)
    names = COORDINATES[: len(shape)][::-1]
    return [axis for axis, side in enumerate(shape) if side > 1 and (uses_a_map or names[axis] in formula.names)]


def over_space(scenario: Scenario, formula: Formula, time: float) -> Samples:
    return _sampled(scenario, formula, np.array([time]), _MOST_CELLS)


def over_time(scenario: Scenario, formula: Formula, start: float, end: float) -> Samples:
    return _sampled(scenario, formula, np.linspace(start, end, _TIMES), _MOST_CELLS_OVER_TIME)


def _sampled(scenario: Scenario, formula: Formula, times: np.ndarray, most_cells: int) -> Samples:
    """The cells are evenly spaced, and include those at the edges."""
    axes = varying_axes(scenario, formula)
    most_along = round(most_cells ** (1 / max(1, len(axes))))
    cells = tuple(
        np.linspace(0, side - 1, min(side, most_along)).round().astype(int) if axis in axes else np.array([side // 2])
        for axis, side in enumerate(scenario.space.shape)
    )
    time, *mesh = np.ix_(times, *cells)
    values = values_at(scenario, formula, mesh, time)
    return Samples(np.broadcast_to(values, (len(times), *map(len, cells))), times, cells)


def inside_walls(samples: Samples, walls: Walls) -> np.ndarray:
    """For each sample, whether it lies in a wall. A lone sample along an axis does so only if all cells there do."""
    shape = samples.values.shape[1:]
    if walls is None:
        return np.zeros(shape, bool)
    for axis, cells in enumerate(samples.cells):
        if len(cells) > 1:
            walls = walls.take(cells, axis)
    unvarying = tuple(axis for axis, length in enumerate(shape) if length == 1)
    return np.asarray(walls.all(axis=unvarying, keepdims=True))


def in_open_cells(samples: Samples, walls: Walls) -> np.ndarray:
    """The values outside the walls, with a row for each time."""
    return samples.values[:, ~inside_walls(samples, walls)]


def ends_in_words(low: float, high: float) -> tuple[str, str]:
    """The ends of a range, with as many digits as tell them apart. A lower end that is tiny beside the other is 0."""
    if 0 < low < 1e-6 * high:
        low = 0
    for digits in range(3, 8):
        if (first := format_number(low, digits)) != (last := format_number(high, digits)):
            return first, last
    return format_number(low, 4), format_number(low, 4)


def duration_to_show(scenario: Scenario, formula: Formula) -> float:
    """How long a formula in t must be watched: two of its longest periods, or twice the time of its last switch."""
    return _duration_to_show(formula, tuple(scenario.parameters.items()))


@lru_cache(maxsize=64)
def _duration_to_show(formula: Formula, parameters: tuple[tuple[str, float], ...]) -> float:
    values = dict.fromkeys(formula.names, 0.5) | dict(parameters)
    times = [time for time in _time_scales(formula.tree, values) if 0 < time < math.inf]
    return float(format_number(min(2 * max(times), 1e9), 2)) if times else _USUAL_DURATION


def _time_scales(node: Node, values: dict[str, float]) -> Iterator[float]:
    """The periods, decay times and times of switching in a formula. Each argument is taken to be linear in t."""

    def at_0_and_1(part: Node) -> np.ndarray:
        return np.broadcast_to(evaluate(part, {**values, TIME: np.array([0.0, 1.0])}), 2)

    if TIME not in names_in(node):
        return
    with np.errstate(all="ignore"):
        if isinstance(node, Call) and node.function in ("sin", "cos", "exp"):
            first, second = at_0_and_1(node.arguments[0])
            scales = [(2 if node.function == "exp" else 2 * np.pi) / abs(second - first)]
        elif isinstance(node, Comparison) or (isinstance(node, Call) and node.function in ("min", "max")):
            gaps = np.diff([at_0_and_1(part) for part in parts_of(node)], axis=0)
            scales = list(gaps[:, 0] / (gaps[:, 0] - gaps[:, 1]))  # when two neighbouring parts are equal
        else:
            scales = []
    yield from map(float, scales)
    for part in parts_of(node):
        yield from _time_scales(part, values)
