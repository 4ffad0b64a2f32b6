"""The menu of recent files."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings
from PySide6.QtWidgets import QMenu

from engine.io import resources
from rpsgui.control.files import FileControl

_MOST_FILES = 10


class RecentFiles(QObject):
    def __init__(self, menu: QMenu, files: FileControl) -> None:
        super().__init__(menu)
        self._files = files
        self._menu = menu
        menu.aboutToShow.connect(self._fill)
        files.visited.connect(self._add)
        self._fill()

    def _names(self) -> list[str]:
        names = QSettings().value("recent", [])
        if isinstance(names, str):  # Qt reads a list of one name back as a string
            return [names]
        return [str(name) for name in names] if isinstance(names, list) else []

    def _add(self, path: Path) -> None:
        if not path.is_relative_to(resources.ROOT):
            QSettings().setValue("recent", list(dict.fromkeys([str(path), *self._names()]))[:_MOST_FILES])

    def _fill(self) -> None:
        self._menu.clear()
        for name in self._names():
            self._menu.addAction(name.replace("&", "&&").replace("\t", " "), partial(self._files.open, name))
        if self._menu.isEmpty():
            self._menu.addAction("None yet").setEnabled(False)
