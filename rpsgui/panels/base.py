"""What all panels share: they work only while they can be seen. Panels that plot measurements share some more."""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QVBoxLayout, QWidget

from engine.analysis.measurements import Measurements
from engine.render.charts.chart import Chart, ChartMaker
from engine.render.charts.records import made_by_run
from engine.run.moments import Moments
from engine.scenario.comparison import LETTERS
from engine.scenario.numbers import format_number
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.messages import Problem
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl, are_same_epoch
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.figure_dialog import FigureDialog
from rpsgui.turns import TURNS
from rpsgui.widgets.average_form import AverageForm
from rpsgui.widgets.chart_box import ChartBox, Stamp
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.plot_window import PlotWindow

_MILLISECONDS_A_REFRESH = 100
_SECONDS_A_TURN = 0.045
_CLEARLY_ANOTHER_TIME = 10
"""In time units. At the usual rates, a spiral turns about once in this time."""


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    area.setMinimumWidth(240)
    return area


class Panel(QDockWidget):
    """A subclass adds its widgets to `column`, connects signals to `invalidate`, and draws in `refresh`."""

    has_heading = False
    """Whether the panel shows a heading of its own, so that it needs no title above that."""
    milliseconds_a_refresh_in_play = _MILLISECONDS_A_REFRESH
    """A panel that is expensive to draw may set a longer time, to leave more of the processor to the picture."""
    _next_turn = 0.0
    """When the next panel may refresh. While the run plays, panels take turns, or they would hold up the picture."""

    def __init__(self, title: str, player: PlayControl, scrolls: bool = False) -> None:
        super().__init__(title)
        self._player = player
        self.setObjectName(title)
        self.watched = False
        """Whether the panel can be seen, or one of its plots is open large."""
        self._is_in_view = False
        """Whether the panel is neither closed nor behind another tab."""
        content = QWidget()
        self.column = QVBoxLayout(content)
        self.column.setContentsMargins(8, 4, 8, 6)
        self.column.setSpacing(4)
        self.setWidget(scrolling(content) if scrolls else content)
        self._stale = True
        self._refreshed_at = 0.0
        self._delay = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._delay.timeout.connect(self._try_to_refresh)
        self.visibilityChanged.connect(self._set_watched)
        self.topLevelChanged.connect(self._float)
        self.toggleViewAction().triggered.connect(self._come_to_the_front)

    def set_editable(self, editable: bool) -> None:
        if form := self.column.parentWidget():
            form.setEnabled(editable)

    def set_plain(self, plain: bool) -> None:
        """A panel may override this, to show only what a newcomer needs while `plain` is true."""

    def refresh(self) -> None:
        """Show the present state. This is called only while the panel can be seen, and not too often."""

    def in_a_moment(self, rest_of_refresh: Callable[[], None]) -> None:
        """A long `refresh` can leave a part for later, so that a playing run's picture is drawn in between."""
        if self._player.pace.playing:
            TURNS.add(self, rest_of_refresh)
        else:
            rest_of_refresh()

    def invalidate(self, *_: object) -> None:
        """Have `refresh` called as soon as that is due."""
        self._stale = True
        self._try_to_refresh()

    def catch_up(self) -> None:
        """Finish at once any refresh that waits, for a caller that reads what the panel shows."""
        if self._stale and self.watched:
            self._refresh_now()
        TURNS.run_now(self)

    def _try_to_refresh(self) -> None:
        if not self._player.pace.playing:
            self._refresh_if_due()
        elif self._is_due() and not self._waits_for_its_turn():
            TURNS.add(self._delay, self._refresh_if_due)

    def _set_watched(self, watched: bool) -> None:
        # If a panel was floated while it lay behind another tab, Qt reports it as unseen each time that it is shown.
        self._is_in_view = watched or (self.isFloating() and self.isVisible())
        # So choosing a panel in the menu closes it only if it can be seen, and otherwise brings it to the front.
        self.toggleViewAction().setChecked(self._is_in_view)
        large_plots = [window for window in self.findChildren(PlotWindow) if window.isVisible()]
        for window in large_plots:
            window.finished.connect(self._notice_closed_plot, Qt.ConnectionType.UniqueConnection)
        self.watched = self._is_in_view or bool(large_plots)
        self.invalidate()

    def _come_to_the_front(self) -> None:
        if not self.isHidden():
            self.raise_()

    def _notice_closed_plot(self) -> None:
        self._set_watched(self._is_in_view)

    def _float(self, floating: bool) -> None:
        if floating:  # Qt does not report that a tab behind others has now come into view
            self._set_watched(self.isVisible())

    def _is_due(self) -> bool:
        return self._stale and self.watched and not self._delay.isActive()

    def _waits_for_its_turn(self) -> bool:
        """If another panel has only just refreshed, set the timer for the next turn."""
        now = time.monotonic()
        if not self._player.pace.playing or now >= Panel._next_turn:
            return False
        # The longer a panel has waited, the sooner after the start of the next turn it tries again.
        extra_milliseconds = max(1, 12 - 25 * (now - self._refreshed_at))
        self._delay.start(round(1000 * (Panel._next_turn - now) + extra_milliseconds))
        return True

    def _refresh_if_due(self) -> None:
        if self._is_due() and not self._waits_for_its_turn():
            self._refresh_now()

    def _refresh_now(self) -> None:
        self._stale = False
        TURNS.drop(self)  # the rest of the last refresh is out of date
        self._delay.start(self.milliseconds_a_refresh_in_play if self._player.pace.playing else _MILLISECONDS_A_REFRESH)
        self.refresh()
        self._refreshed_at = time.monotonic()  # afterwards, or a slow panel would seem to have waited longest
        Panel._next_turn = self._refreshed_at + _SECONDS_A_TURN


