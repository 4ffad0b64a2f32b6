"""The runner's commands that need more than the session: opening, saving and recording. Importing it loads numba."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path

from engine.errors import InputError
from engine.io import resources
from engine.io.files import is_hdf5
from engine.movies.filmer import Filmer, schedule_for
from engine.recording.capture import Capture
from engine.recording.recorder import Recorder
from engine.render.look import WINDOW_PALETTE, Look
from engine.run.editor import Editor, present
from engine.run.live import LiveRun
from engine.run.session import Session
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.teaching.lesson import Lesson, load_document
from rpsgui.control.messages import Done, Visited
from rpsgui.control.tasks import Task
from rpsgui.control.workers import Post

START_SUFFIXES = ".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".npy"


class Driver:
    def __init__(self, post: Post) -> None:
        self._post, self.session = post, Session(post)
        self.editor, self.session.palette = Editor(self.session), WINDOW_PALETTE
        import_module("engine.render.field")  # here first, so that the other workers never race to import it

    @property
    def kernels(self) -> set[tuple[str, str]]:
        run = self.session.run
        return {(each.origin.model.kind, each.method) for each in run.players} if isinstance(run, LiveRun) else set()

    def open(self, source: str | Path) -> None:
        """A preset, a scenario, a comparison, a lesson, a recording, or a picture to start the scenario from."""
        path = Path(os.path.expanduser(source))
        if is_hdf5(path):
            self.session.open(path)
        elif path.suffix.lower() in START_SUFFIXES:
            self.open_unless_running()
            self.editor.start_from(path, None, None)
        elif isinstance(document := load_document(source), Lesson):
            self._post(document)
        else:
            self.session.open(document)
            self.session.is_work = True
        preset = resources.whole_gallery().get(str(source).strip().lower())
        self._post(Visited(preset.path if preset and not os.path.isfile(path) else path.absolute()))

    def open_unless_running(self) -> None:
        if self.session.run is None:
            self.session.open(Comparison.load(resources.first_preset().path))

    def save(self, path: Path, view: Mapping[str, object], whole: bool) -> None:
        """The `whole` history, or only the values that hold now."""
        if self.session.run:
            now, speed = self.session.moments(), {"view.speed": view["view.speed"]}
            values = now.shown.having(tuple(each.changed(speed) for each in present(now.members)))
            (now.history(view) if whole else values).save(path)
            self.session.note_change()
            self._post(Done(f"Saved {path}"))
            self._post(Visited(path.absolute()))

    def record(self, path: Path, interval: float, frames: bool, from_start: bool, index: int) -> None:
        index = min(index, len(self.session.live().players) - 1)  # a panel may have gone since the click
        self._capture(lambda run: Recorder.starting(path, run.players[index], interval, frames), from_start, index)

    def film(self, path: Path, movie: Movie, look: Callable[[], Look], from_start: bool) -> None:
        def begin(run: LiveRun) -> Filmer:
            schedule = schedule_for(run, movie, run.time)
            schedule.look = look
            return Filmer(path, schedule)

        self._capture(begin, from_start, 0)

    def continue_recording(self) -> None:
        self.session.continue_recording(self._announce)

    def finish(self, path: Path) -> None:
        if isinstance(self.session.run, LiveRun):
            self.session.run.finish_at(path)

    def _capture(self, begin: Callable[[LiveRun], Capture], from_start: bool, index: int) -> None:
        """From the start, all that was done to the run is done again. A refusal leaves the run where it was."""
        session, before = self.session, self.session.live().time
        if from_start:
            session.seek(0)
        try:
            capture = begin(run := session.live())
        except InputError:
            session.seek(before)
            raise
        run.attach(capture, index, self._announce(capture))
        session.play(True)

    def _announce(self, capture: Capture) -> Callable[[], None]:
        self._post(task := Task(capture.path, capture=capture))
        return partial(task.conclude, self._post)
