"""The experiment of a lesson's step: it starts the run, sets when it pauses, and keeps its result."""

from collections.abc import Sequence

from PySide6.QtCore import QObject

from engine.render.charts.chart import WholeChart
from engine.run.moments import Stops
from engine.scenario.comparison import Comparison
from rpsgui.control.editing import EditingControl
from rpsgui.control.files import FileControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.control.viewing import ViewControl


class StepControl(QObject):
    def __init__(
        self,
        parent: QObject,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        files: FileControl,
        teaching: TeachingControl,
    ) -> None:
        super().__init__(parent)
        self._run, self._player, self._view = run, player, view
        self._editing, self._files, self._teaching = editing, files, teaching
        self.active: Place | None = None
        """The step whose experiment is on show. It is None again once anyone else sets the player's stops."""
        self._added_overlay = ""
        player.stops_changed.connect(self._forget_step)
        files.opening.connect(self.end_step)

    def begin_step(self, place: Place, shown: Comparison, stops: Stops, overlay: str) -> None:
        """The stops and the overlay last until the step ends, or until something else is opened."""
        if not self._files.may_end_run():
            return
        self._player.play(False)  # or the run that is ending could still reach the new stops
        self._player.set_stops(stops)
        self.active = place
        if overlay and overlay not in self._view.overlays:
            self._added_overlay = overlay
            self._view.show_overlay(overlay, True)
        self._run.select(0, False)
        self._editing.submit(lambda driver: driver.begin(shown), "open")

    def end_step(self) -> None:
        if self.active:
            self._player.set_stops(Stops())
        if overlay := self._added_overlay:
            self._added_overlay = ""
            self._view.show_overlay(overlay, False)

    def keep(self, place: Place, charts: Sequence[WholeChart]) -> None:
        """Keep the field on show and the `charts` for the lab report, as a result of the step at `place`."""
        if self._run.now.members:
            self._teaching.keep(place, self._run.now, self._view.style(), charts, self.active == place)

    def _forget_step(self) -> None:
        self.active = None
