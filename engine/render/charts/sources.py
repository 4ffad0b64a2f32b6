"""Tells each curve of a chart which run it comes from, and which values that run had while the curve was measured."""

from collections.abc import Sequence
from dataclasses import replace

from engine.render.charts.chart import TIME_LABEL, Chart, Curve, Source, Span
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS
from engine.scenario.course import Course, stretches

_MOST_CHANGES = 8
"""Dragging a slider makes hundreds of changes. A name shows only the first value and the last of so many."""


def with_sources(chart: Chart, selected: Source, histories: Sequence[Scenario], index: int) -> Chart:
    """`selected` is the run at `index` of the `histories`. It made every curve that does not name another run."""
    sources: dict[Source | None, Source] = {}
    for given in {curve.source for curve in chart.curves}:
        source = replace(given or selected, time=selected.time, instrument=chart.instrument)
        history = histories[LETTERS.index(source.letter) if source.letter else index]
        stretch = _stretch_of([curve for curve in chart.curves if curve.name and curve.source is given], chart)
        if stretch and (values := _values_during(history, *stretch)):
            source = replace(source, scenario=values[-1], earlier=tuple(values[:-1]))
        sources[given] = source
    return replace(chart, curves=tuple(replace(curve, source=sources[curve.source]) for curve in chart.curves))


def _stretch_of(curves: Sequence[Curve], chart: Chart) -> Span | None:
    """The first and the last time that went into the curves of one run, if those are known."""
    if not curves or not len(curves[0].x):
        return None
    if chart.x.label == TIME_LABEL:
        return float(curves[0].x[0]), float(curves[0].x[-1])
    return curves[0].averaged_over or chart.stretch


def _values_during(history: Scenario, first: float, last: float) -> list[Scenario]:
    """The scenario at the first time, after each change, and at the last time. Empty if the script changes nothing."""
    changes = [(time, course) for time, _, course in stretches(history, history.script)]
    if not changes:
        return []
    before = [course for time, course in changes if time <= first]
    at_first = before[-1] if before else Course(history)
    # A change at the very last time has had no effect on the curve yet.
    during = [(time, course) for time, course in changes if first < time < last]
    at_last = during[-1][1] if during else at_first
    some = during[:: len(during) // _MOST_CHANGES + 1]
    return [at_first.at(first), *(course.at(time) for time, course in some), at_last.at(last)]
