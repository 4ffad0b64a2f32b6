"""The files and kernels that a sweep's runs rest on. A file is read once, so it cannot change between runs."""

import hashlib
from contextlib import suppress

import numpy as np

from engine.errors import InputError
from engine.experiments.sweeps.plan import Sweep
from engine.io.remarks import remark, warn
from engine.models.versions import KERNEL_VERSIONS
from engine.models.walls import first_walls, has_thin_walls, loses_thin_walls
from engine.run.beginning import own_file, with_file, with_walls_of_start
from engine.run.starts import about_values_left_behind, first_state, recorded_start
from engine.scenario import Scenario
from engine.scenario.kept import KeptFile
from engine.scenario.named_files import files_needed, keeping, starts_from_a_recording
from engine.scenario.unchecked import with_values

_MOST_READINGS = 10
_FILES = {
    "start.path": ("the start file", ("start.path", "start.time")),
    "space.walls": ("the walls", ("space.walls",)),
}
"""What each key's file is called, and the keys that decide which it is."""
THIN_WALLS = "the reading of walls that are thinner than a cell"
START_WALLS = "the reading of the start recording's walls"
READINGS_SINCE_0_2_0 = THIN_WALLS, START_WALLS
"""Rows that do not say that they rest on these were made without such walls."""


class Inputs:
    def __init__(self, sweep: Sweep) -> None:
        kinds = dict.fromkeys(each.model.kind for each in sweep.scenarios)
        self.rests_on = {f"the {kind} kernel's version": str(KERNEL_VERSIONS[kind]) for kind in kinds}
        """By name, each kernel's version and each file's hash."""
        self._files: dict[tuple[object, ...], KeptFile] = {}
        for scenario in sweep.scenarios:
            for key in (key for key in files_needed(scenario) if _identity(scenario, key) not in self._files):
                self._files[_identity(scenario, key)] = file = own_file(scenario, key)
                what, deciding = _FILES[key]
                varied = "".join(f" {scenario.value(name)}" for name in deciding if name in sweep.axes)
                self.rests_on[f"the content of {what} ({key}){varied}"] = self._hash(scenario, key, file)
        self._start_walls: dict[tuple[object, ...], KeptFile | str] = {}
        for scenario in {_walls_identity(each): each for each in sweep.scenarios}.values():
            with suppress(InputError):  # its runs will say so
                self._look_at_walls(scenario)
        with suppress(InputError):
            # A varied key is set at some points and not at others, so only what holds at both ends is said.
            first, last = (about_values_left_behind(sweep.scenarios[end]) for end in (0, -1))
            for text in min(first, last, key=lambda texts: len("".join(texts))):
                warn(text)

    def held(self, scenario: Scenario) -> Scenario:
        """With the files as they were when the sweep began."""
        walls = self._start_walls.get(_walls_identity(scenario))
        for key in files_needed(scenario):
            scenario = with_file(scenario, key, self._files[_identity(scenario, key)])
        if isinstance(walls, KeptFile):
            return keeping(scenario, "space.walls", walls)
        return with_values(scenario, {"space.walls": walls}) if walls else scenario

    def _look_at_walls(self, scenario: Scenario) -> None:
        if "space.walls" in files_needed(scenario):
            first_walls(scenario, warn)
            if has_thin_walls(scenario) and not loses_thin_walls(scenario):
                self.rests_on[THIN_WALLS] = "kept"
        elif starts_from_a_recording(scenario) and not scenario.space.walls:
            walled = with_walls_of_start(scenario, warn)
            if walled.space.walls:
                is_drawn = "space.walls" in files_needed(walled)
                self._start_walls[_walls_identity(scenario)] = own_file(walled, "space.walls") if is_drawn else "disc"
                self.rests_on[START_WALLS] = "kept"

    def _hash(self, scenario: Scenario, key: str, file: KeptFile) -> str:
        if key == "start.path" and file.is_recording:  # it may have grown, and still hold that frame
            return hashlib.sha256(np.ascontiguousarray(recorded_start(scenario).state).data).hexdigest()
        if key == "start.path" and not file.is_array and len(self._files) <= _MOST_READINGS:
            with suppress(InputError):  # its runs will say so
                first_state(scenario.seeded(), first_walls(scenario), remark)
        return file.sha256


def _walls_identity(scenario: Scenario) -> tuple[object, ...]:
    return scenario.space.walls, scenario.space.shape, scenario.space.boundary, scenario.start, scenario.model.kind


def _identity(scenario: Scenario, key: str) -> tuple[object, ...]:
    return key, *map(scenario.value, _FILES[key][1])
