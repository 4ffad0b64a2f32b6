"""The main window. It only assembles the parts, and remembers where they were."""

from functools import partial
from typing import cast

from PySide6.QtCore import QByteArray, QEvent, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QTabBar, QTabWidget, QWidget

from engine.experiments.display import Display
from engine.render.chart import WholeChart
from rpsgui import commands
from rpsgui.actions import Actions, Command
from rpsgui.control.controller import Controller
from rpsgui.control.teaching import Place
from rpsgui.faults import Faults
from rpsgui.hands_on_bar import HandsOnBar
from rpsgui.help import HELP, help_commands
from rpsgui.panels.base import Panel
from rpsgui.panels.correlation import CorrelationPanel
from rpsgui.panels.curves import CurvesPanel
from rpsgui.panels.experiments import ExperimentsPanel
from rpsgui.panels.lessons import LessonsPanel
from rpsgui.panels.notes import NotesPanel
from rpsgui.panels.parameters import ParametersPanel
from rpsgui.panels.phases import PhasesPanel
from rpsgui.panels.populations import PopulationsPanel
from rpsgui.panels.presets import PresetsPanel
from rpsgui.panels.probe import ProbePanel
from rpsgui.panels.rule import RulePanel
from rpsgui.panels.spirals import SpiralsPanel
from rpsgui.panels.theory import TheoryPanel
from rpsgui.panels.web import WebPanel
from rpsgui.presenting.presentation import Presentation
from rpsgui.recent import RecentFiles
from rpsgui.recording.commands import record_commands
from rpsgui.recording.leaving import may_end_run, may_quit
from rpsgui.recording.task_bar import TaskBar
from rpsgui.stage.stage import Stage
from rpsgui.stage.timeline_bar import TimelineBar
from rpsgui.status import Status
from rpsgui.toolbar import PlainBar, Toolbar
from rpsgui.widgets.fields import teach_manners
from rpsgui.widgets.plot import Plot
from rpsgui.widgets.tools import Tools
from rpsgui.workspaces import Workspaces

_MOST_CONTROLS = 300


