"""The table of every panel, with its place in each workspace. To add a panel, add a file and a row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

from engine.render.charts.chart import ChartMaker
from rpsgui.control.controller import Controller
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.panels.base import Panel
from rpsgui.panels.correlation import CorrelationPanel
from rpsgui.panels.curves import CurvesPanel
from rpsgui.panels.experiments import ExperimentsPanel
from rpsgui.panels.lessons import LessonsPanel
from rpsgui.panels.line import LinePanel
from rpsgui.panels.notes import NotesPanel
from rpsgui.panels.parameters import ParametersPanel
from rpsgui.panels.phases import PhasesPanel
from rpsgui.panels.populations import PopulationsPanel
from rpsgui.panels.presets import PresetsPanel
from rpsgui.panels.probe import ProbePanel
from rpsgui.panels.reactions import ReactionsPanel
from rpsgui.panels.region import RegionPanel
from rpsgui.panels.rule import RulePanel
from rpsgui.panels.spectra import SpectraPanel
from rpsgui.panels.spirals import SpiralsPanel
from rpsgui.panels.theory import TheoryPanel
from rpsgui.panels.tracks import TracksPanel
from rpsgui.panels.web import WebPanel
from rpsgui.widgets.plot import Plot

SomePanel = TypeVar("SomePanel", bound=Panel)


class Area(Enum):
    """A part of the window. The panels in one area are tabs of each other. Only Explore has a middle area."""

    LEFT = auto()
    TOP_RIGHT = auto()
    MIDDLE_RIGHT = auto()
    BOTTOM_RIGHT = auto()


@dataclass(frozen=True)
class Tab:
    """Where a panel is in a workspace, until the user moves it."""

    area: Area
    position: int
    """Among the tabs of the area, counted from 1. The first tab is in front."""
    is_shown: bool
    """A hidden panel appears in this place when it is asked for."""


def shown(area: Area, position: int) -> Tab:
    return Tab(area, position, is_shown=True)


def hidden(area: Area, position: int) -> Tab:
    return Tab(area, position, is_shown=False)


@dataclass(frozen=True)
class Row:
    name: str
    """Commands and the `show` key of a lesson ask for the panel by this name."""
    panel: Panel
    explore: Tab
    learn: Tab
    measure: Tab


def _rows(controller: Controller, ramps: Ramps, charts_on_show: Callable[[], Sequence[ChartMaker]]) -> list[Row]:
    """In the order of the menu View → Panels."""
    run, player, view = controller.run, controller.player, controller.view
    measuring, editing, files = controller.measuring, controller.editing, controller.files
    recording, sweeping, teaching = controller.recording, controller.sweeping, controller.teaching
    steps, notices = controller.steps, controller.notices
    return [
        Row(
            "presets",
            PresetsPanel(run, player, view, files),
            explore=shown(Area.LEFT, 1),
            learn=hidden(Area.LEFT, 2),
            measure=shown(Area.LEFT, 2),
        ),
        Row(
            "parameters",
            ParametersPanel(run, player, view, editing, notices, ramps),
            explore=hidden(Area.LEFT, 3),
            learn=shown(Area.BOTTOM_RIGHT, 2),
            measure=shown(Area.LEFT, 1),
        ),
        Row(
            "populations",
            PopulationsPanel(run, player, view, measuring, recording),
            explore=shown(Area.BOTTOM_RIGHT, 1),
            learn=shown(Area.TOP_RIGHT, 1),
            measure=shown(Area.TOP_RIGHT, 1),
        ),
        Row(
            "notes",
            NotesPanel(run, player, view, teaching),
            explore=shown(Area.MIDDLE_RIGHT, 1),
            learn=hidden(Area.BOTTOM_RIGHT, 3),
            measure=shown(Area.BOTTOM_RIGHT, 1),
        ),
        Row(
            "spirals",
            SpiralsPanel(run, player, view, measuring, recording),
            explore=hidden(Area.MIDDLE_RIGHT, 2),
            learn=shown(Area.TOP_RIGHT, 2),
            measure=shown(Area.BOTTOM_RIGHT, 2),
        ),
        Row(
            "correlation",
            CorrelationPanel(run, player, view, measuring, recording, notices),
            explore=hidden(Area.MIDDLE_RIGHT, 3),
            learn=shown(Area.TOP_RIGHT, 3),
            measure=shown(Area.BOTTOM_RIGHT, 3),
        ),
        Row(
            "phases",
            PhasesPanel(run, player, editing, recording),
            explore=hidden(Area.MIDDLE_RIGHT, 4),
            learn=shown(Area.TOP_RIGHT, 4),
            measure=shown(Area.BOTTOM_RIGHT, 4),
        ),
        Row(
            "theory",
            TheoryPanel(run, player, view, controller.theory, teaching, recording),
            explore=hidden(Area.MIDDLE_RIGHT, 5),
            learn=hidden(Area.TOP_RIGHT, 7),
            measure=shown(Area.BOTTOM_RIGHT, 5),
        ),
        Row(
            "lessons",
            LessonsPanel(run, player, view, files, teaching, steps, notices, recording, charts_on_show),
            explore=hidden(Area.LEFT, 2),
            learn=shown(Area.LEFT, 1),
            measure=hidden(Area.LEFT, 6),
        ),
        Row(
            "probe",
            ProbePanel(run, player, view, measuring, recording),
            explore=hidden(Area.BOTTOM_RIGHT, 2),
            learn=hidden(Area.TOP_RIGHT, 5),
            measure=shown(Area.TOP_RIGHT, 3),
        ),
        Row(
            "experiments",
            ExperimentsPanel(run, player, view, files, recording, sweeping, notices),
            explore=hidden(Area.LEFT, 5),
            learn=hidden(Area.BOTTOM_RIGHT, 5),
            measure=shown(Area.LEFT, 3),
        ),
        Row(
            "web",
            WebPanel(run, player, view, editing, notices, ramps),
            explore=hidden(Area.LEFT, 4),
            learn=hidden(Area.BOTTOM_RIGHT, 4),
            measure=hidden(Area.LEFT, 4),
        ),
        Row(
            "reactions",
            ReactionsPanel(run, player, view, editing, notices, ramps),
            explore=hidden(Area.LEFT, 8),
            learn=hidden(Area.BOTTOM_RIGHT, 6),
            measure=hidden(Area.LEFT, 9),
        ),
        Row(
            "rule",
            RulePanel(run, player, view, editing, notices, ramps),
            explore=shown(Area.TOP_RIGHT, 1),
            learn=shown(Area.BOTTOM_RIGHT, 1),
            measure=hidden(Area.LEFT, 5),
        ),
        Row(
            "curves",
            CurvesPanel(run, player, view, measuring, recording, notices),
            explore=hidden(Area.BOTTOM_RIGHT, 3),
            learn=hidden(Area.TOP_RIGHT, 6),
            measure=shown(Area.TOP_RIGHT, 2),
        ),
        Row(
            "line",
            LinePanel(run, player, view, measuring, recording, notices),
            explore=hidden(Area.LEFT, 6),
            learn=hidden(Area.TOP_RIGHT, 8),
            measure=hidden(Area.LEFT, 7),
        ),
        Row(
            "region",
            RegionPanel(run, player, view, measuring, recording, notices),
            explore=hidden(Area.LEFT, 9),
            learn=hidden(Area.TOP_RIGHT, 11),
            measure=hidden(Area.LEFT, 10),
        ),
        Row(
            "tracks",
            TracksPanel(run, player, view, controller.tracking, recording, notices),
            explore=hidden(Area.LEFT, 7),
            learn=hidden(Area.TOP_RIGHT, 9),
            measure=hidden(Area.LEFT, 8),
        ),
        Row(
            "spectra",
            SpectraPanel(run, player, view, measuring, recording, notices),
            explore=hidden(Area.MIDDLE_RIGHT, 6),
            learn=hidden(Area.TOP_RIGHT, 10),
            measure=shown(Area.TOP_RIGHT, 4),
        ),
    ]


class Panels(dict[str, Panel]):
    """A window's panels by name."""

    def __init__(self, controller: Controller, ramps: Ramps) -> None:
        self.rows = _rows(controller, ramps, self.charts_on_show)
        super().__init__({row.name: row.panel for row in self.rows})

    def of_type(self, kind: type[SomePanel]) -> SomePanel:
        return next(panel for panel in self.values() if isinstance(panel, kind))

    def charts_on_show(self) -> list[ChartMaker]:
        """The charts that go into a lab report: all that can be seen, except the lesson's own plot of its results."""
        panels = [panel for panel in self.values() if panel.watched and not isinstance(panel, LessonsPanel)]
        for panel in panels:
            panel.catch_up()  # otherwise its plots could show an earlier moment than the field
        plots = [plot for panel in panels for plot in panel.findChildren(Plot) if plot.isVisible()]
        return [chart for plot in plots if (chart := plot.chart_maker)]
