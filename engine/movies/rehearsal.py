"""A *rehearsal* measures a stretch of a run before it is filmed, so that a slide's plots can have fixed axes.

It fills in the logbook, and copies what the slide will plot into a `Survey`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.analysis.logbook import grids
from engine.analysis.logbook.curves import measurement_curve, place_curve, populations_curve
from engine.analysis.logbook.log import Cancelled, Log, Wanted
from engine.analysis.logbook.samples import CORRELATIONS
from engine.analysis.measurements import Measurements
from engine.analysis.measures import MEASURES
from engine.analysis.methods.correlation import Correlation, correlation_length
from engine.analysis.methods.temporal import autocorrelation
from engine.analysis.subject import MAX_MEASURED_CELLS, TOO_LARGE
from engine.models.base import LONGEST_TICK
from engine.movies.schedule import Schedule
from engine.render.pictures.style import asides_for
from engine.render.slide.survey import Survey

_IN_SPACE = {"correlation", "pairs", "structure"}
_OF_A_MOMENT = {*_IN_SPACE, "autocorrelation"}
_PLOTS = {"populations", "simplex", "probe", *_OF_A_MOMENT, *MEASURES}
_MOST_MOMENTS, _MOST_FINE_POINTS = 256, 8192
_PIECES = 24


def plots_to_rehearse(schedule: Schedule) -> frozenset[str]:
    """Only a slide is rehearsed, and only if its end is known."""
    if not schedule.movie.is_slide or schedule.end is None:
        return frozenset()
    return frozenset(_PLOTS.intersection(asides_for(schedule.history.scenarios, schedule.movie)))


def follows_populations(schedule: Schedule) -> bool:
    """Whether the movie plots the populations as they come, without a rehearsal."""
    is_well_mixed = any(each.space.cells == 1 for each in schedule.history.scenarios)
    is_plotted = is_well_mixed or schedule.style.layout == "plots" or (schedule.movie.is_slide and schedule.end is None)
    return is_plotted and not plots_to_rehearse(schedule)


class Rehearsal:
    """Works through the stretch in pieces, so that it can be interrupted. The `logs` must reach the schedule's end."""

    def __init__(self, logs: Sequence[Log], schedule: Schedule) -> None:
        self._logs, self._schedule, self._plots = logs, schedule, plots_to_rehearse(schedule)
        start, end = schedule.start, schedule.end or 0
        self.survey = Survey(schedule.history.scenarios, start, end)
        self._ends, self._done = np.linspace(start, end, _PIECES + 1)[1:], 0
        self._moments = logs[0].grid(
            grids.union([[start, end], grids.even_grid(start, end, LONGEST_TICK, _MOST_MOMENTS)])
        )
        self._missing = list(map(self._missing_from, logs))
        self.survey.known_until = start

    @property
    def share(self) -> float:
        return self._done / _PIECES

    def proceed(self, carry_on: Callable[[float], bool]) -> bool:
        """Go on for as long as `carry_on`, which is told the time, returns True. Returns whether it is complete."""
        survey = self.survey
        logs = [log.waiting(lambda: carry_on(survey.known_until)) for log in self._logs]
        try:
            while self.share < 1:
                self._rehearse_to(logs, float(self._ends[self._done]))
                self._done += 1
                if self.share < 1 and not carry_on(survey.known_until):
                    raise Cancelled
            self._copy_curves(logs)
        except Cancelled:
            self._copy_curves([log.so_far() for log in logs])
            return False
        survey.known_until, survey.is_complete = np.inf, True
        return True

    def _missing_from(self, log: Log) -> Wanted:
        """The samples that the plots need, and that the logbook lacks."""
        known = log.so_far()
        self._curves(known)
        if self._plots & _OF_A_MOMENT:
            for time in self._moments.tolist():
                self._measured(known, time)
        return log.with_their_past(known.gaps)

    def _rehearse_to(self, logs: Sequence[Log], end: float) -> None:
        for log, missing in zip(logs, self._missing, strict=True):
            known = log.so_far()
            for sample, slots in missing.items():
                is_in_piece = slots <= end
                if self._done:
                    is_in_piece &= slots > self.survey.known_until
                known.rows(sample, slots[is_in_piece])
            log.measure(known.gaps)
        if self._plots & _OF_A_MOMENT:
            for time in self._moments[self._moments <= end][len(self.survey.measured) :].tolist():
                self.survey.add_measured(tuple(self._measured(log, time) for log in logs))
        self.survey.known_until = end

    def _copy_curves(self, logs: Sequence[Log]) -> None:
        curves = list(map(self._curves, logs))
        for name in curves[0]:
            self.survey.set_tables(name, [each[name] for each in curves])

    def _curves(self, log: Log) -> dict[str, np.ndarray]:
        start = self._schedule.start
        is_short = (log.end - start) / log.way.at(start).population_spacing <= _MOST_FINE_POINTS
        curves = {"populations": populations_curve(log, start, start if is_short else None)}
        if "probe" in self._plots:
            curves["probe"] = place_curve(log, self._schedule.movie.probe, start)
        for name in self._plots.intersection(MEASURES):
            curves[name] = measurement_curve(log, name, start, self._moments)
        return curves

    def _measured(self, log: Log, time: float) -> Measurements:
        correlation, in_time, length = None, None, TOO_LARGE
        if self._plots & _IN_SPACE and log.way.origin.space.cells <= MAX_MEASURED_CELLS:
            for row in log.rows(CORRELATIONS, np.array([time])).values:
                correlation = Correlation.from_row(row)
                length = correlation_length(correlation, log.way.origin.model.noisy)
        if "autocorrelation" in self._plots:
            past = log.past(time)
            in_time = autocorrelation(past.times, past.samples)
        return Measurements(time, {"correlation_length": length}, correlation=correlation, autocorrelation=in_time)
