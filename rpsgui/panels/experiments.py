"""Sets up sweeps, plots their results as they come, and opens any run of them."""

import tomllib

import numpy as np
from PySide6.QtCore import QPointF, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QPushButton, QWidget

from engine.errors import InputError
from engine.experiments.plan import Run, Sweep
from engine.experiments.summary import QUANTITY_LABELS, abscissa, by_point, estimate, key_in_words, sweep_chart
from engine.io import resources
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.keys import number_from
from engine.scenario.sections import MAX_TIME
from rpsgui.control.files import FileControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.sweeping import SweepingControl, SweepProgress
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.panels.base import Panel, chart_box
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.vary_form import VaryForm

_NEAR_PIXELS = 14
_MOST_LISTED = 500


class ExperimentsPanel(Panel):
    keeping_asked = Signal(object, str)
    """The sweep so far, and the quantity that is plotted."""

    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        files: FileControl,
        recording: RecordingControl,
        sweeping: SweepingControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__("Experiments", player, scrolls=True)
        self._run, self._files = run, files
        self._sweeping, self._notices = sweeping, notices
        self._ready = tomllib.loads((resources.ROOT / "experiments.toml").read_text(encoding="utf-8"))["experiment"]
        self.progress: SweepProgress | None = None
        self._running = False
        self._listed: list[Run] = []
        self.choice, self.quantity, self.opener = (
            self._combo(name) for name in ("Experiment", "What to plot", "Open a run")
        )
        self.choice.addItems([*(each["title"] for each in self._ready), "The scenario on show"])
        for name, words in QUANTITY_LABELS.items():
            self.quantity.addItem(words[0].upper() + words[1:], name)
        self.quantity.setMinimumContentsLength(22)
        self.vary, self.repeats, self.until = VaryForm(), QLineEdit(), QLineEdit()
        for field, name in ((self.repeats, "Repeats"), (self.until, "Until")):
            field.setAccessibleName(name)
            field.setAcceptDrops(False)
        self.repeats.setFixedWidth(self.fontMetrics().horizontalAdvance("000000"))
        self.keep = QPushButton("Keep for the report")
        self.stop_early, self.go, self.save = QCheckBox("or a loss"), QPushButton("Run"), QPushButton("Save table…")
        self.state = plain_label(wrap=True)
        self.box = chart_box(run, recording, "the sweep", self.quantity)
        self.box.plot.setMinimumHeight(220)
        self.box.plot.setToolTip(
            tooltip("Means, with 95 % confidence intervals. Click a point to open one of its runs.")
        )
        self._add_row(self.choice, self.go, stretched=self.choice)
        self.column.addWidget(self.vary)
        self._add_row(
            plain_label("Repeats"),
            self.repeats,
            plain_label("until t ="),
            self.until,
            self.stop_early,
            stretched=self.until,
        )
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.state)
        self.column.addWidget(self.opener)
        self._add_row(self.keep, self.save, stretched=self.keep)

        self.opener.setPlaceholderText("Open a run…")
        self.setFocusProxy(self.choice)
        self.choice.activated.connect(self._fill_in)
        self.go.clicked.connect(self._start_or_stop)
        self.save.clicked.connect(self._save)
        for control in (self.opener, self.keep, self.save):  # until there are rows
            control.setEnabled(False)
        self.keep.clicked.connect(lambda: self.keeping_asked.emit(self.progress, self.quantity.currentData()))
        run.scenario_changed.connect(self._name_keys)
        self.quantity.currentIndexChanged.connect(self.invalidate)
        self.opener.activated.connect(self._open_listed)
        self.box.plot.scene().sigMouseClicked.connect(self._open_clicked)
        sweeping.progressed.connect(self._follow)
        sweeping.ended.connect(self._end)
        self._fill_in()

    def refresh(self) -> None:
        progress = self.progress
        self.go.setText("Stop" if self._running else "Run")
        self.choice.setEnabled(not self._running)
        self.save.setEnabled(bool(progress and progress.rows))
        for control in (self.opener, self.keep):
            control.setEnabled(self.save.isEnabled())
        if progress is None:
            self.state.setText("Press Run. The plot fills in as results arrive.")
            return
        self.box.show_chart(sweep_chart(progress.sweep, progress.rows, self.quantity.currentData()))
        left = progress.seconds_left
        waiting = (
            ""
            if left is None
            else f"; about {left:.0f} s left"
            if left < 120
            else f"; about {left / 60:.0f} minutes left"
        )
        self.state.setText(f"{len(progress.rows)} of {len(progress.sweep.runs)} runs{waiting}.")
        if not self.opener.view().isVisible():
            self._listed = [run for run in progress.sweep.runs if run in progress.rows][:_MOST_LISTED]
            self.opener.clear()
            self.opener.addItems([_in_words(progress.sweep, run) for run in self._listed])

    def _combo(self, name: str) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(name)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        return box

    def _add_row(self, *widgets: QWidget, stretched: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget, int(widget is stretched))
        self.column.addLayout(row)

    def _fill_in(self) -> None:
        for ready in self._ready[self.choice.currentIndex() :][:1]:
            self.vary.show_text(ready["vary"])
            self.repeats.setText(ready["repeats"])
            self.until.setText(ready["until"])
            self.stop_early.setChecked(ready["stop"])
            self.quantity.setCurrentIndex(self.quantity.findData(ready["plot"]))
        self._name_keys()

    def _name_keys(self) -> None:
        is_ready_made = self.choice.currentIndex() < len(self._ready)
        self.vary.name_keys(Scenario() if is_ready_made else self._run.scenario)

    def _start_or_stop(self) -> None:
        ready = self._ready[self.choice.currentIndex() :][:1]
        if self._running:
            self._sweeping.stop()
            return
        self._notices.clear()
        try:
            scenario = Comparison.from_tables(ready[0]["setup"], None).scenarios[0] if ready else self._on_show()
            varied, until = self.vary.varied(), self.until.text()
            sweep = Sweep.typed(
                scenario,
                varied,
                self.repeats.text(),
                number_from("until", until, 0, MAX_TIME),
                self.stop_early.isChecked(),
            )
        except InputError as error:
            self._notices.refuse(str(error))
            return
        self._running = True
        self._player.play(False)  # the sweep wants every core
        self._sweeping.start(sweep)
        self.invalidate()

    def _on_show(self) -> Scenario:
        """With a script that is planned, the whole history. Otherwise the values that hold now."""
        moment = self._run.moment
        is_planned = moment and any(entry.affects_result and not entry.live for entry in moment.history.script)
        return moment.history if moment and is_planned else self._run.scenario

    def _follow(self, progress: SweepProgress) -> None:
        self.progress = progress
        self.invalidate()

    def _end(self) -> None:
        self._running = False
        self.invalidate()

    def _save(self) -> None:
        progress = self.progress
        if progress and (
            path := ask_where_to_save(self, "Save table", self.choice.currentText(), {"csv": "CSV table"})
        ):
            self._sweeping.save_table(progress, path)

    def _open(self, run: Run) -> None:
        if self.progress:
            sweep = self.progress.sweep
            named = {
                "title": _in_words(sweep, run),
                "description": f"One run of a sweep, which measured it at t = {sweep.until:g}.",
            }
            self._files.begin(Comparison.of(sweep.scenario_at(run.values, run.seed).changed(named)))

    def _open_listed(self, row: int) -> None:
        self._open(self._listed[row])
        self.opener.setCurrentIndex(-1)

    def _open_clicked(self, click: object) -> None:
        if not self.progress:
            return
        sweep, rows, where = self.progress.sweep, self.progress.rows, click.scenePos()  # type: ignore[attr-defined]
        (axis, places), distances = abscissa(sweep), {}
        for values, outcomes in by_point(sweep, rows).items():
            x, y = places[values[0] if values else ""], estimate(self.quantity.currentData(), outcomes).mean
            if y is not None:
                point = self.box.plot.box.mapViewToScene(QPointF(np.log10(x) if axis.log else x, y))
                distances[values] = (point - where).manhattanLength()
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is not None and distances[nearest] < _NEAR_PIXELS:
            self._open(next(run for run in sweep.runs if run.values == nearest and run in rows))


def _in_words(sweep: Sweep, run: Run) -> str:
    names = (key_in_words(name, sweep.scenario.mobility.unit) for name in sweep.axes)
    return ", ".join([*map("{} = {}".format, names, run.values), f"run {run.repeat + 1}"])
