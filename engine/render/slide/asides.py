"""The asides of a slide: the diagram of who beats whom, and the plots that can go beside the field.

The plots are those of the window, but their axes are chosen for the whole movie, so that they do not move.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.measurements import Measurements
from engine.analysis.measures import MEASURES
from engine.analysis.theory.predictions import PHASES, predict
from engine.models.scheme.oscillations import NEEDS_THE_CYCLE, dispersion, mean_rates
from engine.render.charts import run_charts
from engine.render.charts.chart import Axis, Chart, Curve, Label
from engine.render.charts.chart_shapes import Plot, round_below
from engine.render.charts.compared import RUN_COLOURS, shared, shared_simplex
from engine.render.charts.phase_chart import phase_chart
from engine.render.drawing.rule import rule_shapes
from engine.render.drawing.shapes import Box, Dots, Ground, Shape, Text
from engine.render.field.look import Colour, palette_for
from engine.render.slide.survey import Survey
from engine.render.text.placing import extent_of
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS
from engine.scenario.course import stretches

_CURVE_WEIGHT = 0.16
"""The width of curves, as a share of the size of the text."""
_NOT_WHILE_LIVE = "this is measured only for a movie of a finished stretch"
_AXIS_LABELS = {
    "correlation": ("distance, in box widths", "correlation"),
    "pairs": ("distance, in box widths", "correlation"),
    "structure": ("wavenumber", "structure factor"),
    "autocorrelation": ("time apart", "correlation"),
}
"""The plots that show a single moment, with the labels of their x and y axes."""
COMPACT = "rule", "simplex", "phases"
"""The asides that are about as wide as they are high."""


@dataclass(frozen=True)
class AsideContext:
    """What all asides of a slide share. `histories` are the runs with their scripts, and `size` is the text's size."""

    histories: tuple[Scenario, ...]
    survey: Survey
    palette: str
    ground: Ground
    size: float


class Aside(ABC):
    """For each frame, a slide calls `follow`, then `steady` if its background is out of date, then `changing`."""

    def __init__(self, name: str, context: AsideContext, box: Box) -> None:
        self._name = name
        self._context = context
        self._box = box

    @abstractmethod
    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        """Move to a moment of the movie. The value returned changes whenever the steady shapes must be drawn again."""

    @abstractmethod
    def steady(self) -> list[Shape]:
        """The shapes that stay the same over many frames, such as axes."""

    def changing(self) -> list[Shape]:
        """The shapes that belong to the current frame."""
        return []

    def _heading(self, words: str) -> Text:
        left, top, right, _ = self._box
        return Text(left, top, words, self._context.size, self._context.ground.ink, (0, 0), room=right - left)

    def _under_heading(self) -> Box:
        left, top, right, bottom = self._box
        return left, top + 1.5 * self._context.size, right, bottom


class _Rule(Aside):
    """The diagram of who beats whom."""

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._scenario = scenarios[0]
        return self._scenario.species

    def steady(self) -> list[Shape]:
        context, scenario = self._context, self._scenario
        palette = palette_for(scenario, context.palette)
        drawing = rule_shapes(scenario, palette, self._under_heading(), context.size, context.ground)
        return [self._heading("who beats whom"), *drawing]


