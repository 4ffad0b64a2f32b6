"""The lecturer's controls: the rates, the brushes, the timeline, the speed, and the steps of the talk."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from engine.run.moments import Pace
from engine.run.pacing import FASTEST, FLAT_OUT, SLOWEST
from rpsgui.bars.toolbars import BRUSHES, ActionBar
from rpsgui.control.editing import EditingControl
from rpsgui.control.lining_up import LineUpControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.forms.rule_view import RuleView
from rpsgui.stage.timeline_bar import TimelineBar
from rpsgui.theme import WARNING, icon
from rpsgui.widgets.actions import Actions
from rpsgui.widgets.fields import LogSlider
from rpsgui.widgets.labels import plain_label, tooltip

_ICON_SIZE = QSize(24, 24)


class Controls(QWidget):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        recording: RecordingControl,
        line_up: LineUpControl,
        ramps: Ramps,
        actions: Actions,
    ) -> None:
        super().__init__(autoFillBackground=True)
        self._actions, self._line_up = actions, line_up
        self._rule_is_stale = True
        self.rule = RuleView(run, view, editing, ramps, only_sliders=True)
        self.timeline = TimelineBar(run, player, view, editing, recording)
        self.speed = LogSlider("Speed", SLOWEST, FASTEST, below=None, above=FLAT_OUT)
        self.speed.speak_in("time units a second")
        self.speed.setFixedWidth(130)
        self.speed.chosen.connect(player.set_speed)
        self.place = plain_label()
        """Says which run of the talk is on show, as in "2 of 5"."""
        self.messages = plain_label(wrap=True)
        self.messages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.messages.hide()
        self.reveal = QToolButton(autoRaise=True)
        self.reveal.setIconSize(_ICON_SIZE)
        self.reveal.setIcon(icon("alert-outline", tuple(bytes.fromhex(WARNING[1:]))))
        self.reveal.setCheckable(True)
        self.reveal.setAccessibleName("Show the messages")
        self.reveal.setToolTip(tooltip("There are messages, which are kept off the slide. Show them here."))

        upper, lower = QHBoxLayout(), QHBoxLayout()
        upper.addWidget(self.rule, 1)
        upper.addWidget(self._buttons("Brushes", (*BRUSHES, "stir", "undo")))
        lower.addWidget(self._buttons("Play", ["play"]))
        lower.addWidget(self.timeline, 1)
        for widget in (plain_label("Speed"), self.speed, self.reveal, self.place):
            lower.addWidget(widget)
        lower.addWidget(
            self._buttons("Talk", ("previous run", "next run", "blank", "swap screens", "line up", "leave"))
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 4, 6, 2)
        column.setSpacing(0)
        column.addWidget(self.messages)
        column.addLayout(upper)
        column.addLayout(lower)

        player.pace_changed.connect(self._show_speed)
        run.scenario_changed.connect(self._note_scenario)
        self._line_up.changed.connect(self._show_place)
        self._show_speed(player.pace)
        self._show_place()
        if run.moment:
            self.timeline.show_moment(run.moment)

    def refresh(self, messages: Sequence[str], is_private: bool) -> None:
        """`is_private` means that the audience cannot see this screen. If it can, a button reveals the messages."""
        if self._rule_is_stale:
            self._rule_is_stale = False
            self.rule.show_scenario()
        self.messages.setText("\n".join(messages))
        self.reveal.setVisible(bool(messages) and not is_private)
        self.messages.setVisible(bool(messages) and (is_private or self.reveal.isChecked()))

    def _buttons(self, name: str, commands: Sequence[str]) -> ActionBar:
        bar = ActionBar(name, self._actions)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        bar.setIconSize(_ICON_SIZE)
        bar.addActions([self._actions[command] for command in commands])
        bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        return bar

    def _note_scenario(self) -> None:
        self._rule_is_stale = True

    def _show_speed(self, pace: Pace) -> None:
        self.speed.show_value(pace.speed)

    def _show_place(self) -> None:
        steps, place = self._line_up.steps, self._line_up.place
        self.place.setText(f" {place + 1} of {len(steps)}" if place >= 0 else "")
        upcoming = next((step for step in steps[place + 1 :] if not step.problem), None)
        self.place.setToolTip(tooltip(f"Next: {upcoming.path.name}" if upcoming else "This is the last run."))
