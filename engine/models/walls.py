"""Walls are cells that nothing can enter. Here are a scenario's first walls, and how strokes change them."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path, PurePath

import numpy as np

from engine.errors import InputError, ScenarioError
from engine.io.drawing import drawn_walls
from engine.io.start_file import open_array
from engine.scenario import Scenario
from engine.scenario.entries import Action, is_on_walls
from engine.scenario.kept import KeptFile
from engine.scenario.keys import NONE
from engine.scenario.named_files import file_of, files_needed
from engine.scenario.sections import Space
from engine.scenario.segments import Segment, covered

Walls = np.ndarray | None
"""True at each cell that is wall, and never written to. None if there is no wall."""


def first_walls(scenario: Scenario, tell: Callable[[str], None] = lambda _: None) -> Walls:
    """The walls at the start.

    `tell` is called with a remark on whatever is lost when a picture is fitted to the grid.
    """
    if scenario.space.walls in (None, NONE):
        return None
    try:
        walls = _round_dish(scenario.space.shape) if scenario.space.walls == "disc" else _from_file(scenario, tell)
    except InputError as error:
        raise ScenarioError(f"space.walls: {error}") from error
    if walls.all():
        raise ScenarioError("space.walls: every cell is wall. In a picture, dark is wall; in an array, true is.")
    return _read_only_or_none(np.ascontiguousarray(walls))


def remembered_walls(scenario: Scenario) -> Walls:
    """The walls at the start, for callers that ask often. None if they cannot be read, which a run reports itself."""
    try:
        if "space.walls" not in files_needed(scenario):
            return _walls_of(scenario.space, ())
        file = file_of(scenario, "space.walls")
        # A file on the disk may have been drawn anew, so it is known by its contents and not by its name.
        kept = file if isinstance(file, KeptFile) else KeptFile.of(Path(file.name), file.name)
        return _walls_of(scenario.space, (kept,))
    except InputError:
        return None


@lru_cache(maxsize=4)
def _walls_of(space: Space, files: tuple[KeptFile, ...]) -> Walls:
    return first_walls(Scenario.model_construct(space=space, files=files))


def has_thin_walls(scenario: Scenario) -> bool:
    """Whether the picture of its walls has lines thinner than a cell. Release 0.2.0 dropped such lines."""
    if "space.walls" not in files_needed(scenario) or (file := file_of(scenario, "space.walls")).is_array:
        return False
    return not np.array_equal(*drawn_walls(file, scenario.space.shape, scenario.space.periodic, lambda _: None))


def is_from_0_2(scenario: Scenario) -> bool:
    """Whether it is a history from release 0.2.0. That replays as it was made, and so without thin lines of wall."""
    return (scenario.history.version or "").startswith("0.2.")


def walls_after(walls: Walls, actions: Iterable[Action], space: Space) -> Walls:
    strokes = list(filter(is_on_walls, actions))
    if not strokes:
        return walls
    painted = np.zeros(space.shape, bool) if walls is None else walls.copy()
    for stroke in strokes:
        cells = covered(Segment.of(stroke, space.shape), space.shape, space.periodic)[0]
        painted.flat[cells] = stroke.tool == "wall"
    return _read_only_or_none(painted)


def open_share(walls: Walls) -> float:
    """The share of all cells that are not wall. It is never 0, so means can be divided by it."""
    return 1.0 if walls is None else max(1, walls.size - int(np.count_nonzero(walls))) / walls.size


def _read_only_or_none(walls: np.ndarray) -> Walls:
    walls.flags.writeable = False
    return walls if walls.any() else None


def _round_dish(shape: tuple[int, ...]) -> np.ndarray:
    """Walls around a disc, or in 3D a ball.

    They are at least one cell thick, so a periodic box does not join its sides.
    """
    radius = min((side for side in shape if side > 1), default=4) / 2 - 1
    *others, along_x = np.ix_(*((np.arange(side) - (side - 1) / 2) ** 2 for side in shape))
    return along_x > radius**2 - sum(others)


def _from_file(scenario: Scenario, tell: Callable[[str], None]) -> np.ndarray:
    file, shape = file_of(scenario, "space.walls"), scenario.space.shape
    if not file.is_array:
        name = PurePath(file.name).name
        all_walls, thick_walls = drawn_walls(
            file, shape, scenario.space.periodic, lambda text: tell(f"{name}: {text}.")
        )
        return thick_walls if is_from_0_2(scenario) else all_walls
    array = open_array(file)
    if array.shape != shape:
        raise InputError(f"{file} has shape {list(array.shape)}, but space.shape is {list(shape)}.")
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise InputError(f"{file} holds values other than true and false, or 1 and 0.")
    return np.array(array, bool)
