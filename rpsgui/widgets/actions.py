"""What a command is, and the Qt actions that put commands into menus, toolbars and shortcuts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from rpsgui.theme import icon


class Menu(StrEnum):
    """Each value is a path from the menu bar. The letter after & is the one that opens the menu with Alt."""

    FILE = "&File"
    RECENT = "&File/Open &recent"
    EDIT = "&Edit"
    TOOL = "&Edit/&Tool"
    VIEW = "&View"
    SHOW = "&View/&Show"
    COLOURS = "&View/&Colours"
    CONTRAST = "&View/Co&ntrast"
    OVERLAYS = "&View/&Overlays"
    THEME = "&View/&Theme"
    TEXT_SIZE = "&View/Te&xt size"
    PANELS = "&View/&Panels"
    WORKSPACE = "&View/Wor&kspace"
    PRESENTATION = "&View/Pr&esentation"
    SIMULATION = "&Simulation"
    COMPARE = "&Compare"
    READY_MADE = "&Compare/&Ready-made"
    RECORD = "&Record"
    HELP = "&Help"


@dataclass(frozen=True)
class Command:
    name: str
    """Toolbars and tests find the command's action by this name."""
    menu: Menu
    text: str
    run: Callable[..., object]
    """A command with a check mark passes the mark's new state. Any other passes nothing."""
    shortcuts: tuple[str, ...] = ()
    icon: str = ""
    checked: bool | None = None
    """The first state of the check mark, or None for a command without one."""
    exclusive: bool = False
    """Whether checking this command unchecks the other exclusive commands of its menu."""
    separator: bool = False
    """Whether a separator goes above the command."""


def choices(
    name: str, menu: Menu, texts: Mapping[str, str], choose: Callable[[str], object], current: str
) -> list[Command]:
    """A command for each key of `texts`, named `name.key`. Only one of them is checked at a time."""

    def command(key: str) -> Command:
        return Command(f"{name}.{key}", menu, texts[key], lambda _: choose(key), checked=key == current, exclusive=True)

    return [command(key) for key in texts]


class Actions(dict[str, QAction]):
    """A window's actions by name."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__()
        self._window = window
        self._menus: dict[str, QMenu] = {}
        self._groups: dict[str, QActionGroup] = {}

    def menu(self, path: str) -> QMenu:
        if path not in self._menus:
            above, _, title = path.rpartition("/")
            self._menus[path] = (self.menu(above) if above else self._window.menuBar()).addMenu(title)
        return self._menus[path]

    def add(self, command: Command) -> None:
        self[command.name] = action = QAction(command.text, self._window)
        action.setShortcuts([QKeySequence(keys) for keys in command.shortcuts])
        action.setData(" → ".join((*command.menu.split("/"), command.text)).replace("&", "").rstrip("…"))
        self._window.addAction(action)  # so that its shortcut works while the menu bar is hidden
        if command.icon:
            action.setIcon(icon(command.icon))
        if command.shortcuts:
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.toolTip()} ({keys})")
        if command.checked is None:
            action.triggered.connect(lambda: command.run())
        else:
            action.setCheckable(True)
            action.setChecked(command.checked)
            action.triggered.connect(lambda: command.run(action.isChecked()))
        if command.exclusive:
            if command.menu not in self._groups:
                self._groups[command.menu] = QActionGroup(self._window)
            self._groups[command.menu].addAction(action)
        if command.separator:
            self.menu(command.menu).addSeparator()
        self.menu(command.menu).addAction(action)
