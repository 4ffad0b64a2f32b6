"""What all docks share: they work only while they can be seen."""

import time
from collections.abc import Callable, Collection
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QVBoxLayout, QWidget

from engine.analysis.measurements import Measurements
from engine.render.charts.chart import Chart
from engine.run.moments import Moments
from engine.scenario.comparison import LETTERS
from rpsgui.control.controller import Controller
from rpsgui.control.messages import Problem
from rpsgui.widgets.average_form import AverageForm
from rpsgui.widgets.chart_box import ChartBox

_MILLISECONDS_A_REFRESH = 100
_SECONDS_A_TURN = 0.045


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    area.setMinimumWidth(240)
    return area


class Panel(QDockWidget):
    has_heading = False
    """Of its own, which makes a title above it needless."""
    _next_turn = 0.0
    """While playing, panels take turns: all redrawn at once, they would hold up the picture."""

    def __init__(self, title: str, controller: Controller, scrolls: bool = False) -> None:
        super().__init__(title)
        self.setObjectName(title)
        self.controller = controller
        self.watched = False
        self._results: tuple[Measurements, ...] = ()
        self._measured_run = -1
        content = QWidget()
        self.column = QVBoxLayout(content)
        self.column.setContentsMargins(8, 4, 8, 6)
        self.column.setSpacing(4)
        self.setWidget(scrolling(content) if scrolls else content)
        self._stale, self._refreshed_at = True, 0.0
        self._cooling = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._cooling.timeout.connect(self._refresh_if_due)
        self.visibilityChanged.connect(self._set_watched)
        self.topLevelChanged.connect(self._float)

    @property
    def results(self) -> tuple[Measurements, ...]:
        """For each run on show, its newest measurements with the present parameters."""
        moment = self.controller.moment
        return self._results if moment and moment.run == self._measured_run else ()

    @property
    def measurements(self) -> Measurements | None:
        """Of the selected run."""
        return self.results[self.controller.selected] if self.results else None

    def selected_letter(self) -> str:
        """To put before what holds for the selected run alone."""
        return f"{LETTERS[self.controller.selected]}:  " * (len(self.controller.scenarios) > 1)

    def lock_for_playback(self) -> None:
        """A recording cannot be changed."""
        moment, form = self.controller.moment, self.column.parentWidget()
        if moment and form:
            form.setEnabled(moment.recorded is None)

    def set_plain(self, plain: bool) -> None:
        """Whether to show only what a newcomer needs."""

    def wanted(self) -> Collection[str]:
        """The costly measurements that this panel shows."""
        return ()

    def refresh(self) -> None:
        """Show the present state. Called only while the panel can be seen, and not too often."""

    def invalidate(self, *_: object) -> None:
        self._stale = True
        self.controller.want(self.objectName(), self.wanted() if self.watched else ())
        if not self.watched:
            self.controller.logbook.fill(self.objectName(), ())
        self._refresh_if_due()

    def follow_measurements(self) -> None:
        self.controller.measured.connect(self._keep)
        self.controller.scenario_changed.connect(self._forget)
        self.controller.look_changed.connect(self.invalidate)

    def follow_logbook(self) -> None:
        for signal in (self.controller.moved, self.controller.logbook.filled, self.controller.look_changed):
            signal.connect(self.invalidate)

    def draw(self, box: ChartBox, chart_of: Callable[[Moments], Chart], now: Moments) -> None:
        """Show as much of a chart as the logbook has, and have the rest measured.

        `now` comes from `Moments.so_far`. Another thread calls `chart_of` for an export, so it must touch no widget.
        """
        chart, logs = chart_of(now), now.logs
        is_behind = self.lacks_much(now)
        if chart.note and is_behind:
            chart = replace(chart, note="measuring")
        box.show_chart(chart, lambda: chart_of(now.waiting()))
        box.plot.show_progress(min(log.share_known for log in logs) if is_behind else 1)
        self.controller.logbook.fill(self.objectName(), logs)

    def lacks_much(self, now: Moments) -> bool:
        """Of what its logs were asked for. A playing run always lacks its newest point or two."""
        allowed = 2 if self.controller.pace.playing else 0
        return any(sum(map(len, log.gaps.values())) > allowed for log in now.logs)

    def average_form(self) -> AverageForm:
        form = AverageForm()
        form.changed.connect(self.invalidate)
        form.refused.connect(lambda text: self.controller.report(Problem(text)))
        return form

    def chart_box(self, name: str, *controls: QWidget, pins: bool = True) -> ChartBox:
        box = ChartBox(name, *controls, pins=pins)
        box.export_asked.connect(self.controller.export)
        self.controller.scenario_changed.connect(box.name_run)
        return box

    def _keep(self, results: tuple[Measurements, ...]) -> None:
        moment = self.controller.moment
        self._results, self._measured_run = results, moment.run if moment else -1
        self.invalidate()

    def _forget(self) -> None:
        self._results = ()

    def _set_watched(self, watched: bool) -> None:
        # A tab that floats from where Qt had parked it is reported as unseen each time that it is shown.
        self.watched = watched or (self.isFloating() and self.isVisible())
        self.invalidate()

    def _float(self, floating: bool) -> None:
        if floating:  # Qt does not report that a tab behind others has now come into view
            self._set_watched(self.isVisible())

    def _refresh_if_due(self) -> None:
        if not self._stale or not self.watched or self._cooling.isActive():
            return
        now = time.monotonic()
        if self.controller.pace.playing and now < Panel._next_turn:
            # Whoever has waited longest asks again first.
            self._cooling.start(round(1000 * (Panel._next_turn - now) + max(1, 12 - 25 * (now - self._refreshed_at))))
            return
        self._stale, self._refreshed_at = False, now
        self._cooling.start(_MILLISECONDS_A_REFRESH)
        self.refresh()
        Panel._next_turn = time.monotonic() + _SECONDS_A_TURN
