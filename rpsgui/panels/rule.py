"""The rule of the game, and the few settings that a newcomer needs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout

from engine.analysis.theory.conversion import MODEL_NAMES
from engine.scenario import keys
from rpsgui.control.editing import EditingControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.forms.rule_view import RuleView
from rpsgui.forms.target_list import TargetList
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label, tooltip


class RulePanel(Panel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        notices: NoticeControl,
        ramps: Ramps,
    ) -> None:
        super().__init__("The rule", player, scrolls=True)
        self._run = run
        self.view = RuleView(run, view, editing, ramps)
        self.model = QComboBox()
        self.model.setAccessibleName("Model")
        self.model.setToolTip(tooltip(keys()["model.kind"].help, "A change starts the run anew."))
        for kind, name in MODEL_NAMES.items():
            self.model.addItem(name, kind)
            self.model.setItemData(self.model.count() - 1, f"model.kind = {kind}", Qt.ItemDataRole.ToolTipRole)
        self.model.activated.connect(lambda: editing.switch_model(self.model.currentData()))
        row = QHBoxLayout()
        row.addWidget(plain_label("Described as"))
        row.addWidget(self.model, 1)
        self.target = TargetList(run)
        self.column.addWidget(self.target)
        self.column.addWidget(self.view, 1)
        self.column.addLayout(row)
        for signal in (run.scenario_changed, view.look_changed, notices.failed):
            signal.connect(self.invalidate)

    def refresh(self) -> None:
        self.target.show_scenario()
        # The list takes this line's room. Otherwise the last slider would be out of sight on a small screen.
        self.view.sentence.setVisible(len(self._run.scenarios) < 2)
        self.view.show_scenario()
        self.model.setCurrentIndex(self.model.findData(self._run.scenario.model.kind))
