"""What can stand beside a slide's field: the rule of the game, and the window's plots with axes that hold still."""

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
from engine.render.drawing.raster import extent_of
from engine.render.drawing.rule import rule_shapes
from engine.render.drawing.shapes import Box, Dots, Ground, Shape, Text
from engine.render.field.look import Colour, palette_for
from engine.render.slide.survey import Survey
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS
from engine.scenario.course import stretches

_THICK = 0.16
_NOT_YET = "this is measured only for a movie of a finished stretch"
_IN_WORDS = {
    "correlation": ("distance, in box widths", "correlation"),
    "pairs": ("distance, in box widths", "correlation"),
    "structure": ("wavenumber", "structure factor"),
    "autocorrelation": ("time apart", "correlation"),
}
COMPACT = "rule", "simplex", "phases"
"""These are about as wide as high."""


@dataclass(frozen=True)
class Setting:
    """What all asides of a slide share. `size` is that of their text."""

    histories: tuple[Scenario, ...]
    survey: Survey
    palette: str
    ground: Ground
    size: float


class Aside(ABC):
    def __init__(self, name: str, setting: Setting, box: Box) -> None:
        self._name, self._setting, self._box = name, setting, box

    @abstractmethod
    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        """Go to a moment. The answer stays equal for as long as the steady shapes do."""

    @abstractmethod
    def steady(self) -> list[Shape]: ...

    def changing(self) -> list[Shape]:
        return []

    def _heading(self, words: str) -> Text:
        left, top, right, _ = self._box
        return Text(left, top, words, self._setting.size, self._setting.ground.ink, (0, 0), room=right - left)

    def _under_heading(self) -> Box:
        left, top, right, bottom = self._box
        return left, top + 1.5 * self._setting.size, right, bottom


class _Rule(Aside):
    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._scenario = scenarios[0]
        return self._scenario.species

    def steady(self) -> list[Shape]:
        setting, scenario = self._setting, self._scenario
        palette = palette_for(scenario, setting.palette)
        drawing = rule_shapes(scenario, palette, self._under_heading(), setting.size, setting.ground)
        return [self._heading("who beats whom"), *drawing]


class _Plotted(Aside):
    """`_whole` is the chart of all the stretch, which fixes the axes; `_now` gives the curves of one moment."""

    _made_from: object = None

    @abstractmethod
    def _whole(self) -> Chart: ...

    @abstractmethod
    def _now(self) -> tuple[Curve, ...]: ...

    def _depends_on(self) -> object:
        return self._setting.survey.changes

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._time, self._scenarios, setting = time, scenarios, self._setting
        if (source := (self._depends_on(), [each.species for each in scenarios])) != self._made_from:
            self._made_from, self._chart = source, replace(self._whole(), legend=False)
            box = self._under_heading() if self._chart.bare or self._chart.note else self._box
            self._plot = Plot(self._chart, box, setting.size, setting.ground, _THICK)
        return self._chart.x, self._chart.y, self._chart.note, source[1]

    def steady(self) -> list[Shape]:
        heading = [self._heading(self._chart.title.lower())] * (self._chart.bare or bool(self._chart.note))
        return [*heading, *self._plot.labels(), *self._plot.axes(), *self._names()]

    def changing(self) -> list[Shape]:
        return self._plot.curves(self._now())

    def _names(self) -> list[Shape]:
        """Each curve's name in its colour, at the right of the heading. Too many are left to the slide's legend."""
        named: dict[str, Colour | None] = {
            each.name: each.colour for each in self._chart.curves if each.name and each.style == "line"
        }
        size, ink, (left, top, right, _) = self._setting.size, self._setting.ground.ink, self._box
        room = right - size - left - extent_of(self._heading(self._chart.y.label))[0]
        texts = [
            Text(0, top + 0.6 * size, name, size, colour or ink, (1, 0.5), bold=True) for name, colour in named.items()
        ]
        scale = min(0.9, room / max(1, sum(extent_of(text)[0] + 0.7 * size for text in texts)))
        shapes, x = list[Shape](), right - size
        for text in reversed(texts) if len(texts) > 1 and scale > 0.55 and not self._chart.bare else ():
            shapes.append(text := replace(text, x=x, size=scale * size))
            x -= extent_of(text)[0] + 0.7 * text.size
        return shapes

    def _of_all_runs(self, each: Sequence[Chart]) -> Chart:
        """Their names stand over their fields, so here letters will do."""
        chart = shared(each, self._scenarios)
        if len(each) == 1:
            return chart
        return replace(chart, curves=tuple(replace(curve, name=curve.name[:1]) for curve in chart.curves))