class MeasuringPanel(Panel):
    """A panel that shows measurements or curves against time. They are measured only while it can be seen."""

    def __init__(
        self,
        title: str,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
        scrolls: bool = False,
    ) -> None:
        super().__init__(title, player, scrolls)
        self._run, self._view, self._measuring = run, view, measuring
        self._results: tuple[Measurements, ...] = ()
        self._measured_run = -1
        self.measured_when = plain_label(bold=True)
        """Says which time the measurements are of, while they lag behind the run."""
        self.measured_when.hide()
        self.column.addWidget(self.measured_when)

    @property
    def results(self) -> tuple[Measurements, ...]:
        """For each run on show, its newest measurements with the present parameters."""
        moment = self._run.moment
        return self._results if moment and moment.run == self._measured_run else ()

    @property
    def measurements(self) -> Measurements | None:
        """The newest measurements of the selected run."""
        return self.results[self._run.selected] if self.results else None

    def wanted(self) -> Collection[str]:
        """The expensive measurements that this panel shows."""
        return ()

    def invalidate(self, *_: object) -> None:
        self._measuring.want(self.objectName(), self.wanted() if self.watched else ())
        if not self.watched:
            self._measuring.logbook.fill(self.objectName(), ())
        super().invalidate()

    def follow_measurements(self) -> None:
        """Keep `results` up to date, and refresh whenever there are new ones."""
        self._measuring.measured.connect(self._keep)
        self._run.scenario_changed.connect(self._forget)
        self._run.moved.connect(self._show_when_measured)
        self._view.look_changed.connect(self.invalidate)

    def shows_measurements(self) -> bool:
        """Whether the panel now shows values of one moment from `results`."""
        return False

    def reasons_for_no_value(self, name: str) -> list[str]:
        """For each run, why a measurement has no value. A reason of clearly another time names that time."""
        notes = [each.values[name].note for each in self.results]
        when = self._time_if_lagging()
        return [f"at t = {when}, {note}" if note and when else note for note in notes]

    def _time_if_lagging(self, allowed: float = _CLEARLY_ANOTHER_TIME) -> str:
        """The time of the measurements, if the run is more than `allowed` away from it. Otherwise an empty text."""
        measured = self.results[0].time if self.results else self._run.now.time
        return format_number(measured, 6) if abs(measured - self._run.now.time) > allowed else ""

    def _show_when_measured(self, *_: object) -> None:
        if not (self.watched and self.shows_measurements()):
            self.measured_when.hide()
            return
        # Once shown, the line stays while the run plays, or the plot below it would jump with each measurement.
        stays = self._player.pace.playing and not self.measured_when.isHidden()
        when = self._time_if_lagging(-math.inf if stays else _CLEARLY_ANOTHER_TIME)
        self.measured_when.setText(f"These values are of t = {when}.")
        self.measured_when.setVisible(bool(when))

    def follow_logbook(self) -> None:
        """Refresh whenever a curve against time may have new points."""
        for signal in (self._run.moved, self._measuring.logbook.filled, self._view.look_changed):
            signal.connect(self.invalidate)

    def draw(self, box: ChartBox, chart_of: Callable[[Moments], Chart], now: Moments) -> None:
        """Show as much of a chart as the logbook has, and have the rest measured.

        `now` comes from `Moments.so_far`. Another thread calls `chart_of` for an export, so it must touch no widget.
        """
        chart = chart_of(now)
        logs = now.logs
        is_behind = self.lacks_much(now)
        if chart.note and is_behind:
            chart = replace(chart, note="measuring")
        box.show_chart(chart, lambda: chart_of(now.waiting()))
        box.plot.show_progress(min(log.share_known for log in logs) if is_behind else 1)
        self._measuring.logbook.fill(self.objectName(), logs)

    def in_a_moment(self, rest_of_refresh: Callable[[], None]) -> None:
        """The rest is dropped if the runs or the selection have changed by then. Its plot would name the wrong run."""
        members, selected = self._run.now.members, self._run.selected

        def unless_outdated() -> None:
            if are_same_epoch(members, self._run.now.members) and selected == self._run.selected:
                rest_of_refresh()
            else:
                self.invalidate()

        super().in_a_moment(unless_outdated)

    def lacks_much(self, now: Moments) -> bool:
        """Whether the logs lack points that they were asked for. A playing run may lack its newest two."""
        allowed = 2 if self._player.pace.playing else 0
        return any(sum(map(len, log.gaps.values())) > allowed for log in now.logs)

    def _keep(self, results: tuple[Measurements, ...]) -> None:
        moment = self._run.moment
        self._results = results
        self._measured_run = moment.run if moment else -1
        self._show_when_measured()
        self.invalidate()

    def _forget(self) -> None:
        self._results = ()


