"""`Recording`."""

import os
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from engine.analysis.logbook.curves import measurement_at, populations_at
from engine.analysis.measures import MEASURES
from engine.analysis.regions import Region
from engine.errors import InputError
from engine.recording.layout import series_rows
from engine.recording.reader import Reader
from engine.run.recorded_log import Reconstruction
from engine.scenario import Scenario
from engine.scenario.keys import choice_from


class Recording:
    """An HDF5 file of frames and measurements, open for reading. Frames are read only when asked for.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> with simulation.record("run.h5", every=2):
    ...     simulation.advance(4)
    >>> with Recording.open("run.h5") as recording:
    ...     recording.times.tolist(), recording.densities(-1).shape
    ([0.0, 2.0, 4.0], (3, 200, 200))
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._reader = Reader(Path(os.path.expanduser(path)))

    @cached_property
    def _run(self) -> Reconstruction:
        return Reconstruction(self._reader)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a recording of any format version.

        Raises:
            InputError: The file is missing, damaged, or not a recording. The message says which.
        """
        return cls(path)

    @property
    def times(self) -> np.ndarray:
        """The time of each frame and each row of measurements, in time units."""
        return self._reader.times.copy()

    @property
    def scenario(self) -> Scenario:
        """The run's initial scenario, with a script of everything done since.

        `scenario.at(time)` gives the values at a later time.
        """
        return self._reader.scenario

    def densities(self, index: int) -> np.ndarray:
        """One frame, as a float32 array (species, *shape).

        Args:
            index: The frame's index in `times`. A negative index counts from the end.
        """
        return self._reader.snapshot(range(len(self._reader.times))[index]).densities()

    def series(self, name: str, *, region: str | None = None) -> np.ndarray:
        """A measurement at each of the `times`. A missing value is NaN.

        Args:
            name: `populations`, or a quantity of `measure` such as `wavelength`.
            region: As for `measure`. The region is measured now, from the recorded frames.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> with simulation.record("run.h5", every=1, frames=False):
        ...     simulation.advance(4)
        >>> with Recording.open("run.h5") as recording:
        ...     recording.series("populations").shape
        (5, 3)
        """
        if region is not None:
            return self._series_in_region(choice_from("series", name, ("populations", *MEASURES)), region)
        values = self._reader.series(choice_from("series", name, series_rows(self.scenario)))
        if values is None:
            raise InputError(f"{self._reader.path} has no /series/{name}.")
        return values

    def _series_in_region(self, name: str, region: str) -> np.ndarray:
        if not self._reader.has_frames:
            raise InputError(f"region: {self._reader.path} has no frames, so no part of it can be measured.")
        log = self._run.log(self._reader.end)
        log = log.within(Region.typed(region, log.last_values))
        if name == "populations":
            return populations_at(log, self.times)[:, 1:]
        return measurement_at(log, name, self.times)[:, 1]

    def close(self) -> None:
        """Close the file. A `with` block does so at its end."""
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        times = self._reader.times
        return f"<Recording {self._reader.path.name!r}: {len(times)} rows, t = {times[0]:g} to {times[-1]:g}>"
