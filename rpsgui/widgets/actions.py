"""One table of actions, behind the menus, the toolbar and the shortcuts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from rpsgui.theme import icon


@dataclass(frozen=True)
class Command:
    name: str
    menu: str
    """A path such as `&View/&Overlays`."""
    text: str
    run: Callable[..., object]
    """Given the new state, if the command is `checked` or not."""
    shortcuts: tuple[str, ...] = ()
    icon: str = ""
    checked: bool | None = None
    exclusive: bool = False
    """One of a choice, with the others in its menu."""
    apart: bool = False
    """A separator goes before it."""


def choices(
    name: str, menu: str, texts: Mapping[str, str], choose: Callable[[str], object], current: str
) -> list[Command]:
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
        if command.apart:
            self.menu(command.menu).addSeparator()
        self.menu(command.menu).addAction(action)
