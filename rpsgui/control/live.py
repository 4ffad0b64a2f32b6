"""A simulation together with the logs that the window shows. Importing this loads numba, so only workers do."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.measuring.logs import ExtinctionWatch, PopulationLog, ProbeLog
from engine.recording.capture import Capture
from engine.scenario import Scenario
from engine.simulation import Simulation
from rpsgui.control.messages import Busy, Moment
from rpsgui.control.tasks import Task
from rpsgui.control.workers import Post


class LiveRun:
    is_live, at_end = True, False

    def __init__(self, number: int, simulation: Simulation, post: Post, history: np.ndarray | None = None) -> None:
        """`history` holds the populations before now, if the run goes on from a recording."""
        self._number, self._epoch, self._post = number, 0, post
        self.simulation = simulation
        self._populations, self._extinctions = PopulationLog(self.scenario, self.time), ExtinctionWatch()
        for time, *densities in () if history is None else history:
            self._populations.series.append(time, np.array(densities))
            self._extinctions.note(time, np.array(densities))
        self._probes = ProbeLog(self.scenario, self.time)
        self._captures: dict[Task, Capture] = {}
        self.advance(0)

    @property
    def method(self) -> str:
        return self.simulation.method

    @property
    def scenario(self) -> Scenario:
        return self.simulation.scenario

    @property
    def time(self) -> float:
        return self.simulation.time

    @property
    def tick(self) -> float:
        return self.simulation.tick

    def advance(self, duration: float) -> None:
        self.simulation.advance(
            duration, [self._populations, self._extinctions, self._probes, *self._captures.values()]
        )

    def seek(self, index: int) -> None:
        """A late command for a recording that is no longer shown."""

    def editable(self) -> Scenario:
        return self.scenario

    def edit(self, changes: Mapping[str, object]) -> None:
        self.simulation.edit(changes)
        self._epoch += 1
        for capture in self._captures.values():
            capture.note_edit(self.time, changes)
        self._populations.follow(self.scenario)
        self._probes = ProbeLog(self.scenario, self.time)

    def moment(self) -> Moment:
        return Moment(
            self._number,
            self._epoch,
            self.simulation.snapshot(),
            self.simulation.method,
            self._populations.series.table(),
            tuple(self._extinctions.times),
            self._probes.probes(),
            self.tick,
        )

    def capture(self, capture: Capture) -> None:
        task = Task(capture.path, capture=capture)
        self._captures[task] = capture
        self._post(task)
        self.advance(0)

    def stop_capturing(self, path: Path | None = None) -> None:
        """Finish the file at `path`, or all files."""
        for task, capture in list(self._captures.items()):
            if path is None or path.resolve() == task.path.resolve():
                del self._captures[task]
                self._post(Busy(f"Finishing {task.path.name}."))
                try:
                    capture.finish(self.simulation, "stopped")
                finally:
                    self._post(Busy(""))
                    task.conclude(self._post)

    def close(self) -> None:
        self.stop_capturing()
        self.simulation.close()