class _Plotted(Aside):
    """An aside that is a plot."""

    _made_from: object = None

    @abstractmethod
    def _whole_chart(self) -> Chart:
        """The chart for the whole movie, which fixes the axes."""

    @abstractmethod
    def _current_curves(self) -> tuple[Curve, ...]:
        """The curves to draw in the current frame."""

    def _depends_on(self) -> object:
        """A value that changes whenever the whole chart must be made again."""
        return self._context.survey.changes

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._time = time
        self._scenarios = scenarios
        species = [each.species for each in scenarios]
        made_from = self._depends_on(), species
        if made_from != self._made_from:
            self._made_from = made_from
            self._chart = replace(self._whole_chart(), legend=False)
            box = self._under_heading() if self._needs_heading() else self._box
            self._plot = Plot(self._chart, box, self._context.size, self._context.ground, _CURVE_WEIGHT)
        return self._chart.x, self._chart.y, self._chart.note, species

    def _needs_heading(self) -> bool:
        """Where a chart has axes, the label of its y axis serves as the heading."""
        return self._chart.bare or bool(self._chart.note)

    def steady(self) -> list[Shape]:
        heading = [self._heading(self._chart.title.lower())] if self._needs_heading() else []
        return [*heading, *self._plot.labels(), *self._plot.axes(), *self._curve_names()]

    def changing(self) -> list[Shape]:
        return self._plot.curves(self._current_curves())

    def _curve_names(self) -> list[Shape]:
        """Each curve's name in its colour, to the right of the heading.

        If the names would have to be too small, they are left out, and the slide's legend explains the colours.
        """
        colours: dict[str, Colour | None] = {
            each.name: each.colour for each in self._chart.curves if each.name and each.style == "line"
        }
        if len(colours) < 2 or self._chart.bare:
            return []
        size, ink = self._context.size, self._context.ground.ink
        left, top, right, _ = self._box
        room = right - size - left - extent_of(self._heading(self._chart.y.label))[0]
        y = top + 0.6 * size
        texts = [Text(0, y, name, size, colour or ink, (1, 0.5), bold=True) for name, colour in colours.items()]
        scale = min(0.9, room / max(1, sum(extent_of(text)[0] + 0.7 * size for text in texts)))
        if scale <= 0.55:
            return []
        shapes: list[Shape] = []
        x = right - size
        for text in reversed(texts):
            placed = replace(text, x=x, size=scale * size)
            shapes.append(placed)
            x -= extent_of(placed)[0] + 0.7 * placed.size
        return shapes

    def _of_all_runs(self, charts: Sequence[Chart]) -> Chart:
        """Merge the runs' charts. A curve is named by its run's letter alone, since the full name is over the field."""
        chart = shared(charts, self._scenarios)
        if len(charts) == 1:
            return chart
        return replace(chart, curves=tuple(replace(curve, name=curve.name[:1]) for curve in chart.curves))

    def _why_unmeasured(self) -> str:
        return _NOT_WHILE_LIVE if self._context.survey.end is None else "measuring"


class _AgainstTime(_Plotted):
    """The populations, the densities at the probe, or a measurement. The curves grow as the movie plays."""

    def _whole_chart(self) -> Chart:
        charts, label = self._measurement_charts() if self._name in MEASURES else self._density_charts()
        chart = self._of_all_runs(charts)
        time = Axis("time", self._context.survey.span(self._time))
        values = np.concatenate([curve.y for curve in chart.curves])
        if self._name != "populations" and not np.isfinite(values).any():
            if not len(values):
                note = self._why_unmeasured()
            elif self._name == "spirals":
                note = "there are none to count"
            else:
                note = "it has no value in this stretch"
            return Chart(label, time, Axis(label), note=note)
        curves = tuple(curve.thinned() for curve in chart.curves)
        return replace(chart, x=time, y=Axis(label, self._y_span(values)), curves=curves, labels=())

    def _measurement_charts(self) -> tuple[list[Chart], str]:
        """A chart for each run, and the label of the y axis."""
        charts = [
            Chart("", Axis(""), Axis(""), (Curve(self._name, table[:, 0], table[:, 1], run_charts.AMBER),))
            for table in self._context.survey.tables(self._name)
        ]
        return charts, "number of spirals" if self._name == "spirals" else MEASURES[self._name].label

    def _density_charts(self) -> tuple[list[Chart], str]:
        """A chart for each run, and the label of the y axis."""
        tables = self._context.survey.tables(self._name)
        palettes = [palette_for(scenario, self._context.palette) for scenario in self._scenarios]
        charts = [run_charts.populations_chart(table, palette) for table, palette in zip(tables, palettes, strict=True)]
        label = f"share of {palettes[0].names[0]}" if len(charts) > 1 else "share"
        if self._name == "probe":
            label += " at the probe"
        elif len(charts) == 1:
            label += " of the box"
        return charts, label

    def _y_span(self, values: np.ndarray) -> tuple[float, float]:
        """A span that holds 0 and all the values, and ends at about a round number."""
        measure = MEASURES.get(self._name)
        highest = float(np.nanmax(values, initial=0 if measure else 0.1)) or 0.1
        if not measure and self._context.survey.end is None:  # in a live run, a density may yet reach 1
            highest = max(highest, 1)
        step = round_below(highest) / 5
        if measure and measure.is_count:
            step = max(step, 1)
        top = max(1.02 * highest, step * math.ceil(highest / step - 1e-6))
        return float(np.nanmin(values, initial=0)), top

    def _current_curves(self) -> tuple[Curve, ...]:
        time = min(self._time, self._context.survey.known_until)
        shown = []
        for curve in reversed(self._chart.curves):  # so that the first curve is drawn on top
            if count := int(np.searchsorted(curve.x, time, side="right")):
                value = np.interp(time, curve.x, curve.y)
                shown.append(replace(curve, x=np.append(curve.x[:count], time), y=np.append(curve.y[:count], value)))
        return tuple(shown)


