"""The part of the controller that changes the run. A refusal comes back as a problem, and leaves the run untouched."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from engine.run.moments import Moment
from engine.scenario.entries import Entry
from engine.scenario.movie import Movie
from engine.scenario.segments import Segment
from rpsgui.control.runner import Command, Runner

if TYPE_CHECKING:
    from engine.run.editor import Changes, Chosen
    from rpsgui.control.driver import Driver

_MILLISECONDS_A_STEP = 100
"""Of a dragged slider while the run plays, which keeps its entry in the script short."""


class EditingControl(QObject):
    def __init__(
        self,
        parent: QObject,
        runner: Runner,
        asked: Callable[[], None],
        chosen: Callable[[], "Chosen"],
        playing: Callable[[], bool],
    ) -> None:
        super().__init__(parent)
        self._runner, self._asked, self._chosen, self._playing = runner, asked, chosen, playing
        self._gesture: object = None
        self._waiting: list[Segment] = []
        self._held: tuple[Command, object] | None = None
        self._rest = QTimer(self, singleShot=True, interval=_MILLISECONDS_A_STEP)
        self._rest.timeout.connect(self.release)

    def change(self, changes: "Changes", drag: object = None) -> None:
        """Values may be text, as typed. Changes of one `drag` become one entry, and are undone together."""
        chosen = self._chosen()

        def command(driver: "Driver") -> None:
            driver.editor.change(changes, chosen, drag)

        if drag is None:
            self._ask(command)
            return
        if self._held and self._held[1] != (drag, chosen):
            self.release()
        self._held = command, (drag, chosen)
        if not (self._rest.isActive() and self._playing()):
            self.release()

    def release(self) -> None:
        """Pass on a slider's newest value, if it was held back."""
        if held := self._held:
            self._held = None
            self._ask(*held)
            self._rest.start()

    def ramp(self, changes: "Changes", duration: float, scale: str, first: Mapping[str, object] | None = None) -> None:
        chosen = None if first else self._chosen()  # all panels share one view
        self._ask(lambda driver: driver.editor.ramp(changes, duration, scale, chosen, first))

    def switch_model(self, kind: str) -> None:
        chosen = self._chosen()
        self._ask(lambda driver: driver.editor.switch_model(kind, chosen))

    def restart(self) -> None:
        self._ask(lambda driver: driver.editor.restart(), "restart")

    def reseed(self) -> None:
        self._ask(lambda driver: driver.editor.reseed(), "reseed")

    def start_from(self, path: Path, time: float | None = None) -> None:
        chosen = self._chosen()
        self._ask(lambda driver: driver.editor.start_from(path, time, chosen))

    def add_panel(self, like: int, kind: str | None) -> None:
        self._ask(lambda driver: driver.editor.add_panel(like, kind))

    def keep_panels(self, indices: Sequence[int]) -> None:
        self._ask(lambda driver: driver.editor.keep_panels(indices))

    def brush(self, on: Moment, segment: Segment, gesture: object) -> None:
        if gesture is not self._gesture:
            self._gesture, self._waiting = gesture, []
            self._asked()
        waiting = self._waiting

        def paint(driver: "Driver") -> None:
            """All that wait, so that a fast hand on a slow run builds no backlog."""
            segments = [waiting.pop(0) for _ in range(len(waiting))]
            if segments and driver.session.number == on.run:
                driver.editor.brush(on.index, segments, gesture)

        waiting.append(segment)
        self._runner.submit(paint, gesture)

    def stir(self) -> None:
        chosen = self._chosen()
        self._ask(lambda driver: driver.editor.stir(chosen), "stir")

    def revise(self, index: int, entry: Entry, table: Mapping[str, object] | None) -> None:
        """Without a table, the entry is deleted."""
        self._ask(lambda driver: driver.editor.revise(index, entry, table))

    def move(self, index: int, entry: Entry, time: float) -> None:
        self._ask(lambda driver: driver.editor.move(index, entry, time))

    def add_camera_key(self, camera: Mapping[str, object]) -> None:
        self._ask(lambda driver: driver.editor.add_camera_key(camera))

    def set_movie(self, movie: Movie) -> None:
        self._runner.submit(lambda driver: driver.editor.set_movie(dict(movie), "movie settings"))

    def mark_stretch(self, start: float | None, until: float | None) -> None:
        self._ask(lambda driver: driver.editor.set_movie({"start": start, "until": until}, "marking"))

    def undo(self) -> None:
        self._ask(lambda driver: driver.session.undo())

    def redo(self) -> None:
        self._ask(lambda driver: driver.session.undo(redo=True))

    def _ask(self, command: Command, topic: object = None) -> None:
        self.release()
        self._asked()
        self._runner.submit(command, topic, may_be_slow=True)
