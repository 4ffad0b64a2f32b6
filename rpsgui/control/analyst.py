"""What the analyst's thread does with the newest moments."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from engine.analysis import measurements
from engine.analysis.logbook.curves import populations_at
from engine.analysis.logbook.log import Log
from engine.analysis.measurements import WELL_MIXED, Measurements
from engine.analysis.theory.well_mixed import trajectory
from engine.run.moments import Moment
from rpsgui.control.messages import Measured


class Analyst:
    """Measures the newest moments. Curves against time come from the logbook instead."""

    def __init__(self) -> None:
        self._paths: dict[int, tuple[object, np.ndarray]] = {}
        """For each run of a comparison: the run and epoch that its well-mixed path was worked out for, and the path."""

    @staticmethod
    def rest(seconds: float) -> float:
        """How long to rest after `seconds` of measuring. This leaves the run most of a core, and plots time to draw."""
        return min(max(0.2 - seconds, 2.5 * seconds), 3)

    def measure(self, moments: tuple[Moment, ...], wanted: Collection[str]) -> Measured:
        logs = tuple(moment.log.so_far() for moment in moments)
        results = (self._measured(moment, log, wanted) for moment, log in zip(moments, logs, strict=True))
        return Measured(moments, tuple(results), logs)

    def _measured(self, moment: Moment, log: Log, wanted: Collection[str]) -> Measurements:
        past = log.past(log.end)
        found = measurements.measure(moment.snapshot, None if log.gaps else past, wanted)
        if log.gaps:
            found = replace(found, values=found.values | log.noted_values())
        return replace(found, well_mixed=self._well_mixed_path(moment)) if WELL_MIXED in wanted else found

    def _well_mixed_path(self, moment: Moment) -> np.ndarray:
        """The path that the densities would take without space, starting from the last change of parameters."""
        log = moment.log.waiting()
        stamp = (moment.run, moment.epoch)
        if moment.index not in self._paths or self._paths[moment.index][0] != stamp:
            changed_at = max(log.reach, log.way.at(log.end).begin)
            known = populations_at(log, log.grid(np.array([changed_at])))
            then = known[0, 1:] if len(known) else moment.present
            self._paths[moment.index] = stamp, trajectory(log.way.at(log.end).course.at(changed_at), then)
        return self._paths[moment.index][1]