class _Simplex(_Plotted):
    def _whole_chart(self) -> Chart:
        self._tables = self._context.survey.tables("populations")
        chart = shared_simplex(self._tables, self._scenarios, self._context.palette)
        return replace(chart, title="shares of the species")

    def _current_curves(self) -> tuple[Curve, ...]:
        past = [table[table[:, 0] <= self._time] for table in self._tables]
        return shared_simplex(past, self._scenarios, self._context.palette).curves


class _Measured(_Plotted):
    """A correlation or the structure factor, at the last measured moment that is not after the current frame."""

    def _whole_chart(self) -> Chart:
        survey = self._context.survey
        x_label, y_label = _AXIS_LABELS[self._name]
        self._times = [each[0].time for each in survey.measured]
        self._charts = [self._chart_of(each) for each in survey.measured]
        drawn = [chart for chart in self._charts if not chart.note]
        if not drawn:
            note = self._charts[-1].note if self._charts else self._why_unmeasured()
            return Chart(y_label, Axis(x_label), Axis(y_label), note=note)
        x_spans = np.array([chart.x.reach([curve.x for curve in chart.curves]) for chart in drawn])
        low, high = Axis("").reach([curve.y for chart in drawn for curve in chart.curves])
        if drawn[0].y.log:
            low = max(low, 1e-6 * high)
        x = replace(drawn[0].x, label=x_label, span=(x_spans[:, 0].min(), x_spans[:, 1].max()))
        y = replace(drawn[0].y, label=y_label, span=(low, high))
        return replace(drawn[-1], x=x, y=y, labels=())

    def _chart_of(self, measured: Sequence[Measurements]) -> Chart:
        """The chart of one moment. The correlations by species have so many curves that only the first run is shown."""
        charts = [self._run_chart(found, scenario) for found, scenario in zip(measured, self._scenarios, strict=True)]
        return charts[0] if self._name == "pairs" else self._of_all_runs(charts)

    def _run_chart(self, measured: Measurements, scenario: Scenario) -> Chart:
        if self._name == "structure":
            return run_charts.structure_chart(measured)
        if self._name == "autocorrelation":
            return run_charts.autocorrelation_chart(measured)
        palette = palette_for(scenario, self._context.palette)
        return run_charts.correlation_chart(measured, palette, scenario.model.noisy, by_species=self._name == "pairs")

    def _current_curves(self) -> tuple[Curve, ...]:
        if not self._charts or self._time > self._context.survey.known_until:
            return ()
        curves = self._charts[max(0, bisect_right(self._times, self._time) - 1)].curves
        last = self._chart.x.reach([])[1]
        return tuple(replace(each, x=each.x[each.x <= last], y=each.y[each.x <= last]) for each in curves)