class _AgainstTime(_Plotted):
    def _whole(self) -> Chart:
        survey, tables = self._setting.survey, self._setting.survey.tables(self._name)
        if measure := MEASURES.get(self._name):
            each = [
                Chart("", Axis(""), Axis(""), (Curve(self._name, table[:, 0], table[:, 1], run_charts.AMBER),))
                for table in tables
            ]
            words = "number of spirals" if self._name == "spirals" else measure.label
        else:
            palettes = [palette_for(scenario, self._setting.palette) for scenario in self._scenarios]
            each = [run_charts.populations_chart(*pair) for pair in zip(tables, palettes, strict=True)]
            words = f"share of {palettes[0].names[0]}" if len(each) > 1 else "share"
            words += " at the probe" if self._name == "probe" else " of the box" * (len(each) == 1)
        chart, time = self._of_all_runs(each), Axis("time", survey.span(self._time))
        values = np.concatenate([curve.y for curve in chart.curves])
        if self._name != "populations" and not np.isfinite(values).any():
            nothing = "there are none to count" if self._name == "spirals" else "it has no value in this stretch"
            note = nothing if len(values) else _NOT_YET if survey.end is None else "measuring"
            return Chart(words, time, Axis(words), note=note)
        highest = float(np.nanmax(values, initial=0 if measure else 0.1)) or 0.1
        if not measure and survey.end is None:
            highest = max(highest, 1)
        step = max(round_below(highest) / 5, bool(measure and measure.is_count))
        top = max(1.02 * highest, step * math.ceil(highest / step - 1e-6))
        curves = tuple(curve.thinned() for curve in chart.curves)
        return replace(
            chart, x=time, y=Axis(words, (float(np.nanmin(values, initial=0)), top)), curves=curves, labels=()
        )

    def _now(self) -> tuple[Curve, ...]:
        shown, time = [], min(self._time, self._setting.survey.known_until)
        for curve in reversed(self._chart.curves):
            if count := int(np.searchsorted(curve.x, time, side="right")):
                head = np.interp(time, curve.x, curve.y)
                shown.append(replace(curve, x=np.append(curve.x[:count], time), y=np.append(curve.y[:count], head)))
        return tuple(shown)


class _Simplex(_Plotted):
    def _whole(self) -> Chart:
        self._tables = self._setting.survey.tables("populations")
        chart = shared_simplex(self._tables, self._scenarios, self._setting.palette)
        return replace(chart, title="shares of the species")

    def _now(self) -> tuple[Curve, ...]:
        past = [table[table[:, 0] <= self._time] for table in self._tables]
        return shared_simplex(past, self._scenarios, self._setting.palette).curves


class _Measured(_Plotted):
    """A plot of one moment: the last that was measured."""

    def _whole(self) -> Chart:
        survey, (across, up) = self._setting.survey, _IN_WORDS[self._name]
        self._times = [each[0].time for each in survey.measured]
        self._charts = [self._chart_of(each) for each in survey.measured]
        if not (drawn := [chart for chart in self._charts if not chart.note]):
            note = self._charts[-1].note if self._charts else _NOT_YET if survey.end is None else "measuring"
            return Chart(up, Axis(across), Axis(up), note=note)
        reaches = np.array([chart.x.reach([curve.x for curve in chart.curves]) for chart in drawn])
        low, high = Axis("").reach([curve.y for chart in drawn for curve in chart.curves])
        x = replace(drawn[0].x, label=across, span=(reaches[:, 0].min(), reaches[:, 1].max()))
        y = replace(drawn[0].y, label=up, span=(max(low, 1e-6 * high) if drawn[0].y.log else low, high))
        return replace(drawn[-1], x=x, y=y, labels=())

    def _chart_of(self, measured: Sequence[Measurements]) -> Chart:
        each = [
            run_charts.correlation_chart(
                found, palette_for(scenario, self._setting.palette), scenario.model.noisy, self._name == "pairs"
            )
            if self._name in ("correlation", "pairs")
            else (run_charts.structure_chart if self._name == "structure" else run_charts.autocorrelation_chart)(found)
            for found, scenario in zip(measured, self._scenarios, strict=True)
        ]
        return each[0] if self._name == "pairs" else self._of_all_runs(each)

    def _now(self) -> tuple[Curve, ...]:
        if not self._charts or self._time > self._setting.survey.known_until:
            return ()
        curves = self._charts[max(0, bisect_right(self._times, self._time) - 1)].curves
        last = self._chart.x.reach([])[1]
        return tuple(replace(each, x=each.x[each.x <= last], y=each.y[each.x <= last]) for each in curves)


