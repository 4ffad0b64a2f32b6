"""What a sweep's results depend on besides its scenario: the kernels, and the files for the start and the walls.

Each file is read once, when the sweep begins. So all runs see the same contents, even if the file is edited meanwhile.
"""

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

_MOST_PICTURES_REMARKED_ON = 10
"""A sweep over many start pictures tells the user how only the first few are read."""
_FILES = {
    "start.path": ("the start file", ("start.path", "start.time")),
    "space.walls": ("the walls", ("space.walls",)),
}
"""For each key that names a file: what messages call the file, and the keys whose values decide what is read."""
THIN_WALLS = "the reading of walls that are thinner than a cell"
START_WALLS = "the reading of the start recording's walls"
WALL_RULES_SINCE_0_2_0 = THIN_WALLS, START_WALLS
"""RPS Lab 0.2.0 lost such walls, and later versions keep them.

A sweep that has such walls lists the rule among its dependencies, with the value "kept". A saved table that lacks the
entry was made without those walls, so its rows are not reused.
"""


class Inputs:
    def __init__(self, sweep: Sweep) -> None:
        kinds = dict.fromkeys(each.model.kind for each in sweep.scenarios)
        self.dependencies = {f"the {kind} kernel's version": str(KERNEL_VERSIONS[kind]) for kind in kinds}
        """Each kernel's version and each file's hash. The names are saved with a table, and appear in messages."""
        self._files: dict[tuple[object, ...], KeptFile] = {}
        """By `_file_identity`."""
        self._start_walls: dict[tuple[object, ...], KeptFile | str] = {}
        """The walls that runs inherit from the recording that they start from, by `_walls_identity`."""
        for scenario in sweep.scenarios:
            for key in files_needed(scenario):
                if _file_identity(scenario, key) not in self._files:
                    self._read_file(sweep, scenario, key)
        with_distinct_walls = {_walls_identity(each): each for each in sweep.scenarios}
        for scenario in with_distinct_walls.values():
            with suppress(InputError):  # the runs at that point will fail, and report it
                self._prepare_walls(scenario)
        with suppress(InputError):
            _warn_of_values_left_behind(sweep)

    def with_files_as_read(self, scenario: Scenario) -> Scenario:
        """The scenario, holding its files as they were when the sweep began."""
        walls = self._start_walls.get(_walls_identity(scenario))
        for key in files_needed(scenario):
            scenario = with_file(scenario, key, self._files[_file_identity(scenario, key)])
        if isinstance(walls, KeptFile):
            return keeping(scenario, "space.walls", walls)
        return with_values(scenario, {"space.walls": walls}) if walls else scenario

    def _read_file(self, sweep: Sweep, scenario: Scenario, key: str) -> None:
        file = own_file(scenario, key)
        self._files[_file_identity(scenario, key)] = file
        what, deciding_keys = _FILES[key]
        # If the sweep varies the file, each value gets a dependency of its own.
        varied = "".join(f" {scenario.value(name)}" for name in deciding_keys if name in sweep.axes)
        self.dependencies[f"the content of {what} ({key}){varied}"] = self._hash(scenario, key, file)

    def _prepare_walls(self, scenario: Scenario) -> None:
        """Gives any warnings about the walls once for all runs, and notes which of the newer wall rules apply."""
        if "space.walls" in files_needed(scenario):
            first_walls(scenario, warn)
            if has_thin_walls(scenario) and not loses_thin_walls(scenario):
                self.dependencies[THIN_WALLS] = "kept"
        elif starts_from_a_recording(scenario) and not scenario.space.walls:
            walled = with_walls_of_start(scenario, warn)
            if walled.space.walls:
                is_drawn = "space.walls" in files_needed(walled)
                self._start_walls[_walls_identity(scenario)] = own_file(walled, "space.walls") if is_drawn else "disc"
                self.dependencies[START_WALLS] = "kept"

    def _hash(self, scenario: Scenario, key: str, file: KeptFile) -> str:
        if key == "start.path" and file.is_recording:
            # Only the frame that the runs start from matters. The recording may have grown since.
            return hashlib.sha256(np.ascontiguousarray(recorded_start(scenario).state).data).hexdigest()
        if key == "start.path" and not file.is_array and len(self._files) <= _MOST_PICTURES_REMARKED_ON:
            # Build the start once, only for its remarks on how the picture is read. The runs will report any error.
            with suppress(InputError):
                first_state(scenario.seeded(), first_walls(scenario), remark)
        return file.sha256


def _warn_of_values_left_behind(sweep: Sweep) -> None:
    """Warns if the runs start from a recording that had other rates, while they use the defaults.

    A varied key may have its default at one point and not at another. So the warning is worked out for the first point
    and for the last, and the shorter one is given.
    """
    first = about_values_left_behind(sweep.scenarios[0])
    last = about_values_left_behind(sweep.scenarios[-1])
    for text in min(first, last, key=lambda texts: len("".join(texts))):
        warn(text)


def _walls_identity(scenario: Scenario) -> tuple[object, ...]:
    """Scenarios that agree in these values have the same walls."""
    return scenario.space.walls, scenario.space.shape, scenario.space.boundary, scenario.start, scenario.model.kind


def _file_identity(scenario: Scenario, key: str) -> tuple[object, ...]:
    """Scenarios that agree in these values read the same contents for this key."""
    return key, *map(scenario.value, _FILES[key][1])
