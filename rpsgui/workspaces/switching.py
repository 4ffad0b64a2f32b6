"""Explore, Learn and Measure: each shows the panels that its task needs, and remembers where they were."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QHBoxLayout, QMainWindow, QToolBar, QToolButton, QWidget

from rpsgui.menus.table import VIEW
from rpsgui.panels.base import Panel
from rpsgui.widgets.actions import Actions, Command
from rpsgui.widgets.labels import plain_label, tooltip

_LAYOUT_VERSION = 2
_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
Column = Mapping[str, int]
"""From the top: panels that are tabs of each other, and their share of the height. A ? marks one that waits unseen."""


@dataclass(frozen=True)
class Workspace:
    purpose: str
    left: Column
    right: Column
    widths: tuple[float, float]
    """In widths of a long word."""
    is_plain: bool


WORKSPACES = {
    "explore": Workspace(
        "Watch, paint, and change the rule",
        {"presets lessons? parameters? web? experiments?": 1},
        {"rule": 45, "notes spirals? correlation? phases? theory?": 29, "populations probe? curves?": 26},
        (2.95, 3.9),
        True,
    ),
    "learn": Workspace(
        "Do a lesson, and hand in a report",
        {"lessons presets?": 1},
        {
            "populations spirals correlation phases probe? curves? theory?": 51,
            "rule parameters notes? web? experiments?": 49,
        },
        (4.8, 4.35),
        True,
    ),
    "measure": Workspace(
        "Every parameter, measurement and sweep",
        {"parameters presets experiments web? rule? lessons?": 1},
        {"populations curves probe": 45, "notes spirals correlation phases theory": 55},
        (3.95, 4.6),
        False,
    ),
}


class Workspaces(QObject):
    entered = Signal(str)

    def __init__(self, window: QMainWindow, panels: Mapping[str, Panel], actions: Actions) -> None:
        super().__init__(window)
        self._window, self._panels, self._actions = window, panels, actions
        self._bars: Mapping[QToolBar, bool] = {}
        self.current = ""
        for number, name in enumerate(WORKSPACES, 1):
            choose, keys = partial(self._choose, name), (f"Ctrl+{number}",)
            actions.add(
                Command(name, f"{VIEW}/Wor&kspace", f"&{name.title()}", choose, keys, checked=False, exclusive=True)
            )
            actions[name].setToolTip(tooltip(f"{WORKSPACES[name].purpose} (Ctrl+{number})"))
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._dress_titles)
        for panel in panels.values():
            for signal in (panel.visibilityChanged, panel.dockLocationChanged, panel.topLevelChanged):
                signal.connect(self._dress_soon)

    def start(self, bars: Mapping[QToolBar, bool]) -> None:
        """`bars` says which toolbars are the plain ones."""
        self._bars, last = bars, str(QSettings().value("workspace"))
        switch = QWidget(self._window)
        row = QHBoxLayout(switch)
        row.setContentsMargins(0, 1, 4, 1)
        row.setSpacing(1)
        for name in (*WORKSPACES, "present"):
            button = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextOnly)
            button.setDefaultAction(self._actions[name])
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance("Measure") + 28)
            row.addWidget(button)
        if self._window.menuBar().isNativeMenuBar():  # then the window has no corner for it
            self._window.statusBar().addPermanentWidget(switch)
        else:
            self._window.menuBar().setCornerWidget(switch)
        self.enter(last if last in WORKSPACES else "explore")

    def enter(self, name: str) -> None:
        self._actions[name].setChecked(True)
        if name == self.current:
            return
        self.save()
        self.current, state = name, QSettings().value(f"layouts/{name}")
        for panel in self._panels.values():
            panel.set_plain(name == "explore")
        self.reset()
        if isinstance(state, QByteArray):
            self._window.restoreState(state, _LAYOUT_VERSION)
        self.entered.emit(name)

    def save(self) -> None:
        if self.current:
            QSettings().setValue("workspace", self.current)
            QSettings().setValue(f"layouts/{self.current}", self._window.saveState(_LAYOUT_VERSION))

    def reset(self) -> None:
        window, space = self._window, WORKSPACES[self.current]
        for bar, is_plain in self._bars.items():
            bar.setVisible(is_plain == space.is_plain)
        for panel in self._panels.values():
            panel.setFloating(False)
            window.removeDockWidget(panel)
        columns = [
            [self._add_tabs(area, names.split()) for names in column]
            for area, column in ((_LEFT, space.left), (_RIGHT, space.right))
        ]
        self._dress_titles()
        word = window.fontMetrics().horizontalAdvance("Reproduction β") * (window.width() / 1366) ** 0.5
        window.resizeDocks(
            [each[0] for each in columns], [round(word * each) for each in space.widths], Qt.Orientation.Horizontal
        )
        window.resizeDocks(
            columns[1], [window.height() * each // 100 for each in space.right.values()], Qt.Orientation.Vertical
        )

    def _choose(self, name: str, _: bool) -> None:
        self.enter(name)

    def _add_tabs(self, area: Qt.DockWidgetArea, names: Sequence[str]) -> Panel:
        first, *behind = panels = [self._panels[name.rstrip("?")] for name in names]
        self._window.addDockWidget(area, first)
        first.show()
        for panel in behind:
            self._window.tabifyDockWidget(first, panel)
        for name, panel in zip(names, panels, strict=True):
            panel.setVisible(not name.endswith("?"))
        first.raise_()
        return first

    def _dress_soon(self) -> None:
        self._soon.start(0)

    def _dress_titles(self) -> None:
        """A tab names its panel already, so that gets only a grip. A plain workspace has titles without buttons."""
        if not self.current or QApplication.mouseButtons() != Qt.MouseButton.NoButton:  # it would end a drag
            self._soon.start(200)
            return
        is_plain = WORKSPACES[self.current].is_plain
        for panel in self._panels.values():
            is_tab = any(not each.isHidden() for each in self._window.tabifiedDockWidgets(panel))
            dress = (
                ""
                if panel.isFloating()
                else "grip"
                if is_tab or (is_plain and panel.has_heading)
                else "title" * is_plain
            )
            if dress != (((old := panel.titleBarWidget()) and old.objectName()) or ""):
                panel.setTitleBarWidget(_title_bar(dress, panel.windowTitle()) if dress else None)  # type: ignore[arg-type]
                if old:
                    old.hide()
                    old.deleteLater()


def _title_bar(dress: str, title: str) -> QWidget:
    bar = QWidget()
    bar.setObjectName(dress)
    bar.setToolTip(tooltip("Drag here to move the panel, or double-click to float it."))
    row = QHBoxLayout(bar)
    row.setContentsMargins(8, 4, 8, 3 * (dress == "grip"))
    if dress == "title":
        row.addWidget(plain_label(title, bold=True))
    else:
        bar.setCursor(Qt.CursorShape.OpenHandCursor)
    return bar
