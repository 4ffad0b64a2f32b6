"""Correlations in space and in time, and the structure factor."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QComboBox

from engine.analysis.logbook.averages import mean_correlation
from engine.analysis.logbook.log import Log
from engine.analysis.measurements import CORRELATION, Measurements
from engine.analysis.methods.correlation import correlation_length
from engine.analysis.methods.temporal import autocorrelation
from engine.analysis.quantity import missing
from engine.render.charts import run_charts
from engine.render.charts.chart import Chart
from engine.render.charts.compared import shared
from engine.render.field.look import palette_for
from engine.run.moments import Moments
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.panels.base import MeasuringPanel, average_form, chart_box
from rpsgui.widgets.average_form import about_stretch
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.readings import Readings

_KINDS = "In space, g(r)", "In space, by species", "Structure factor", "In time, g(τ)"
_IN_SPACE, _BY_SPECIES, _STRUCTURE, _IN_TIME = range(len(_KINDS))
_ROWS = {"correlation_length": "Length ℓ (box)", "frequency": "Ω now (rad/time)"}


class CorrelationPanel(MeasuringPanel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
        recording: RecordingControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__("Correlation", run, player, view, measuring, scrolls=True)
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of correlation")
        self.kind.addItems(_KINDS)
        self.kind.currentIndexChanged.connect(self.invalidate)
        self.average = QCheckBox("Average")
        self.average.setToolTip(tooltip("Show the mean over a stretch of time, in place of this moment."))
        self.average.toggled.connect(self.invalidate)
        self.stretch = average_form(self, notices)
        self.averaged = plain_label(wrap=True, muted=True)
        self.box = chart_box(run, recording, "the correlation", self.kind, self.average)
        self.readings = Readings(_ROWS)
        self.column.addWidget(self.box, 1)
        for part in (self.stretch, self.averaged, self.readings):
            self.column.addWidget(part)
        self.follow_measurements()
        measuring.logbook.filled.connect(self.invalidate)

    def wanted(self) -> Collection[str]:
        return [CORRELATION]

    def shows_measurements(self) -> bool:
        return True

    def refresh(self) -> None:
        measured = self.measurements
        kind = self.kind.currentIndex()
        now = self._run.now.so_far()
        span = self.stretch.span if self.average.isChecked() and kind != _IN_TIME else None
        self.average.setVisible(kind != _IN_TIME)
        for part in (self.stretch, self.averaged):
            part.setVisible(span is not None)
        if measured is None or CORRELATION not in measured.parts:
            return
        palette = self._view.look.palette
        selected = self._run.selected
        results = self.results

        def shown(now: Moments) -> list[Measurements]:
            pairs = zip(results, now.logs, strict=True)
            if kind == _IN_TIME:
                return [_with_autocorrelation(each, log) for each, log in pairs]
            return [each if span is None else _with_mean(each, log, span.within(now.logs)) for each, log in pairs]

        def chart_of_one(measured: Measurements, scenario: Scenario) -> Chart:
            if kind == _STRUCTURE:
                return run_charts.structure_chart(measured)
            if kind == _IN_TIME:
                return run_charts.autocorrelation_chart(measured)
            colours = palette_for(scenario, palette)
            return run_charts.correlation_chart(measured, colours, scenario.model.noisy, kind == _BY_SPECIES)

        def chart_of(now: Moments) -> Chart:
            plots = [chart_of_one(*pair) for pair in zip(shown(now), now.shown.scenarios, strict=True)]
            chart = plots[selected] if kind == _BY_SPECIES else shared(plots, now.shown.scenarios)
            if span is None:
                return chart if kind == _IN_TIME else replace(chart, time=results[selected].time)
            stretch = span.within(now.logs)
            return replace(chart, curves=tuple(replace(curve, averaged_over=stretch) for curve in chart.curves))

        # The logbook fills meanwhile. So count first, or the count could include a moment that the curve lacks.
        if span is not None:
            log = now.logs[selected]
            stretch = span.within(now.logs)
            self.averaged.setText(about_stretch(mean_correlation(log, *stretch)[1] if stretch else 0, stretch))
        self.draw(self.box, chart_of, now)
        values = {name: [each.values[name] for each in shown(now)] for name in _ROWS}
        self.readings.show_values(values, LETTERS[: len(results)] if len(results) > 1 else "")


def _with_autocorrelation(measured: Measurements, log: Log) -> Measurements:
    past = log.past(log.end)
    return replace(measured, autocorrelation=None if log.gaps else autocorrelation(past.times, past.samples))


def _with_mean(measured: Measurements, log: Log, stretch: tuple[float, float] | None) -> Measurements:
    mean = mean_correlation(log, *stretch)[0] if stretch else None
    if stretch is None or log.gaps:
        why_none = "there is nothing to average yet"
    elif log.can_run_on:
        why_none = "this grid is too large to average"
    else:
        why_none = "this recording has no frames in that stretch"
    length = correlation_length(mean, log.way.origin.model.noisy) if mean else missing(why_none)
    return replace(measured, correlation=mean, values=measured.values | {"correlation_length": length})
