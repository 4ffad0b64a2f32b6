"""Goes through a stretch once before it is filmed, to measure what the slide will plot."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.analysis.measurements import CORRELATION, PATTERN, Measurements, measure
from engine.analysis.temporal import autocorrelation
from engine.movies.schedule import Schedule
from engine.render.style import asides_for
from engine.render.survey import Survey
from engine.run.moments import Moment
from engine.run.playable import Playable, run_until

_LOOKS = {"populations": 24, "simplex": 24, "probe": 240, "spirals": 160}
_LOOKS |= dict.fromkeys(("correlation", "pairs", "structure", "autocorrelation"), 160)
"""How often each plot needs the run to stop. The populations are logged in between."""


def plots_to_rehearse(schedule: Schedule) -> frozenset[str]:
    names = asides_for(schedule.history.scenarios, schedule.movie) if schedule.movie.is_slide else ()
    return frozenset(_LOOKS.keys() & names if schedule.end is not None else ())


class Rehearsal:
    """It is given a run of its own."""

    def __init__(self, run: Playable, schedule: Schedule) -> None:
        self._run, self._plots = run, plots_to_rehearse(schedule)
        self.survey = Survey(schedule.history.scenarios, schedule.start, schedule.end)
        self._times = np.linspace(schedule.start, schedule.end or 0, 1 + max(map(_LOOKS.__getitem__, self._plots)))
        self._done, self.survey.known_until = 0, schedule.start
        run.set_out(schedule.start)
        run.watch(schedule.movie.probe if "probe" in self._plots else None)

    @property
    def share(self) -> float:
        return self._done / len(self._times)

    def proceed(self, carry_on: Callable[[float], bool]) -> bool:
        """As long as `carry_on`, which is told the time, agrees. Says whether it is through."""
        run = self._run
        while self.share < 1:
            time = round((self._times[self._done] - run.time) / run.tick) * run.tick + run.time
            if time > run.time and not run_until(run, time, lambda reached: reached >= time or carry_on(reached)):  # noqa: B023
                return False
            self._look(run.moments(0))
            self._done += 1
            self.survey.known_until = run.time if self.share < 1 else np.inf
            if self.share < 1 and not carry_on(run.time):
                return False
        return True

    def close(self) -> None:
        self._run.close()

    def _look(self, moments: tuple[Moment, ...]) -> None:
        wanted = [PATTERN] * ("spirals" in self._plots)
        wanted += [CORRELATION] * bool(self._plots & {"correlation", "pairs", "structure"})
        for index, moment in enumerate(moments):
            self.survey.add_rows("populations", index, moment.populations)
            if moment.at_place is not None:
                self.survey.add_rows("probe", index, moment.at_place)
        if wanted or "autocorrelation" in self._plots:
            self.survey.add_measured(tuple(self._measured(moment, wanted) for moment in moments))

    def _measured(self, moment: Moment, wanted: list[str]) -> Measurements:
        found, probes = measure(moment.snapshot, None, wanted), moment.probes
        count = found.values["spirals"].value
        self.survey.add_rows("spirals", moment.index, np.array([[found.time, np.nan if count is None else count]]))
        in_time = autocorrelation(probes.times, probes.samples) if "autocorrelation" in self._plots else None
        return replace(found, autocorrelation=in_time, cores=np.empty((0, 3)), filaments=None)