class _Phases(_Plotted):
    """In ratios to β, on which alone the phase depends, so that the diagram stays as it is when β changes."""

    def __init__(self, name: str, setting: Setting, box: Box) -> None:
        super().__init__(name, setting, box)
        later = (course.dearest() for each in setting.histories for *_, course in stretches(each, each.script))
        self._reach = self._holding([*setting.histories, *later], 2.5)

    @staticmethod
    def _holding(scenarios: Sequence[Scenario], reach: float) -> float:
        highest = max((max(point) for each in scenarios if (point := _ratios(each))), default=0)
        return reach * 2 ** math.ceil(math.log2(max(1, 1.05 * highest / reach)))

    def _depends_on(self) -> object:
        self._reach = self._holding(self._scenarios, self._reach)
        return self._reach

    def _whole(self) -> Chart:
        chart = phase_chart(Scenario(), self._reach)
        note = "" if any(each.has_cyclic_reactions for each in self._scenarios) else NEEDS_THE_CYCLE
        x, y = replace(chart.x, label="selection σ/β"), replace(chart.y, label="replacement ζ/β")
        is_roomy = self._box[2] - self._box[0] > 20 * self._setting.size
        labels = _in_words(self._reach) if is_roomy else chart.labels
        areas = tuple(curve for curve in chart.curves if curve.style == "area")
        return replace(chart, x=x, y=y, curves=areas, labels=tuple(labels), note=note)

    def steady(self) -> list[Shape]:
        return [*self._plot.curves(self._chart.curves), *super().steady()]

    def _now(self) -> tuple[Curve, ...]:
        return ()

    def changing(self) -> list[Shape]:
        size, ground, shapes = self._setting.size, self._setting.ground, list[Shape]()
        is_alone = len(self._scenarios) == 1
        for letter, colour, scenario in zip(LETTERS, RUN_COLOURS, self._scenarios, strict=False):
            if ratios := _ratios(scenario):
                point = self._plot.placed(*ratios)
                shapes += [
                    Dots(point, ground.colour, 0.56 * size),
                    Dots(point, ground.ink if is_alone else colour, 0.44 * size),
                ]
                shapes += [Text(point[0, 0], point[0, 1], letter, 0.7 * size, ground.colour, bold=True)] * (
                    not is_alone
                )
        if is_alone and self._box[2] - self._box[0] > 20 * size and (phase := predict(self._scenarios[0]).phase):
            shapes.append(
                Text(self._box[2] - size, self._box[1], phase.name, size, ground.ink, (1, 0), bold=True, room=11 * size)
            )
        return shapes


def _in_words(reach: float) -> list[Label]:
    """Each phase's name in the middle of its band, and at a height of its own."""
    sigma, labels = np.linspace(0.01, 1, 200) * reach, []
    for phase, lower, height in zip(
        PHASES, (0, *(each.upper for each in PHASES)), (0.14, 0.58, 0.87, 0.62), strict=False
    ):
        c = np.abs(dispersion(1, sigma, np.full_like(sigma, height * reach)))
        if len(inside := sigma[(lower <= c) & (c < phase.upper)]):
            labels.append(
                Label(float(np.clip(inside.mean(), 0.16 * reach, 0.8 * reach)), height * reach, phase.in_short)
            )
    return labels


def _ratios(scenario: Scenario) -> tuple[float, float] | None:
    beta, sigma, zeta, _ = mean_rates(scenario.rates)
    return (sigma / beta, zeta / beta) if beta > 1e-9 and scenario.has_cyclic_reactions else None


def aside(name: str, setting: Setting, box: Box) -> Aside:
    kinds = {"rule": _Rule, "simplex": _Simplex, "phases": _Phases, **dict.fromkeys(_IN_WORDS, _Measured)}
    return kinds.get(name, _AgainstTime)(name, setting, box)  # type: ignore[abstract]
