"""Begins and ends a talk, and gives the audience and the lecturer their screens."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtGui import QGuiApplication, QScreen
from PySide6.QtWidgets import QDockWidget, QMainWindow, QToolBar, QWidget

from engine.io import resources
from rpsgui.control.lining_up import LineUpControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.slide_showing import SlideControl, SlidePicture
from rpsgui.control.viewing import ViewControl
from rpsgui.presenting.line_up import LineUpDialog, lined_up
from rpsgui.presenting.podium import Podium
from rpsgui.presenting.slide_view import SlideView, size_to_fill
from rpsgui.stage.stage import Stage
from rpsgui.theme import apply_theme
from rpsgui.widgets.actions import Actions
from rpsgui.workspaces.table import WORKSPACES

_ONLY_WHILE_PRESENTING = "next run", "previous run", "blank", "leave"
_NOT_WHILE_PRESENTING = *WORKSPACES, "reset layout", "step"
"""The command "step" is among these because its key, the full stop, is what a clicker sends to blank the screen."""


class Presentation(QObject):
    def __init__(
        self,
        window: QMainWindow,
        stage: Stage,
        player: PlayControl,
        view: ViewControl,
        line_up: LineUpControl,
        slides: SlideControl,
        actions: Actions,
        make_podium: Callable[[], Podium],
    ) -> None:
        super().__init__(window)
        self._window, self._stage, self._actions = window, stage, actions
        self._player, self._line_up, self._slides = player, line_up, slides
        self._view, self._make_podium = view, make_podium
        self.podium: Podium | None = None
        """The lecturer's view. It is None outside a talk, so it also tells whether a talk is going on."""
        self.audience: SlideView | None = None
        """The slide on the audience's own screen, if there is one."""
        self._layout_before = self._geometry_before = QByteArray()
        self._are_screens_swapped = False
        self._plays_after_blank = False
        self._show_chrome(True)
        slides.drawn.connect(self._show_picture)
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        for signal in (application.screenAdded, application.screenRemoved):
            signal.connect(self._take_screens, Qt.ConnectionType.QueuedConnection)  # once Qt's list is up to date

    def toggle(self) -> None:
        if self.podium:
            self.leave()
            return
        window = self._window
        self._layout_before, self._geometry_before = window.saveState(), window.saveGeometry()
        for part in (*window.findChildren(QDockWidget), *window.findChildren(QToolBar)):
            part.hide()
        self._show_chrome(False)
        apply_theme("dark")
        self.podium = self._make_podium()
        self.podium.slide.resized.connect(self._ask_for_slides)
        self.podium.show()
        self._take_screens()
        self._read_line_up()

    def leave(self) -> None:
        if self.podium is None:
            return
        self._end_blank()
        self._slides.show_at(None)
        self._close_audience()
        self.podium.hide()
        self.podium.deleteLater()
        self.podium = None
        self._show_chrome(True)
        apply_theme()
        self._window.setWindowState(Qt.WindowState.WindowNoState)
        self._window.restoreGeometry(self._geometry_before)
        self._window.restoreState(self._layout_before)
        self._stage.take_focus()

    def turn(self, by: int) -> None:
        """Open the next run, or with -1 the one before. If the screen is blank, only bring the slide back."""
        if not self._end_blank():
            self._line_up.turn(by)

    def set_blank(self, is_blank: bool) -> None:
        """The run waits while the screen is blank, so that the audience misses nothing."""
        if is_blank:
            self._plays_after_blank = self._player.pace.playing
            self._player.play(False)
        elif self._plays_after_blank:
            self._player.play(True)
        self._show_blank()

    def swap_screens(self) -> None:
        self._are_screens_swapped = not self._are_screens_swapped
        self._take_screens()

    def line_up(self) -> None:
        dialog = LineUpDialog(self._window, self._line_up)
        dialog.accepted.connect(self._begin_talk)
        dialog.rejected.connect(self._read_line_up)
        dialog.open()

    def _begin_talk(self) -> None:
        if self.podium is None:
            self.toggle()
        self._end_blank()
        self._line_up.begin()

    def _read_line_up(self) -> None:
        """Without a line-up, a talk steps through the presets. They are too many to prepare them all."""
        if paths := lined_up():
            self._line_up.line_up(paths)
        elif self.podium:
            presets = [each.path for presets in resources.by_question().values() for each in presets]
            self._line_up.line_up(presets, steps_ahead=1)

    def _end_blank(self) -> bool:
        """Returns whether the screen was blank."""
        was_blank = self._actions["blank"].isChecked()
        if was_blank:
            self._actions["blank"].setChecked(False)
            self.set_blank(False)
        return was_blank

    def _show_blank(self) -> None:
        for view in (self.podium, self.audience):
            if view:
                view.set_blank(self._actions["blank"].isChecked())

    def _show_chrome(self, shown: bool) -> None:
        """Show or hide the bars and the stage, and enable the commands that suit."""
        self._window.menuBar().setVisible(shown)
        self._window.statusBar().setVisible(shown)
        self._stage.setVisible(shown)
        self._view.set_painting(shown)
        for name in _ONLY_WHILE_PRESENTING:
            self._actions[name].setEnabled(not shown)
        for name in _NOT_WHILE_PRESENTING:
            self._actions[name].setEnabled(shown)
        self._actions["swap screens"].setVisible(False)

    def _take_screens(self) -> None:
        """With two screens, the lecturer has the main one, unless they have swapped them."""
        if self.podium is None:
            return
        main = QGuiApplication.primaryScreen()
        other = _other_screen(main)
        self._close_audience()
        lecturers = self._window.screen()
        if other:
            lecturers, audiences = (other, main) if self._are_screens_swapped else (main, other)
            self._open_audience(audiences)
        self._actions["swap screens"].setVisible(other is not None)
        self.podium.is_private = other is not None
        _fill(lecturers, self._window)
        self._window.activateWindow()
        self.podium.refresh()
        self._show_blank()
        self._ask_for_slides()

    def _open_audience(self, screen: QScreen) -> None:
        self.audience = audience = SlideView()
        audience.setWindowTitle("Slide – RPS Lab")
        audience.setCursor(Qt.CursorShape.BlankCursor)
        audience.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        audience.addActions(self._window.actions())  # a clicker's keys go to whichever window was last clicked
        audience.resized.connect(self._ask_for_slides)
        audience.closed.connect(self.leave)
        _fill(screen, audience)

    def _close_audience(self) -> None:
        if self.audience:
            self.audience.hide()
            self.audience.deleteLater()
            self.audience = None

    def _ask_for_slides(self) -> None:
        if self.podium:
            self._slides.show_at(size_to_fill(self.audience or self.podium))

    def _show_picture(self, picture: SlidePicture) -> None:
        for view in (self.podium, self.audience):
            if view:
                view.show_picture(picture)


def _other_screen(main: QScreen) -> QScreen | None:
    """A screen that only mirrors the main one lies in the same place, and does not count."""
    return next((each for each in QGuiApplication.screens() if not each.geometry().intersects(main.geometry())), None)


def _fill(screen: QScreen, window: QWidget) -> None:
    if window.screen() is not screen:
        window.setWindowState(Qt.WindowState.WindowNoState)  # a full-screen window cannot be moved
        window.setScreen(screen)
    window.setGeometry(screen.geometry())
    window.showFullScreen()
