"""The plots of a run's measurements that can stand beside the field."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.analysis.measurements import Measurements
from engine.analysis.measures import MEASURES
from engine.render.charts import run_charts
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS, change_marks, shared, shared_simplex
from engine.render.charts.ticks import round_below
from engine.render.drawing.shapes import Dots, Shape, Text
from engine.render.field.look import Palette, palette_for
from engine.render.slide.plotted import CurveName, Plotted, Titles, run_letters
from engine.render.slide.readouts import concerns_the_audience
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS
from engine.scenario.entries import Change, Drag, Entry
from engine.scenario.unchecked import with_tables
from engine.scenario.writing_out import only_writes_out

_NOT_WHILE_LIVE = "it is measured only for a movie of a finished stretch"
OF_A_MOMENT = {
    "correlation": ("distance, in box widths", "correlation"),
    "pairs": ("distance, in box widths", "correlation"),
    "structure": ("wavenumber", "structure factor"),
    "autocorrelation": ("time apart", "correlation"),
}
"""The plots that show a single moment, with the labels of their x and y axes."""


class _OfTheRuns(Plotted):
    def _palettes(self, scenarios: Sequence[Scenario]) -> list[Palette]:
        return [palette_for(scenario, self._context.palette) for scenario in scenarios]


class AgainstTime(_OfTheRuns):
    """The populations, the densities at the probe, or a measurement. The curves grow as the movie plays."""

    def why_empty(self, scenarios: Sequence[Scenario]) -> str:
        survey = self._context.survey
        if self.name == "populations":
            return ""
        if survey.end is None:
            return _NOT_WHILE_LIVE
        if self.name == "spirals" and not any(each.ring_order for each in scenarios):
            return "spirals are counted only for a ring of three or more species"
        if survey.is_complete and not any(np.isfinite(table[:, 1:]).any() for table in survey.tables(self.name)):
            return "it has no value in this stretch"
        return ""

    def _titles(self, scenarios: Sequence[Scenario]) -> Titles:
        changes = (("upright lines: changes", self._context.ground.muted),) if self._changes else ()
        letters = run_letters(scenarios) if len(scenarios) > 1 else ()
        if self.name in MEASURES:
            heading = "number of spirals" if self.name == "spirals" else MEASURES[self.name].label
            return Titles(heading, "time", further_names=((*letters, *changes), letters))
        palettes = self._palettes(scenarios)
        heading = "share at the probe" if self.name == "probe" else "share of the box"
        if len(scenarios) == 1:
            species = tuple(zip(palettes[0].names, palettes[0].lines, strict=True))
            empty = (("empty", run_charts.GREY),)
            grey = (("grey: empty", run_charts.GREY),)  # without the species beside it, "empty" alone would be a riddle
            choices = (*species, *empty, *changes), (*species, *empty), (*grey, *changes), grey
            return Titles(heading, "time", further_names=choices)
        # In a comparison, each run shows its first species.
        firsts = [palette.names[0] for palette in palettes]
        if len(set(firsts)) == 1:
            heading = f"share of {firsts[0]} at the probe" if self.name == "probe" else f"share of {firsts[0]}"
            return Titles(heading, "time", further_names=((*letters, *changes), letters))
        names = (f"{letter}: {name}" for letter, name in zip(LETTERS, firsts, strict=False))
        return Titles(heading, "time", tuple(zip(names, RUN_COLOURS, strict=False)), (changes,))

    @cached_property
    def _changes(self) -> Curve | None:
        """The upright lines at the times at which the scripts do something."""
        survey = self._context.survey
        histories = [
            with_tables(each, script=[entry for entry in each.script if _is_noticeable(each, entry)])
            for each in self._context.histories
        ]
        return change_marks(histories, (survey.start, math.inf if survey.end is None else survey.end))

    def _chart_of_movie(self) -> Chart:
        tables = self._context.survey.tables(self.name)
        if self.name in MEASURES:
            curves = (Curve(self.name, table[:, 0], table[:, 1], run_charts.AMBER) for table in tables)
            charts = [Chart("", Axis(""), Axis(""), (curve,)) for curve in curves]
        else:
            charts = list(map(run_charts.populations_chart, tables, self._palettes(self._scenarios)))
        chart = shared(charts, self._scenarios)
        time = Axis("", self._context.survey.span(self._time))
        values = np.concatenate([curve.y for curve in chart.curves])
        if self.name != "populations" and not np.isfinite(values).any():
            return Chart("", time, Axis(""), note="no value yet")
        thinned = tuple(curve.thinned() for curve in chart.curves)
        return replace(chart, x=time, y=Axis("", self._y_span(values)), curves=thinned, labels=())

    def _y_span(self, values: np.ndarray) -> tuple[float, float]:
        """A span that holds 0 and all the values, and ends at about a round number."""
        measure = MEASURES.get(self.name)
        highest = float(np.nanmax(values, initial=0 if measure else 0.1)) or 0.1
        if not measure and self._context.survey.end is None:  # in a live run, a density may yet reach 1
            highest = max(highest, 1)
        # Round the top up to a fine step, and leave at least 6 % of room above the highest value.
        step = round_below(highest) / 5
        if measure and measure.is_count:
            step = max(step, 1)
        top = max(1.06 * highest, step * math.ceil(highest / step - 1e-6))
        return float(np.nanmin(values, initial=0)), top

    def _current_curves(self) -> tuple[Curve, ...]:
        time = min(self._time, self._context.survey.known_until)
        shown = []
        if changes := self._changes:
            is_past = changes.x <= self._time
            shown.append(replace(changes, x=changes.x[is_past], y=changes.y[is_past]))
        for curve in reversed(self._chart.curves):  # so that the first curve is drawn on top
            if count := int(np.searchsorted(curve.x, time, side="right")):
                value = np.interp(time, curve.x, curve.y)
                shown.append(replace(curve, x=np.append(curve.x[:count], time), y=np.append(curve.y[:count], value)))
        return tuple(shown)


def _is_noticeable(history: Scenario, entry: Entry) -> bool:
    """Whether an entry does something that the audience is told of, or can see."""
    if not isinstance(entry, Change | Drag):
        return True
    return any(map(concerns_the_audience, entry.names)) and not only_writes_out(history, entry)


class Simplex(_OfTheRuns):
    """The path of the species' shares in the simplex. With one or two species, it is drawn in a plane with axes."""

    _least_size = 11.0, 8.0

    def _titles(self, scenarios: Sequence[Scenario]) -> Titles:
        names = *self._palettes(scenarios)[0].names, "empty"
        return Titles("shares of the species") if scenarios[0].species.count > 2 else Titles(names[1], names[0])

    def _chart_of_movie(self) -> Chart:
        self._tables = self._context.survey.tables("populations")
        return shared_simplex(self._tables, self._scenarios, self._context.palette)

    def _lay_out(self) -> None:
        super()._lay_out()
        self._corners = self._corner_shapes()

    def _corner_shapes(self) -> list[Shape]:
        """A triangle has the species' names, if those fit. Otherwise the corners have dots in their colours."""
        labels = self._chart.labels
        texts = [shape for shape in self._plot.labels() if isinstance(shape, Text)]
        names = self._without_overlaps(texts, [self._heading])
        if len(labels) == len(names) == 3:
            return [*names]
        dots: list[Shape] = []
        for label, colour in zip(labels, self._palettes(self._scenarios)[0].field, strict=False):
            point = self._plot.placed(label.x, label.y)
            dots += [Dots(point, self._context.ground.muted, 0.4 * self._size), Dots(point, colour, 0.34 * self._size)]
        return dots

    def changing(self) -> list[Shape]:
        return [*super().changing(), *self._corners]

    def _current_curves(self) -> tuple[Curve, ...]:
        past = [table[table[:, 0] <= self._time] for table in self._tables]
        return shared_simplex(past, self._scenarios, self._context.palette).curves


