"""The application object, which is how macOS hands over the files that Finder opens."""

import os
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, QPluginLoader, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication


class Application(QApplication):
    file_opened = Signal(str)
    last_opened: str | None = None
    """The file that starts the app arrives while the splash shows, before anything listens for it."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.last_opened = event.file()
            self.file_opened.emit(event.file())
            return True
        return super().event(event)


def load_platform() -> None:
    """Raises ImportError if the plug-in in QT_QPA_PLATFORM does not load. Qt would abort, on Windows after a dialog."""
    # The variable reads like "wayland;xcb" or "offscreen:option". Qt tries the first name first.
    wanted = os.environ.get("QT_QPA_PLATFORM", "").partition(";")[0].partition(":")[0].lower()
    if not wanted:
        return
    found = [path for folder in QCoreApplication.libraryPaths() for path in Path(folder, "platforms").glob("*")]
    loaders = [QPluginLoader(str(path)) for path in found if path.stem.removeprefix("lib") == f"q{wanted}"]
    if not any(loader.load() for loader in loaders):
        why = loaders[0].errorString() if loaders else "it is missing"
        raise ImportError(f"Qt's {wanted} plug-in cannot be loaded: {why}")
