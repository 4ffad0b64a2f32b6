"""The main window. It only assembles the parts, and remembers where they were."""

from typing import cast

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QTabWidget

from rpsgui import commands
from rpsgui.actions import Actions
from rpsgui.control.controller import Controller
from rpsgui.panels.correlation import CorrelationPanel
from rpsgui.panels.notes import NotesPanel
from rpsgui.panels.parameters import ParametersPanel
from rpsgui.panels.phases import PhasesPanel
from rpsgui.panels.populations import PopulationsPanel
from rpsgui.panels.presets import PresetsPanel
from rpsgui.panels.spirals import SpiralsPanel
from rpsgui.panels.theory import TheoryPanel
from rpsgui.recording.commands import record_commands
from rpsgui.recording.task_bar import TaskBar
from rpsgui.recording.timeline import TimelineBar
from rpsgui.stage import Stage
from rpsgui.status import Status
from rpsgui.toolbar import Toolbar
from rpsgui.widgets.fields import teach_manners

_LAYOUT_VERSION = 1
_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea


class MainWindow(QMainWindow):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller = controller
        self.stage, self.status = Stage(controller), Status(controller)
        self.stage.pointed.connect(self.status.show_pointed)
        self.timeline, self.tasks = TimelineBar(controller), TaskBar(controller)
        self.stage.add_below(self.timeline, self.tasks)
        self.setCentralWidget(self.stage)
        self.setAcceptDrops(True)
        self.setStatusBar(self.status)

        self.presets, self.parameters = PresetsPanel(controller), ParametersPanel(controller)
        self.populations, self.notes = PopulationsPanel(controller), NotesPanel(controller)
        self.spirals, self.correlation = SpiralsPanel(controller), CorrelationPanel(controller)
        self.phases, self.theory = PhasesPanel(controller), TheoryPanel(controller)
        self._tabs = self.notes, self.spirals, self.correlation, self.phases, self.theory
        self.panels = self.presets, self.parameters, self.populations, *self._tabs

        self.commands = Actions(self)
        for command in (
            *commands.file_commands(self, controller),
            *commands.view_commands(controller, self.stage.field, self.reset_layout),
            *commands.simulation_commands(controller),
            *record_commands(self, controller),
            *commands.help_commands(self),
        ):
            self.commands.add(command)
        self.commands.menu(commands.PANELS).addActions([panel.toggleViewAction() for panel in self.panels])
        self.toolbar = Toolbar(controller, self.commands)
        self.addToolBar(self.toolbar)
        teach_manners(self)

        controller.scenario_changed.connect(self._show_title)
        self._show_title()
        self._restore_layout()
        self.stage.field.setFocus()

    def reset_layout(self) -> None:
        for panel in self.panels:
            self.removeDockWidget(panel)
            panel.setFloating(False)
        for panel in self.panels:
            self.addDockWidget(_LEFT if panel in (self.presets, self.parameters) else _RIGHT, panel)
            if panel in self._tabs[1:]:
                self.tabifyDockWidget(self.notes, panel)
            panel.show()
        self.notes.raise_()
        unit = self.fontMetrics().horizontalAdvance("Reproduction β")
        self.resizeDocks(
            [self.presets, self.populations], [round(3.6 * unit), round(4.4 * unit)], Qt.Orientation.Horizontal
        )
        self.resizeDocks([self.presets, self.parameters], [230, 400], Qt.Orientation.Vertical)
        self.resizeDocks([self.populations, self.notes], [240, 390], Qt.Orientation.Vertical)

    def _restore_layout(self) -> None:
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        room = self.screen().availableGeometry()
        self.resize(min(1600, room.width()), min(940, room.height() - 30))
        self.reset_layout()
        geometry, state = QSettings().value("geometry"), QSettings().value("layout")
        if isinstance(geometry, QByteArray) and isinstance(state, QByteArray):
            self.restoreGeometry(geometry)
            self.restoreState(state, _LAYOUT_VERSION)

    def _show_title(self) -> None:
        # Qt reads [*] as a placeholder, and two of them as the text itself.
        title = " ".join(self.controller.scenario.title[:100].split()).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{title} – RPS Lab")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.dragEnterEvent(cast(QDragEnterEvent, event))
        for path in [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.controller.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        QSettings().setValue("geometry", self.saveGeometry())
        QSettings().setValue("layout", self.saveState(_LAYOUT_VERSION))
        super().closeEvent(event)
