"""Opens the file that a scenario starts from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.errors import InputError, ScenarioError, reason
from engine.files import is_hdf5

if TYPE_CHECKING:
    from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class RecordedStart:
    scenario: "Scenario"
    state: np.ndarray


def recorded_start(path: Path, time: float | None) -> RecordedStart:
    """The frame at or just before `time`; without one, the last."""
    from engine.scenario.recorded import RecordedFrames  # it needs h5py, and the Scenario that needs this module

    try:
        with RecordedFrames(path) as recording:
            first, last = recording.times[[0, -1]]
            if time is None or first <= time <= last:
                return RecordedStart(
                    recording.scenario, recording.state(recording.index_at(last if time is None else time))
                )
    except InputError as error:
        raise ScenarioError(f"start.path: {error}") from error
    raise ScenarioError(f"start.time: {path} runs from t = {first:g} to {last:g}, and has no frame at {time:g}.")


def start_shape(path: Path) -> tuple[int, ...]:
    return recorded_start(path, None).scenario.space.shape if is_hdf5(path) else open_densities(path).shape[1:]


def open_densities(path: Path) -> np.ndarray:
    """The array of a .npy file, mapped rather than read, so that its size can be judged first."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise ScenarioError(f"start.path: cannot read {path}: {reason(error)}.") from error
    except Exception as error:  # NumPy's header parser fails in many ways on a damaged file
        raise ScenarioError(
            f"start.path: {path} is neither a recording nor a complete .npy file of numbers. Write one with numpy.save."
        ) from error
    if array.dtype.kind not in "fiub":
        raise ScenarioError(f"start.path: {path} holds values of type {array.dtype}, not real numbers.")
    if not 2 <= array.ndim <= 4 or array.shape[0] != 3:
        raise ScenarioError(f"start.path: {path} has shape {array.shape}; densities need (3, *shape), species first.")
    return array