class MainWindow(QMainWindow):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller, self._asks_before_closing = controller, True
        self.tools = Tools(self)
        self.stage, self.status = Stage(controller, self.tools), Status(controller)
        self.stage.pointed.connect(self.status.show_pointed)
        self.timeline, self.tasks = TimelineBar(controller), TaskBar(controller)
        self.stage.add_below(self.timeline, self.tasks)
        self.stage.presented.connect(self.timeline.setHidden)
        self.setCentralWidget(self.stage)
        self.setAcceptDrops(True)
        self.setStatusBar(self.status)

        self.presets, self.parameters = PresetsPanel(controller), ParametersPanel(controller)
        self.populations, self.notes = PopulationsPanel(controller), NotesPanel(controller)
        self.spirals, self.correlation = SpiralsPanel(controller), CorrelationPanel(controller)
        self.phases, self.theory = PhasesPanel(controller), TheoryPanel(controller)
        self.lessons, self.probe = LessonsPanel(controller, self._charts_on_show), ProbePanel(controller)
        self.experiments, self.web = ExperimentsPanel(controller), WebPanel(controller)
        self.rule, self.curves = RulePanel(controller), CurvesPanel(controller)
        self.panels = {name: each for name, each in vars(self).items() if isinstance(each, Panel)}
        self.lessons.panel_wanted.connect(self.show_panel)
        self.experiments.keeping_asked.connect(self._keep_sweep)
        self.experiments.wanted_on_show.connect(partial(self.show_panel, "experiments"))
        self.stage.probed.connect(partial(self.show_panel, "probe"))

        self.commands = Actions(self)
        for command in (
            *commands.file_commands(self, controller, self._work_commands()),
            *commands.edit_commands(controller, self.tools),
            *commands.view_commands(controller, self.stage.field, lambda: self.workspaces.reset()),
            *commands.simulation_commands(self, controller),
            Command(
                "experiments", commands.SIMULATION, "&Experiments", partial(self.show_panel, "experiments"), apart=True
            ),
            Command("web", commands.SIMULATION, "F&ood web and walls", partial(self.show_panel, "web")),
            *commands.compare_commands(controller),
            *record_commands(self, controller),
            Command("lessons", HELP, "&Lessons", partial(self.show_panel, "lessons"), ("Ctrl+L",), "school-outline"),
            *help_commands(self, self.commands),
        ):
            self.commands.add(command)
        self.web.offer({"Draw": self.commands["tool.wall"], "Erase": self.commands["tool.open"]})
        self.commands.menu(commands.PANELS).addActions([panel.toggleViewAction() for panel in self.panels.values()])
        self.recent = self.commands.menu(f"{commands.FILE}/Open &recent")
        self.commands.menu(commands.FILE).insertMenu(self.commands["go on"], self.recent)
        RecentFiles(self.recent, controller)
        self.workspaces = Workspaces(self, self.panels, self.commands)
        self.workspaces.entered.connect(self._enter)
        self.presentation = Presentation(self, self.stage, controller, self.commands)
        self.toolbar, self.hands_on = (
            Toolbar(controller, self.commands),
            HandsOnBar(controller, self.commands, self.tools),
        )
        self.plain_bar = PlainBar(controller, self.commands)
        self.addToolBar(self.plain_bar)
        self.addToolBar(self.toolbar)
        self.addToolBarBreak()
        self.addToolBar(self.hands_on)

        faults = Faults(self)
        controller.failed.connect(lambda problem: faults.report(problem.details))
        controller.scenario_changed.connect(self._show_title)
        controller.run_began.connect(self._show_web_if_needed)
        controller.may_end_run = partial(may_end_run, self, controller)
        for panel in self.panels.values():
            panel.visibilityChanged.connect(self._reclaim_keys)
        self._show_title()
        self._restore_layout()
        teach_manners(self)  # only now are the panels children of the window
        self.stage.field.setFocus()

    def show_panel(self, name: str) -> None:
        """In the workspace that has room for it."""
        if self.stage.field.presenting:
            return
        if name == "lessons":
            self.workspaces.enter("learn")
        elif self.workspaces.current == "explore" and name != "probe":
            self.workspaces.enter("measure")
        panel = self.panels[name]
        panel.show()
        panel.raise_()
        if panel.focusProxy():
            panel.setFocus()

    def close_unasked(self) -> None:
        """Work without a file stays as a draft, which the next start offers."""
        self._asks_before_closing = False
        self.close()

    def _work_commands(self) -> list[Command]:
        work, file = self.lessons.work, commands.FILE
        old_notes = Command("old notes", file, "Take up the notes of version 0.1", self.lessons.take_up_old_notes)
        return [
            Command("keep", file, "&Keep this result", self._keep_result, ("Ctrl+K",), apart=True),
            Command("save work", file, "Save your &workbook as…", work.save_as),
            Command("report", file, "&Export lab report…", work.export_report, ("Ctrl+E",), "file-document-outline"),
            Command("new student", file, "&New student", work.new_student),
            *[old_notes] * ("notes" in QSettings().childGroups()),
        ]

    def _place(self) -> Place:
        """Where results go."""
        return self.lessons.form.place if self.lessons.isVisible() else Place()

    def _keep_result(self) -> None:
        self.controller.keep(self._place(), self._charts_on_show())

    def _keep_sweep(self, display: Display, name: str) -> None:
        self.controller.teaching.keep_sweep(self._place(), display, name, self.controller.look.palette)

    def _enter(self, workspace: str) -> None:
        self.status.set_plain(workspace == "explore")
        self.controller.show_overlay("scale", workspace != "explore")
        if workspace != "learn":
            self.controller.end_step()
        self._show_web_if_needed()

    def _show_web_if_needed(self) -> None:
        is_needed = any(each.beyond_the_cycle() or each.space.walls for each in self.controller.scenarios)
        is_welcome = self.workspaces.current == "measure" and not self.experiments.watched  # it would cover the results
        if is_needed and is_welcome and self.web.isHidden():
            self.show_panel("web")

    def _charts_on_show(self) -> list[WholeChart]:
        plots = [
            plot
            for panel in self.panels.values()
            if panel.watched and panel is not self.lessons
            for plot in panel.findChildren(Plot)
        ]
        return [chart for plot in plots if plot.isVisible() and (chart := plot.whole_chart)]

    def _restore_layout(self) -> None:
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        room = self.screen().availableGeometry()
        self.resize(min(1600, room.width() - 2), min(940, room.height() - 30))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self.workspaces.start({self.plain_bar: True, self.toolbar: False, self.hands_on: False})

    def _show_title(self) -> None:
        # Qt reads [*] as a placeholder, and two of them as the text itself.
        title = " ".join(self.controller.now.shown.title[:100].split()).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{title} – RPS Lab")

    def focusNextPrevChild(self, onward: bool) -> bool:
        """Qt parks a panel that is behind a tab out of sight, where Tab would still walk through it."""
        if (control := self.focusWidget()) and self._is_out_of_reach(control):
            self.stage.take_keys()  # it was not Tab that asked: Qt does so too when a control is hidden or disabled
            return True
        for _ in range(_MOST_CONTROLS):
            if not super().focusNextPrevChild(onward):
                return False
            if (control := self.focusWidget()) is None or not self._is_parked(control):
                break
        return True

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self._reclaim_keys()
        super().changeEvent(event)

    def _reclaim_keys(self) -> None:
        """From a control that has gone. Qt would leave them there, or pass them to a button that Space then presses."""
        control = self.focusWidget()
        if self.isVisible() and (control is None or self._is_out_of_reach(control)):
            self.stage.take_keys()

    def _is_out_of_reach(self, control: QWidget) -> bool:
        return not (control.isVisible() and control.isEnabled()) or self._is_parked(control)

    def _is_parked(self, control: QWidget) -> bool:
        if isinstance(control, QTabBar):
            return control.count() < 2 or control.visibleRegion().isEmpty()
        return any(panel.isAncestorOf(control) and not panel.watched for panel in self.panels.values())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.dragEnterEvent(cast(QDragEnterEvent, event))
        for path in [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.controller.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._asks_before_closing and not (may_quit(self, self.controller) and self.lessons.work.may_leave()):
            event.ignore()
            return
        self.presentation.leave()
        QSettings().setValue("geometry", self.saveGeometry())
        self.workspaces.save()
        super().closeEvent(event)