def chart_box(
    run: RunControl, recording: RecordingControl, name: str, *controls: QWidget, pins: bool = True
) -> ChartBox:
    """A plot with the `controls` above it, whose buttons for pinning and exporting are connected."""
    box = ChartBox(name, *controls, pins=pins)

    def stamp_of_now() -> Stamp:
        now, scenario, selected = run.now, run.scenario, run.selected
        return lambda chart: made_by_run(chart, now.history(), scenario, now.time, selected) if now.members else chart

    box.stamp_of_now = stamp_of_now
    offer_export(box, run, recording)
    return box


def offer_export(box: ChartBox, run: RunControl, recording: RecordingControl) -> None:
    def export(shown: Chart, make_complete: ChartMaker) -> None:
        if run.moment:
            FigureDialog(box.plot.in_front.window(), run, recording, run.moment, shown, make_complete).open()

    box.export_asked.connect(export)


def average_form(panel: Panel, notices: NoticeControl) -> AverageForm:
    """A form for the stretch of time to average over. A new stretch refreshes the panel."""
    form = AverageForm()
    form.changed.connect(panel.invalidate)
    form.refused.connect(lambda text: notices.report(Problem(text)))
    return form


def selected_letter(run: RunControl) -> str:
    """In a comparison, the prefix for a text that is about the selected run alone."""
    return f"{LETTERS[run.selected]}:  " if len(run.scenarios) > 1 else ""
