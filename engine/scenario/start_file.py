"""Opens the file that a scenario starts from."""

import os
from contextlib import suppress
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


def is_picture(path: Path) -> bool:
    """What is neither of the other two kinds is tried as one."""
    if os.path.exists(path) and not os.path.isfile(path):  # reading a pipe would wait for ever
        raise ScenarioError(f"start.path: {path} is not a file.")
    with suppress(OSError), path.open("rb") as file:
        if file.read(6) == b"\x93NUMPY":
            return False
    return not (path.suffix.lower() == ".npy" or is_hdf5(path))


def start_shape(path: Path, fitted_to: tuple[int, ...] | None = None) -> tuple[int, ...]:
    """The grid that a file needs. A flat grid that a picture is fitted to keeps its width, but not its height."""
    if is_hdf5(path):
        return recorded_start(path, None).scenario.space.shape
    if not is_picture(path):
        return open_densities(path).shape[1:]
    from engine.scenario.picture import picture_shape

    rows, columns = picture_shape(path)
    if fitted_to is None or min(fitted_to) == 1:
        return rows, columns
    return (
        (min(max(1, round(fitted_to[1] * rows / columns)), 4 * fitted_to[1]), fitted_to[1])
        if len(fitted_to) == 2
        else fitted_to
    )


def open_densities(path: Path) -> np.ndarray:
    """The array of a .npy file, mapped rather than read, so that its size can be judged first."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise ScenarioError(f"start.path: cannot read {path}: {reason(error)}.") from error
    except Exception as error:  # NumPy's header parser fails in many ways on a damaged file
        raise ScenarioError(
            f"start.path: {path} is not a complete .npy file of numbers. Write one with numpy.save."
        ) from error
    if array.dtype.kind not in "fiub":
        raise ScenarioError(f"start.path: {path} holds values of type {array.dtype}, not real numbers.")
    if not 2 <= array.ndim <= 4 or array.shape[0] != 3:
        raise ScenarioError(f"start.path: {path} has shape {array.shape}; densities need (3, *shape), species first.")
    return array