class OfAMoment(_OfTheRuns):
    """A correlation or the structure factor, at the last measured moment that is not after the current frame."""

    def why_empty(self, scenarios: Sequence[Scenario]) -> str:
        survey = self._context.survey
        if survey.end is None:
            return _NOT_WHILE_LIVE
        if not survey.is_complete or any(not self._chart_of(each, scenarios).note for each in survey.measured):
            return ""
        return self._chart_of(survey.measured[-1], scenarios).note if survey.measured else "it was not measured"

    def _titles(self, scenarios: Sequence[Scenario]) -> Titles:
        x_label, heading = OF_A_MOMENT[self.name]
        palette = self._palettes(scenarios)[0]
        if self.name == "pairs":
            dashed = (("dashed: pairs", self._context.ground.muted),) if len(palette.names) in (2, 3) else ()
            species = tuple(zip(palette.names, palette.lines, strict=True))
            return Titles(heading if len(scenarios) == 1 else f"{heading} in A", x_label, dashed, (species,))
        if len(scenarios) > 1:
            return Titles(heading, x_label, further_names=(run_letters(scenarios),))
        names: tuple[CurveName, ...] = ()
        if self.name == "correlation" and len(palette.names) > 1:
            names = ("same species", run_charts.AMBER), ("different species", run_charts.VIOLET)
        return Titles(heading, x_label, names)

    def _chart_of_movie(self) -> Chart:
        survey = self._context.survey
        self._times = [each[0].time for each in survey.measured]
        self._charts = [self._chart_of(each, self._scenarios) for each in survey.measured]
        drawn = [chart for chart in self._charts if not chart.note]
        if not drawn:
            return Chart("", Axis(""), Axis(""), note="no value yet")
        x_spans = np.array([chart.x.span_for([curve.x for curve in chart.curves]) for chart in drawn])
        low, high = Axis("").span_for([curve.y for chart in drawn for curve in chart.curves])
        if drawn[0].y.log:
            low = max(low, 1e-6 * high)  # at most six decades
        x = replace(drawn[0].x, span=(x_spans[:, 0].min(), x_spans[:, 1].max()))
        return replace(drawn[-1], x=x, y=replace(drawn[0].y, span=(low, high)), labels=())

    def _chart_of(self, measured: Sequence[Measurements], scenarios: Sequence[Scenario]) -> Chart:
        """The chart of one moment. The correlations by species have so many curves that only the first run is shown."""
        charts = list(map(self._run_chart, measured, scenarios))
        return charts[0] if self.name == "pairs" else shared(charts, scenarios)

    def _run_chart(self, measured: Measurements, scenario: Scenario) -> Chart:
        if self.name == "structure":
            return run_charts.structure_chart(measured)
        if self.name == "autocorrelation":
            return run_charts.autocorrelation_chart(measured)
        palette = palette_for(scenario, self._context.palette)
        return run_charts.correlation_chart(measured, palette, scenario.model.noisy, by_species=self.name == "pairs")

    def _current_curves(self) -> tuple[Curve, ...]:
        if not self._charts or self._time > self._context.survey.known_until:
            return ()
        curves = self._charts[max(0, bisect_right(self._times, self._time) - 1)].curves
        last = self._chart.x.span_for([])[1]
        return tuple(replace(each, x=each.x[each.x <= last], y=each.y[each.x <= last]) for each in curves)
