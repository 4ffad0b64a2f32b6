"""The tracks of spiral cores: their paths, their lifetimes and their mean square displacement."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QPushButton, QWidget

from engine.analysis.instruments.following import complete_history
from engine.analysis.instruments.tracks import ChosenCore, Tracks
from engine.errors import InputError
from engine.render.charts.chart import Chart
from engine.render.instruments.track_table import write_tracks
from engine.render.instruments.track_views import VIEWS, VIEWS_OF_ALL_RUNS, TrackSummary, summarise
from engine.scenario.keys import number_from
from engine.scenario.numbers import format_number
from engine.scenario.sections import MAX_TIME
from rpsgui.control.messages import Done
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.tracking import TrackingControl, TrackRequest
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.panels.base import Panel, chart_box, selected_letter
from rpsgui.widgets.fields import TextField
from rpsgui.widgets.labels import plain_label, tooltip


class TracksPanel(Panel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        tracking: TrackingControl,
        recording: RecordingControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__("Tracks", player, scrolls=True)
        self._run, self._view, self._tracking = run, view, tracking
        self._recording, self._notices, self._instruments = recording, notices, view.instruments
        self._first = 0.0
        self._was_watched = self._has_turned_trails_on = False
        self._latest: tuple[TrackRequest, TrackSummary, float] | None = None
        """The last summary, with the request that asked for it and the share of the stretch that was known."""
        self.kind = QComboBox()
        self.kind.setAccessibleName("What to plot of the tracks")
        for name, text in VIEWS.items():
            self.kind.addItem(text, name)
        self.box = chart_box(run, recording, "the tracks", self.kind)
        self.chosen = plain_label(wrap=True)
        self.next_core = QPushButton("Next core")
        self.next_core.clicked.connect(self._choose_next_core)
        self.camera_follows = QCheckBox("Camera follows it")
        self.camera_follows.toggled.connect(tracking.set_camera_follows)
        self.summary = plain_label(wrap=True)
        self.first = TextField("Follow the cores from")
        self.first.setPlaceholderText("start")
        self.first.entered.connect(self._take_first_time)
        self.export = QPushButton("Export tracks…")
        self.export.setToolTip(tooltip("Save the place of every core at every time, as a CSV table."))
        self.export.clicked.connect(self._export)
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.chosen)
        self._add_row(self.next_core, self.camera_follows)
        self.column.addWidget(self.summary)
        self._add_row(plain_label("From t ="), self.first, self.export)

        tracking.summarised.connect(self._take_summary)
        run.began.connect(self._forget)
        self._instruments.core_chosen.connect(self._show_chosen_core)
        self.kind.currentIndexChanged.connect(self._request_tracks)
        run.scenario_changed.connect(self._request_tracks)

    def invalidate(self, *_: object) -> None:
        if self.watched != self._was_watched:
            self._was_watched = self.watched
            self._request_tracks()
            self._show_trails_while_watched()
        super().invalidate()

    def refresh(self) -> None:
        core = self._instruments.core
        self.camera_follows.setEnabled(core is not None)
        if self._latest is None:
            return
        request, summary, share_known = self._latest
        now = self._run.now

        def complete_chart() -> Chart:
            needed = {*request.panels, core.panel} if core else request.panels
            histories = [
                complete_history(each.log, request.first)
                if each.index in needed
                else Tracks(each.snapshot.scenario.space)
                for each in now.waiting().members
            ]
            return request.summarise(histories, core).chart

        self.box.show_chart(summary.chart, complete_chart)
        self.box.plot.show_progress(share_known)
        self.summary.setText(selected_letter(self._run) + summary.about_all if summary.about_all else "")
        self.chosen.setText(summary.about_chosen)
        for button in (self.next_core, self.export):
            button.setEnabled(bool(summary.about_all))

    def _add_row(self, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        row.addStretch()
        self.column.addLayout(row)

    def _request_tracks(self) -> None:
        """Ask for the tracks and their summary while the panel can be seen, and otherwise withdraw the request."""
        run, view = self._run, self.kind.currentData()
        panels = range(len(run.scenarios)) if view in VIEWS_OF_ALL_RUNS else [run.selected]
        request = TrackRequest(self._first, panels, partial(summarise, view, run.scenarios, run.selected))
        self._tracking.set_request(request if self.watched else None)

    def _forget(self) -> None:
        self._latest = None
        self.box.show_nothing()

    def _take_summary(self, request: TrackRequest, summary: TrackSummary, share_known: float) -> None:
        self._latest = request, summary, share_known
        self.invalidate()

    def _show_trails_while_watched(self) -> None:
        """Cores can be clicked only while their trails are shown. Trails that the user turned on are left on."""
        if self.watched and "trails" not in self._view.overlays:
            self._has_turned_trails_on = True
            self._view.show_overlay("trails", True)
        elif not self.watched and self._has_turned_trails_on:
            self._has_turned_trails_on = False
            self._view.show_overlay("trails", False)

    def _show_chosen_core(self) -> None:
        if self._instruments.core is None:
            self.camera_follows.setChecked(False)
        elif self.kind.currentData() != "separation":
            self.kind.setCurrentIndex(self.kind.findData("path"))

    def _choose_next_core(self) -> None:
        """Go through the cores that there are now, for those who use no mouse."""
        panel, core = self._run.selected, self._instruments.core
        trails = self._view.trails_at(self._run.moment) if self._run.moment else None
        if trails is None or not len(trails.tracks):
            return
        tracks = trails.tracks
        alive = tracks.cores_at(tracks.sampled_times[-1])[0].tolist()
        present = tracks.index_of(core.track) if core and core.panel == panel else None
        later = [index for index in alive if present is not None and index > present]
        if alive:
            next_index = later[0] if later else alive[0]  # after the last core comes the first again
            self._instruments.choose_core(ChosenCore(panel, tracks[next_index]))

    def _take_first_time(self, text: str) -> None:
        try:
            self._first = number_from("From t", text, 0, MAX_TIME) if text.strip() else 0.0
        except InputError as error:
            self._notices.refuse(str(error))
        self.first.show_value(format_number(self._first, 12) if self._first else "")
        self._request_tracks()

    def _export(self) -> None:
        now, selected, first = self._run.now, self._run.selected, self._first  # the run goes on behind the dialog
        if not (path := ask_where_to_save(self, "Export tracks", "Tracks", {"csv": "CSV table"})):
            return

        def job() -> Done:
            write_tracks(complete_history(now.waiting().logs[selected], first), path, now.history())
            return Done(f"Saved {path}")

        self._recording.write(path, job)
