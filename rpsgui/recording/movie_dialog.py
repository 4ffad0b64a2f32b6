"""Sets up a movie: of the run's history, of the recording that is shown, or live. The run keeps the settings."""

from bisect import bisect_right
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QTabWidget, QWidget

from engine.errors import InputError
from engine.movies.plan import Plan
from engine.movies.schedule import Schedule
from engine.movies.settings import KINDS, STRIP_KINDS, files_in_the_way, poster_path
from engine.render.pictures.style import Style, asides_for
from engine.run.moments import Moment
from engine.run.pacing import FASTEST
from engine.scenario.movie import ONLY_ON_A_SLIDE, Movie
from engine.scenario.numbers import format_number
from rpsgui.control.editing import EditingControl
from rpsgui.control.messages import Still
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import ask_where_to_save, confirm, may_replace
from rpsgui.forms.form_dialog import FormDialog
from rpsgui.recording.cue_list import CueList
from rpsgui.recording.movie_form import MovieForm, as_in_the_window
from rpsgui.recording.movie_player import MoviePlayer

_SOURCES = {
    "scenario": "This run, with all that was done to it",
    "now": "Live, from now",
    "start": "Live, from the start",
}
_PAGES = {
    "&Slide": ("layout", "title", "opening", "caption", "ground", "beside", "probe"),
    "F&ield": ("view", "palette", "contrast", "smooth", "volume", "spin", "overlays"),
    "&File": ("size", "fps", "quality", "megabytes", "poster", "stills"),
}
_USUAL_SECONDS = 20
_FEWEST_SECONDS = 3


class MovieDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        recording: RecordingControl,
        moment: Moment,
    ) -> None:
        super().__init__(parent, run, moment, "Movie", "Render…")
        self._run, self._view = run, view
        self._editing, self._recording = editing, recording
        speed = player.pace.speed if player.pace.speed <= FASTEST else run.scenarios[0].view.speed
        self._history = run.now.history(view.as_keys() | {"view.speed": speed})
        self._recording_path = moment.recorded.path if moment.recorded else None
        self._usual_span = self._span_to_offer(speed)
        player.play(False)  # the preview needs the processor

        first = self._first_settings()
        self.settings = MovieForm(self, first, run.scenarios[0])
        self.player = MoviePlayer(self._preview_width())
        self.cues = CueList(first, self.player.time)
        self.tabs = QTabWidget()
        self.source = self.add_choice("&What", {"recording": "This recording"} if self._recording_path else _SOURCES)
        self.settings.add(self.form, "start", "until", "seconds", "every")
        self.form.addRow(self.tabs)
        self._add_pages()
        self.columns.addWidget(self.player, alignment=Qt.AlignmentFlag.AlignTop)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setText("Close")
        self.strip = self.buttons.addButton("Strip of stills…", QDialogButtonBox.ButtonRole.ActionRole)
        self.strip.clicked.connect(self._save_strip)
        self.settings.changed.connect(self.review)
        self.cues.changed.connect(self.review)
        self.player.wanted.connect(self._ask_for_frame)
        recording.previewed.connect(self._show_frame)
        self.finished.connect(self._leave)
        self._schedule: Schedule | None = None
        self._kept: Movie | None = None
        """The settings that are stored in the run when the dialog closes."""
        self.review()
        self._kept = None  # opening the dialog and closing it unchanged must not edit the run

    def _add_pages(self) -> None:
        for title, names in _PAGES.items():
            page = QWidget()
            self.form = QFormLayout(page, verticalSpacing=4)  # `add_choice` adds its row to `self.form`
            if title == "&File":
                self.tabs.addTab(self.cues, "&Captions and pace")
                self.kind = self.add_choice("Format", KINDS)
            self.settings.add(self.form, *names)
            self.tabs.addTab(page, title)
        for name, time in zip(("start", "until"), self._usual_span, strict=True):
            self.settings.texts[name].setPlaceholderText(format_number(time, 9))
        for name in ("megabytes", "poster"):
            self.settings.texts[name].setPlaceholderText("none")

    @property
    def _is_live(self) -> bool:
        return self.source.currentData() in ("now", "start")

    def describe(self) -> str:
        self._show_rows()
        self._kept = movie = self.settings.read().model_copy(update=self.cues.read())
        is_first = self._schedule is None
        schedule = self._schedule_of(self._in_use(movie))
        plan = Plan.of(Path(f"movie.{self.kind.currentData()}"), schedule)
        self._schedule = schedule
        self._size = self.player.picture.size_to_draw(plan.size, movie.is_slide)
        self.player.load(schedule, self.now.time if is_first else None)
        length = f"{schedule.frames:,} frames in {schedule.seconds:.1f} s"
        if self._is_live:
            length = f"{format_number(schedule.interval * movie.fps, 3)} time units a second, until you press Stop"
        pace = f"From frame to frame, t grows by {format_number(schedule.interval, 4)}."
        return "\n".join([f"{plan.size[0]} × {plan.size[1]} pixels; {length}. {pace}", *plan.cautions])

    def carry_out(self) -> bool:
        kind = self.kind.currentData()
        movie = self._settled()
        if (path := ask_where_to_save(self, "Save movie", self.shown.title, {kind: KINDS[kind]})) is None:
            return False
        earlier = files_in_the_way(path) if kind == "png" else []
        if earlier and not confirm(
            self, "Replace the files?", f"Replace {len(earlier)} files, from {earlier[0].name} on?"
        ):
            return False
        if movie.poster is not None and not may_replace(self, poster_path(path)):
            return False
        if self._is_live:
            self._recording.film(path, movie, from_start=self.source.currentData() == "start")
        else:
            self._recording.render(path, self._history.with_movie(movie), self._recording_path)
            self._kept = movie
        return True

    def _preview_width(self) -> int:
        room = self.screen().availableGeometry()
        return max(320, min(room.width() - 520, (room.height() - 220) * 16 // 9, 800))

    def _span_to_offer(self, speed: float) -> tuple[float, float]:
        """The stretch to propose: all that has happened or is planned. If that is very short, what happens next."""
        first, reached = self.now.span
        last = max([reached, *(entry.end for each in self._history.scenarios for entry in each.script)])
        is_untouched = not any(each.script for each in self._history.scenarios)
        if self._recording_path or (last > first and not is_untouched) or last - first >= _FEWEST_SECONDS * speed:
            return first, reached if self._recording_path else last
        return first, first + float(format_number(_USUAL_SECONDS * speed, 3))

    def _first_settings(self) -> Movie:
        """The run's own movie settings. Where it has none yet, those of a slide that looks like the window."""
        movie = self._history.scenarios[0].movie
        if movie.layout is None:
            shown = as_in_the_window(self._run, self._view) | {"layout": "slide"}
            movie = movie.model_copy(
                update={name: each for name, each in shown.items() if getattr(movie, name) == getattr(Movie(), name)}
            )
        look = Style.of(movie).look
        title = self.shown.title if movie.title is None else movie.title
        size = "1080p" if movie.is_slide and movie.size == "fit" else movie.size
        beside = asides_for(self._history.scenarios, movie)
        return movie.model_copy(
            update={"palette": look.palette, "volume": look.volume, "title": title, "beside": beside, "size": size}
        )

    def _show_rows(self) -> None:
        settings = self.settings
        is_mp4 = self.kind.currentData() == "mp4"
        is_slide = settings.boxes["layout"].currentData() == "slide"
        settings.show_rows(("start", "until", "seconds", "stills"), not self._is_live)
        settings.show_rows(["every"], self._is_live or not settings.texts["seconds"].text().strip())
        settings.show_rows(ONLY_ON_A_SLIDE, is_slide)
        settings.show_rows(["probe"], is_slide and settings.ticks["beside"]["probe"].isChecked())
        settings.show_rows(("volume", "spin"), any(len(each.space.shape) == 3 for each in self.shown.scenarios))
        settings.show_rows(["quality"], is_mp4)
        settings.show_rows(["megabytes"], is_mp4 and not self._is_live)
        for name in ("time", "scale", "legend", "phases"):
            settings.ticks["overlays"][name].setEnabled(not is_slide)
        self.strip.setVisible(not self._is_live)
        self.go.setText("Record…" if self._is_live else "Render…")

    def _in_use(self, movie: Movie) -> Movie:
        """The settings without those of hidden rows. Captions stay, since their tab is never hidden."""
        unused = [name for name in ONLY_ON_A_SLIDE if name != "captions" and not movie.is_slide]
        if self._is_live or self.kind.currentData() != "mp4":
            unused.append("megabytes")
        if self._is_live:
            unused.append("seconds")
        return movie.model_copy(update={name: getattr(Movie(), name) for name in unused})

    def _schedule_of(self, movie: Movie) -> Schedule:
        tick = self.moment.tick
        first, last = self._usual_span
        if self._is_live:
            start = self.now.time if self.source.currentData() == "now" else first
            return Schedule(self._history, movie, start, None, tick)
        start = first if movie.start is None else max(first, movie.start)
        end = last if movie.until is None else movie.until
        if recorded := self.moment.recorded:  # move each end back to a frame that was recorded
            start, end = (
                float(recorded.times[max(0, bisect_right(recorded.times, time) - 1)]) for time in (start, end)
            )
        if end < start or (recorded and (movie.start or 0) > last):
            raise InputError("The movie ends before it begins.")
        return Schedule(self._history, movie, start, end, tick, is_recorded=bool(recorded))

    def _settled(self) -> Movie:
        """The settings with the automatic ones filled in, so that the saved run gives the same frames."""
        assert self._schedule is not None
        schedule = self._schedule
        movie = self._schedule.movie
        span = {} if self._is_live else {"start": schedule.start, "until": schedule.end}
        return movie.model_copy(update=span | ({} if movie.seconds else {"every": schedule.interval}))

    def _save_strip(self) -> None:
        if path := ask_where_to_save(self, "Save a strip of stills", self.shown.title, STRIP_KINDS):
            self._recording.render(path, self._history.with_movie(self._settled()), self._recording_path, as_strip=True)

    def _ask_for_frame(self) -> None:
        if self._schedule:
            self._recording.preview_frame(
                self._history, self._recording_path, self._schedule, self._size, self.player.frame
            )

    def _show_frame(self, still: Still) -> None:
        self.player.show_pixels(still.pixels)
        self.add_cautions(still.cautions)

    def _leave(self) -> None:
        self.player.play.setChecked(False)
        self._recording.end_preview()
        if self._kept:
            self._editing.set_movie(self._kept)
