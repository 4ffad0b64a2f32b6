"""Goes to the full screen and back, and steps through the runs that are lined up, or else the presets."""

import time
from pathlib import Path

from PySide6.QtCore import QByteArray, QObject, Qt, QTimer
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QToolBar

from engine.io import resources
from rpsgui.control.editing import EditingControl
from rpsgui.control.files import FileControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.presenting.line_up import LineUpDialog, lined_up
from rpsgui.presenting.podium import Podium
from rpsgui.stage.stage import Stage
from rpsgui.theme import apply_theme
from rpsgui.widgets.actions import Actions
from rpsgui.workspaces.table import WORKSPACES

_ONLY_WHILE_PRESENTING = "next run", "previous run", "leave"
_SECONDS_OF_CONTROLS = 3


class Presentation(QObject):
    def __init__(
        self,
        window: QMainWindow,
        stage: Stage,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        files: FileControl,
        ramps: Ramps,
        actions: Actions,
    ) -> None:
        super().__init__(window)
        self._player, self._files = player, files
        self._window, self._stage, self._actions = window, stage, actions
        self._before: tuple[QByteArray, Qt.WindowState] | None = None
        """While presenting: the layout and the window's state to go back to. Otherwise None."""
        self._paths: list[Path] = []
        self._place = -1
        self._last_opened = resources.first_preset().path
        self._pointer = QCursor.pos()
        self._moved_at = 0.0
        self.podium = Podium(run, player, view, editing, ramps, actions)
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.podium)
        self.podium.hide()
        self._watch = QTimer(self, interval=100)
        self._watch.timeout.connect(self._follow_pointer)
        self._show_chrome(True)
        files.visited.connect(self._note)
        run.began.connect(self._fit)

    def toggle(self) -> None:
        if self._before:
            self.leave()
            return
        window = self._window
        self._before = window.saveState(), window.windowState()
        for part in (*window.findChildren(QDockWidget), *window.findChildren(QToolBar)):
            part.hide()
        self._show_chrome(False)
        apply_theme("dark")
        self._fit()
        self.podium.show()
        self._pointer = QCursor.pos()
        self._moved_at = 0.0
        self.podium.show_controls(False)
        self._watch.start()
        window.showFullScreen()
        self._stage.field.setFocus()
        self._read_line_up()

    def leave(self) -> None:
        if self._before:
            layout, state = self._before
            self._before = None
            self._watch.stop()
            self.podium.hide()
            self._show_chrome(True)
            apply_theme()
            self._window.setWindowState(state)
            self._window.restoreState(layout)

    def _fit(self) -> None:
        if self._before:
            self.podium.fit(self._window.screen().size())

    def _show_chrome(self, shown: bool) -> None:
        """Show or hide the menu bar and the status bar, and enable the commands that suit."""
        self._window.menuBar().setVisible(shown)
        self._window.statusBar().setVisible(shown)
        self._stage.present(not shown)
        for name in _ONLY_WHILE_PRESENTING:
            self._actions[name].setEnabled(not shown)
        for name in (*WORKSPACES, "reset layout"):
            self._actions[name].setEnabled(shown)

    def _follow_pointer(self) -> None:
        """Show the controls while the pointer moves. A timer calls this, since mouse events go to child widgets."""
        if QCursor.pos() != self._pointer or QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._pointer = QCursor.pos()
            self._moved_at = time.monotonic()
        wanted = time.monotonic() - self._moved_at < _SECONDS_OF_CONTROLS
        are_shown = not self.podium.bar.isHidden()
        if wanted != are_shown:
            self.podium.show_controls(wanted)
            self._stage.field.setFocus()  # or a slider would take the keys of a remote control

    def line_up(self) -> None:
        dialog = LineUpDialog(self._window, self._begin_talk)
        dialog.rejected.connect(self._read_line_up)
        dialog.open()

    def _begin_talk(self) -> None:
        if not self._before:
            self.toggle()
        self._read_line_up()
        self._go_to(0)

    def _read_line_up(self) -> None:
        self._paths = lined_up() or [each.path for presets in resources.by_question().values() for each in presets]
        self._place = -1
        self._note(self._last_opened)

    def _note(self, path: Path) -> None:
        """A file was opened. If it is in the line-up, the talk goes on from there."""
        self._last_opened = path
        if path in self._paths and (self._place < 0 or self._paths[self._place] != path):
            self._place = self._paths.index(path)
        self._show_place()

    def _show_place(self) -> None:
        self.podium.place.setText(f"{self._place + 1} of {len(self._paths)}" if lined_up() and self._place >= 0 else "")

    def turn(self, by: int) -> None:
        """Open the next run, or with -1 the one before. At either end of the line-up, nothing happens."""
        place = min(max(self._place + by, 0), len(self._paths) - 1)
        if place != self._place:
            self._go_to(place)

    def _go_to(self, place: int) -> None:
        self._place = place
        self._show_place()
        self._files.open(self._paths[place])
        self._player.play(True)
