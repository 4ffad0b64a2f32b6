"""The data that a still or a movie plots, copied from the logbook.

If the whole stretch of time is known before filming starts, the axes can stay fixed throughout the movie.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from engine.analysis.instruments.tracking import Tracker
from engine.analysis.instruments.tracks import Trails
from engine.analysis.logbook.curves import populations_curve, with_last_row
from engine.analysis.logbook.log import Log
from engine.analysis.measurements import Measurements
from engine.models.snapshot import Snapshot
from engine.scenario import Scenario


class Survey:
    """The curves and measurements of one or more runs, from the time `start` to `end`.

    While a live run is filmed, `end` is None and the survey grows with the run.
    """

    def __init__(self, scenarios: Sequence[Scenario], start: float, end: float | None) -> None:
        self.start, self.end = start, end
        self.measured: list[tuple[Measurements, ...]] = []
        """For each moment that was measured, in order of time, the measurements of each run."""
        self.known_until = math.inf
        """While the stretch is still being measured ahead of filming, the time that has been reached."""
        self.is_complete = False
        """Whether all that will be measured is there. Only then can a plot be known to have nothing to show."""
        self.changes = 0
        """A count of the additions so far, by which a plot can tell that it is out of date."""
        self.core_trails: list[Trails | None] = [None for _ in scenarios]
        """For each run, the trails of its spiral cores in the next picture."""
        self._trackers = [Tracker() for _ in scenarios]
        self._scenarios = scenarios
        self._tables: dict[str, Sequence[np.ndarray]] = {}

    @classmethod
    def of_tables(cls, scenarios: Sequence[Scenario], populations: Sequence[np.ndarray], now: float) -> "Survey":
        """A survey for a still at the time `now`. `populations` has a table for each run, or is empty."""
        survey = cls(scenarios, min((table[0, 0] for table in populations if len(table)), default=now), now)
        if len(populations):
            survey.set_tables("populations", populations)
        survey.is_complete = True
        return survey

    def span(self, time: float) -> tuple[float, float]:
        """The span of a time axis. If the end is not known, the span grows fourfold whenever `time` passes it."""
        if self.end is not None:
            return self.start, self.end if self.end > self.start else self.start + 1
        return self.start, self.start + 100 * 4 ** math.ceil(math.log(max(1, (time - self.start) / 100), 4))

    def set_tables(self, name: str, tables: Sequence[np.ndarray]) -> None:
        """Store the curve of this name. There is a table for each run, with rows of a time and the values then."""
        self._tables[name] = tables
        self.changes += 1

    def follow(self, logs: Sequence[Log], snapshots: Sequence[Snapshot]) -> None:
        """Copy the populations from the logs, up to the time of the snapshots."""
        curves = (populations_curve(log, self.start) for log in logs)
        self.set_tables("populations", _up_to(curves, snapshots))

    def follow_cores(self, logs: Sequence[Log], first: float = 0.0) -> None:
        """Find the cores' trails up to the end of the logs. They begin no earlier than `first`."""
        self.core_trails = [tracker.trails(log, first) for tracker, log in zip(self._trackers, logs, strict=True)]

    def add_measured(self, measured: tuple[Measurements, ...]) -> None:
        self.measured.append(measured)
        self.changes += 1

    def tables(self, name: str) -> Sequence[np.ndarray]:
        """The table of each run. A curve that has not been stored gives tables without rows."""
        widths = (each.species.count if name in ("populations", "probe") else 1 for each in self._scenarios)
        return self._tables.get(name) or [np.empty((0, 1 + width)) for width in widths]

    def populations_up_to(self, snapshots: Sequence[Snapshot]) -> list[np.ndarray]:
        return _up_to(self.tables("populations"), snapshots)


def _up_to(tables: Iterable[np.ndarray], snapshots: Sequence[Snapshot]) -> list[np.ndarray]:
    """Each table, made to end with the populations of its snapshot."""
    pairs = zip(tables, snapshots, strict=True)
    return [with_last_row(table, snapshot.time, snapshot.populations()) for table, snapshot in pairs]
