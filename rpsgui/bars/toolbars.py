"""The toolbars: the run's controls, and quick ways to change the view."""

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QToolBar, QToolButton

from engine.render.field.look import views_for
from engine.run.moments import Pace
from engine.run.pacing import FASTEST, FLAT_OUT, SLOWEST
from engine.scenario.keys import MAX_SPECIES
from engine.scenario.movie import OVERLAYS, VIEWS
from engine.scenario.numbers import format_number
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.theme import icon
from rpsgui.widgets.actions import Actions, Menu
from rpsgui.widgets.fields import LogSlider
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.text_widths import fit_to_text

BRUSHES = "tool.hand", *(f"tool.species{number}" for number in range(1, MAX_SPECIES + 1)), "tool.empty"
_CHANGES_OF_ROOM = QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.FontChange, QEvent.Type.ActionChanged


class ActionBar(QToolBar):
    def __init__(self, name: str, actions: Actions) -> None:
        super().__init__(name, movable=False, iconSize=QSize(20, 20))
        self.setObjectName(name)
        self.toggleViewAction().setVisible(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.actions_by_name = actions
        self._fit_soon = QTimer(self, singleShot=True, interval=0)
        self._fit_soon.timeout.connect(self._fit_words)

    def event(self, event: QEvent) -> bool:
        if event.type() in _CHANGES_OF_ROOM and hasattr(self, "_fit_soon"):  # events come during construction too
            self._fit_soon.start()
        return super().event(event)

    def _fit_words(self) -> None:
        """Where the bar is too short, its last buttons show only their icons, so that no button has to be hidden."""
        widgets = [self.widgetForAction(action) for action in self.actions()]
        buttons = [widget for widget in widgets if isinstance(widget, QToolButton)]
        for button in buttons:
            button.setToolButtonStyle(self.toolButtonStyle())
        while buttons and self.isVisible() and self.sizeHint().width() > self.width():
            buttons.pop().setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)

    def add_buttons(self, texts: dict[str, str]) -> None:
        """Add a button for each named command. A button whose text is empty shows only its icon."""
        for name, text in texts.items():
            action = self.actions_by_name[name]
            action.setIconText(text)
            action.setPriority(QAction.Priority.NormalPriority if text else QAction.Priority.LowPriority)
            self.addAction(action)

    def add_menu(self, text: str, picture: str, menu: Menu) -> None:
        button = QToolButton(toolButtonStyle=self.toolButtonStyle())
        button.setText(text)
        button.setToolTip(text)
        button.setStyleSheet("::menu-indicator { image: none; }")
        button.setIcon(icon(picture))
        button.setMenu(self.actions_by_name.menu(menu))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.addWidget(button)


class PlayBar(ActionBar):
    """A toolbar that begins with the buttons that play and restart the run, and the slider for its speed."""

    def __init__(self, name: str, player: PlayControl, ramps: Ramps, actions: Actions, buttons: dict[str, str]) -> None:
        super().__init__(name, actions)
        self.add_buttons({"play": "Pause", **buttons, "restart": "Restart", "reseed": "New seed"})
        play = self.widgetForAction(actions["play"])  # it must not shrink when its word becomes "Play"
        icon_width = play.sizeHint().width() - play.fontMetrics().horizontalAdvance(" Pause ")
        fit_to_text(play, " Pause ", margin=icon_width, may_grow=True)
        self.addSeparator()
        self.speed = LogSlider("Speed", SLOWEST, FASTEST, below=None, above=FLAT_OUT)
        self.speed.setFixedWidth(130)
        self.speed.speak_in("time units a second")
        self.speed.setToolTip(
            tooltip("Time units a second, from slow motion to flat out. It never affects the result.")
        )
        self.speed.chosen.connect(player.set_speed)
        ramps.offer(self.speed, "view.speed")
        self.addWidget(plain_label(" Speed "))
        self.addWidget(self.speed)
        self._speed_text = plain_label()
        fit_to_text(self._speed_text, " 0.105/s  ", may_grow=True)
        self.addWidget(self._speed_text)
        self._show_speed(player.pace)
        player.pace_changed.connect(self._show_speed)

    def _show_speed(self, pace: Pace) -> None:
        self.speed.show_value(pace.speed)
        self._speed_text.setText(
            " flat out" if pace.speed >= FLAT_OUT else f" {format_number(float(f'{pace.speed:.3g}'))}/s"
        )


class PlainBar(PlayBar):
    """The short toolbar of Explore and Learn, with only what a newcomer needs."""

    def __init__(self, player: PlayControl, ramps: Ramps, actions: Actions) -> None:
        super().__init__("Plain toolbar", player, ramps, actions, {})
        self.addSeparator()
        self.addWidget(plain_label(" Paint "))
        self.add_buttons(dict.fromkeys((*BRUSHES, "tool.probe"), ""))
        self.add_buttons({"stir": "Stir", "undo": ""})
        self.addSeparator()
        self.add_buttons({"still": "Picture", "movie": "Movie"})


class Toolbar(PlayBar):
    """The first of Measure's two toolbars."""

    def __init__(self, run: RunControl, player: PlayControl, view: ViewControl, ramps: Ramps, actions: Actions) -> None:
        super().__init__("Toolbar", player, ramps, actions, {"step": "Step"})
        self._run, self._player, self._view = run, player, view
        self._icons = {False: icon("play"), True: icon("pause")}

        self.addSeparator()

        self.view = QComboBox()
        self.view.setAccessibleName("View of the field")
        self._views: dict[str, str] = {}
        self.view.activated.connect(self._choose_view)
        self.addWidget(self.view)
        self.add_buttons({"smooth": "Smooth"})
        self.add_menu("Overlays", "layers-outline", Menu.OVERLAYS)
        self.add_buttons({"fit": "Fit"})
        self.addSeparator()
        self.add_buttons({"still": "Picture", "movie": "Movie", "data": "Record"})

        player.pace_changed.connect(self._show_pace)
        view.look_changed.connect(self._show_look)
        run.scenario_changed.connect(self._show_views)
        self._show_views()
        self._show_pace()

    def _choose_view(self) -> None:
        self.actions_by_name[f"view.{self.view.currentData()}"].trigger()

    def _show_views(self) -> None:
        views = views_for(max(self._run.scenarios, key=lambda each: each.species.count), self._view.look.palette)
        if views != self._views:
            self._views = views
            self.view.clear()
            for name in VIEWS:
                self.actions_by_name[f"view.{name}"].setVisible(name in views)
            for name, text in views.items():
                self.view.addItem(text[:24], name)
                self.actions_by_name[f"view.{name}"].setText(text.replace("&", "&&"))
        if self._view.look.view not in views:
            self.actions_by_name["view.rgb"].trigger()
        self.view.setCurrentIndex(self.view.findData(self._view.look.view))

    def _show_look(self) -> None:
        self._show_views()
        for name in OVERLAYS:  # a lesson can turn one on
            self.actions_by_name[f"overlay.{name}"].setChecked(name in self._view.overlays)

    def _show_pace(self) -> None:
        pace = self._player.pace
        play = self.actions_by_name["play"]
        word = "Pause" if pace.playing else "Play"
        play.setText(f"&{word}")
        play.setIconText(word)
        play.setToolTip(f"{word} (Space)")
        play.setIcon(self._icons[pace.playing])
