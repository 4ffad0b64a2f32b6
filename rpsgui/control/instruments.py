"""What the user has picked for the instruments: a line on the field, and a spiral core."""

from PySide6.QtCore import QObject, Signal

from engine.analysis.instruments.tracks import ChosenCore, Track
from rpsgui.control.run import RunControl

Place = tuple[float, ...]
"""Shares of the box along x, y and z."""


class InstrumentControl(QObject):
    line_moved = Signal()
    """Sent at every move of a drag, and when the line is removed."""
    line_placed = Signal()
    """The user has let go of the line."""
    core_chosen = Signal()
    """The user has chosen a core, or none."""

    def __init__(self, parent: QObject, run: RunControl) -> None:
        super().__init__(parent)
        self._run = run
        self.line: tuple[Place, Place] | None = None
        """The line's start and end. All panels of a comparison share it."""
        self.is_line_held = False
        """Whether the user is still drawing or dragging the line."""
        self.core: ChosenCore | None = None
        self._dimensions = 0
        run.began.connect(self._begin)

    def move_line(self, start: Place, end: Place) -> None:
        self.line, self.is_line_held = (start, end), True
        self.line_moved.emit()

    def let_go_of_line(self) -> None:
        self.is_line_held = False
        self.line_placed.emit()

    def remove_line(self) -> None:
        self.line, self.is_line_held = None, False
        self.line_moved.emit()

    def choose_core(self, core: ChosenCore | None) -> None:
        self.core = core
        self.core_chosen.emit()

    def update_core(self, track: Track) -> None:
        """More of the chosen core's path has become known."""
        if self.core:
            self.core = self.core._replace(track=track)

    def _begin(self) -> None:
        """The line stays for the next run, so that runs can be compared, unless the number of dimensions changes."""
        dimensions = max(len(each.space.shape) for each in self._run.scenarios)
        if dimensions != self._dimensions:
            self._dimensions = dimensions
            self.remove_line()
        if self.core:
            self.choose_core(None)