class _Phases(_Plotted):
    """The phase diagram, with a moving point for each run.

    Its axes are σ/β and ζ/β. The phase depends only on these ratios, so the diagram stays the same when β changes.
    """

    def __init__(self, name: str, context: AsideContext, box: Box) -> None:
        super().__init__(name, context, box)
        # Leave room from the start for the highest rates that the scripts will reach.
        later = (course.most_expensive() for each in context.histories for *_, course in stretches(each, each.script))
        self._reach = self._reach_to_hold([*context.histories, *later], 2.5)

    @staticmethod
    def _reach_to_hold(scenarios: Sequence[Scenario], reach: float) -> float:
        """`reach`, the end of both axes, doubled until the diagram holds the point of every scenario."""
        points = [_ratios(each) for each in scenarios]
        highest = max((max(point) for point in points if point), default=0)
        return reach * 2 ** math.ceil(math.log2(max(1, 1.05 * highest / reach)))

    def _depends_on(self) -> object:
        self._reach = self._reach_to_hold(self._scenarios, self._reach)
        return self._reach

    def _whole_chart(self) -> Chart:
        chart = phase_chart(Scenario(), self._reach)
        note = "" if any(each.has_cyclic_reactions for each in self._scenarios) else NEEDS_THE_CYCLE
        x = replace(chart.x, label="selection σ/β")
        y = replace(chart.y, label="replacement ζ/β")
        labels = _phase_names(self._reach) if self._has_room_for_names() else chart.labels
        areas = tuple(curve for curve in chart.curves if curve.style == "area")
        return replace(chart, x=x, y=y, curves=areas, labels=tuple(labels), note=note)

    def _has_room_for_names(self) -> bool:
        left, _, right, _ = self._box
        return right - left > 20 * self._context.size

    def steady(self) -> list[Shape]:
        return [*self._plot.curves(self._chart.curves), *super().steady()]

    def _current_curves(self) -> tuple[Curve, ...]:
        return ()

    def changing(self) -> list[Shape]:
        size, ground = self._context.size, self._context.ground
        is_alone = len(self._scenarios) == 1
        shapes: list[Shape] = []
        for letter, colour, scenario in zip(LETTERS, RUN_COLOURS, self._scenarios, strict=False):
            if ratios := _ratios(scenario):
                point = self._plot.placed(*ratios)
                shapes.append(Dots(point, ground.colour, 0.56 * size))
                shapes.append(Dots(point, ground.ink if is_alone else colour, 0.44 * size))
                if not is_alone:
                    shapes.append(Text(point[0, 0], point[0, 1], letter, 0.7 * size, ground.colour, bold=True))
        if is_alone and self._has_room_for_names() and (phase := predict(self._scenarios[0]).phase):
            _, top, right, _ = self._box
            shapes.append(Text(right - size, top, phase.name, size, ground.ink, (1, 0), bold=True, room=11 * size))
        return shapes


def _phase_names(reach: float) -> list[Label]:
    """Each phase's name, in the middle of its region. The names are at different heights, so as not to overlap."""
    sigma = np.linspace(0.01, 1, 200) * reach
    lower_limits = 0, *(phase.upper for phase in PHASES[:-1])
    labels = []
    for phase, lower, height in zip(PHASES, lower_limits, (0.14, 0.58, 0.87, 0.62), strict=True):
        zeta = height * reach
        c = np.abs(dispersion(1, sigma, np.full_like(sigma, zeta)))
        inside = sigma[(lower <= c) & (c < phase.upper)]
        if len(inside):
            labels.append(Label(float(np.clip(inside.mean(), 0.16 * reach, 0.8 * reach)), zeta, phase.in_short))
    return labels


def _ratios(scenario: Scenario) -> tuple[float, float] | None:
    """(σ/β, ζ/β), or None if the scenario has no place in the phase diagram."""
    beta, sigma, zeta, _ = mean_rates(scenario.rates)
    return (sigma / beta, zeta / beta) if beta > 1e-9 and scenario.has_cyclic_reactions else None


def make_aside(name: str, context: AsideContext, box: Box) -> Aside:
    if name == "rule":
        return _Rule(name, context, box)
    if name == "simplex":
        return _Simplex(name, context, box)
    if name == "phases":
        return _Phases(name, context, box)
    if name in _AXIS_LABELS:
        return _Measured(name, context, box)
    return _AgainstTime(name, context, box)
