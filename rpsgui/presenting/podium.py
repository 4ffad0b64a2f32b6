"""What stands beside the field in a talk: its title and time, the rule and a plot. Controls come with the pointer."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDockWidget, QHBoxLayout, QSizePolicy, QWidget

from engine.render.charts.compared import shared_populations, with_edits
from engine.render.field.overlays import format_time
from rpsgui.bars.toolbars import BRUSHES, ActionBar
from rpsgui.control.editing import EditingControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.forms.rule_view import RuleView
from rpsgui.panels.base import Panel
from rpsgui.widgets.actions import Actions
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.plot import Plot

_LINES_A_SCREEN = 42


class Podium(Panel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        ramps: Ramps,
        actions: Actions,
    ) -> None:
        super().__init__("Podium", player)
        self._run, self._view = run, view
        self.setTitleBarWidget(QWidget())
        self.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self.title = plain_label(wrap=True, bold=True)
        self.clock = plain_label()
        self.place = plain_label(muted=True)
        self.clock.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.rule = RuleView(run, view, editing, ramps)
        self.plot = Plot("The populations")
        self.bar = ActionBar("Talk", actions)
        self.bar.add_buttons({"play": "Pause", **dict.fromkeys(BRUSHES, ""), "stir": "Stir"})
        self.bar.add_buttons(dict.fromkeys(("previous run", "next run", "line up", "leave"), ""))
        self.bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        keeping_its_room = self.bar.sizePolicy()
        keeping_its_room.setRetainSizeWhenHidden(True)
        self.bar.setSizePolicy(keeping_its_room)
        row = QHBoxLayout()
        row.addWidget(self.clock, 1)
        row.addWidget(self.place)
        self.column.addWidget(self.title)
        self.column.addLayout(row)
        self.column.addWidget(self.rule, 5)
        self.column.addWidget(self.plot, 4)
        self.column.addWidget(self.bar)
        self._shows: object = None
        run.moved.connect(self.invalidate)
        view.look_changed.connect(self.invalidate)

    def fit(self, screen: QSize) -> None:
        """Size the text for the screen, and take only the width that the square fields leave over."""
        font = self.font()
        line = max(13, screen.height() // _LINES_A_SCREEN)
        font.setPointSizeF(line * 72 / self.logicalDpiY())
        for part in (self.widget(), self.plot):
            part.setFont(font)
        font.setPointSizeF(1.7 * font.pointSizeF())
        font.setBold(True)
        self.title.setFont(font)
        self.plot.line_width = max(2, line // 8)
        self.bar.setIconSize(QSize(round(1.5 * line), round(1.5 * line)))
        self.column.setContentsMargins(line, line, line, line // 4)
        self.column.setSpacing(line // 3)
        beside = screen.width() - screen.height() * (1 if len(self._run.scenarios) in (1, 4) else 2)
        self.setFixedWidth(min(max(beside, 24 * line), screen.width() // 2))

    def show_controls(self, shown: bool) -> None:
        self.bar.setVisible(shown)
        self.rule.offer_sliders(shown)

    def refresh(self) -> None:
        self.title.setText(" ".join(self._run.now.shown.title[:80].split()))
        self.clock.setText(f"t = {format_time(self._run.now.time)}")
        if (shows := (self._run.scenario, self._view.look.palette)) != self._shows:
            self._shows = shows
            self.rule.show_scenario()
        if tables := [each.populations for each in self._run.now.members]:
            chart = shared_populations(tables, self._run.scenarios, self._view.look.palette)
            self.plot.show_chart(with_edits(chart, self._run.histories))
