"""The toolbar: the run's controls, and quick ways to change the view."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QComboBox, QToolBar, QToolButton

from engine.render.look import VIEWS
from engine.scenario.numbers import format_number
from rpsgui.actions import Actions
from rpsgui.commands import VIEW
from rpsgui.control.controller import Controller
from rpsgui.control.pacing import FASTEST, FLAT_OUT, SLOWEST
from rpsgui.theme import icon
from rpsgui.widgets.fields import LogSlider
from rpsgui.widgets.labels import plain_label, tooltip


class Toolbar(QToolBar):
    def __init__(self, controller: Controller, actions: Actions) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(22, 22))
        self.setObjectName("Toolbar")
        self.toggleViewAction().setVisible(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._controller, self._actions = controller, actions
        self._icons = {False: icon("play"), True: icon("pause")}

        self.add_buttons({"play": "Pause", "step": "Step", "restart": "Restart", "reseed": "New seed"})
        play = self.widgetForAction(actions["play"])
        play.setMinimumWidth(play.sizeHint().width())
        self.addSeparator()
        self.speed = LogSlider("Speed", SLOWEST, FASTEST, below=None, above=FLAT_OUT)
        self.speed.setFixedWidth(130)
        self.speed.setToolTip(
            tooltip("Time units a second, from slow motion to flat out. It never affects the result.")
        )
        self.speed.chosen.connect(controller.set_speed)
        self._speed_text = plain_label()
        self._speed_text.setMinimumWidth(self.fontMetrics().horizontalAdvance(" 0.105/s  "))
        for widget in (plain_label(" Speed "), self.speed, self._speed_text):
            self.addWidget(widget)
        self.addSeparator()

        self.view = QComboBox()
        self.view.setAccessibleName("View of the field")
        for name, text in VIEWS.items():
            self.view.addItem(text, name)
        self.view.activated.connect(self._choose_view)
        self.addWidget(self.view)
        self.add_buttons({"smooth": "Smooth"})
        overlays = QToolButton(toolButtonStyle=self.toolButtonStyle())
        overlays.setText("Overlays")
        overlays.setStyleSheet("::menu-indicator { image: none; }")
        overlays.setIcon(icon("layers-outline"))
        overlays.setMenu(actions.menu(f"{VIEW}/&Overlays"))
        overlays.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.addWidget(overlays)
        self.add_buttons({"fit": "Fit"})
        self.addSeparator()
        self.add_buttons({"still": "Picture", "movie": "Movie", "data": "Record"})

        controller.pace_changed.connect(self._show_pace)
        controller.look_changed.connect(self._show_look)
        self._show_pace()

    def add_buttons(self, texts: dict[str, str]) -> None:
        for name, text in texts.items():
            self._actions[name].setIconText(text)
            self.addAction(self._actions[name])

    def _choose_view(self) -> None:
        self._actions[f"view.{self.view.currentData()}"].trigger()

    def _show_look(self) -> None:
        self.view.setCurrentIndex(self.view.findData(self._controller.look.view))

    def _show_pace(self) -> None:
        pace, play = self._controller.pace, self._actions["play"]
        word = "Pause" if pace.playing else "Play"
        play.setText(f"&{word}")
        play.setIconText(word)
        play.setToolTip(f"{word} (Space)")
        play.setIcon(self._icons[pace.playing])
        self.speed.show_value(pace.speed)
        self._speed_text.setText(
            " flat out" if pace.speed >= FLAT_OUT else f" {format_number(float(f'{pace.speed:.3g}'))}/s"
        )
