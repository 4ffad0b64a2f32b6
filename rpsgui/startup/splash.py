"""A small window that shows at once, while the libraries load. So it imports nothing but Qt."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from engine.version import __version__

_LONGEST_WAIT_SECONDS = 0.3


@contextmanager
def showing_splash() -> Iterator[QLabel]:
    """Close the splash as soon as the window shows. If that never happens, it goes with the `with` block."""
    splash = QLabel(f"<h1>RPS Lab</h1><p>Version {__version__} is starting…</p>")
    splash.setWindowFlags(Qt.WindowType.SplashScreen)
    splash.setWindowTitle("Starting")
    splash.setAlignment(Qt.AlignmentFlag.AlignCenter)
    splash.setStyleSheet("background: #262626; color: #e6e6e6; padding: 3em 5em")
    splash.adjustSize()
    splash.move(splash.screen().availableGeometry().center() - splash.rect().center())
    splash.show()
    # No event loop runs while the libraries load. So wait here until the system has put the window up, and paint it.
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while not splash.windowHandle().isExposed() and time.monotonic() < deadline:
        QApplication.processEvents()
        time.sleep(0.002)
    splash.repaint()
    QApplication.processEvents()
    try:
        yield splash
    finally:
        splash.close()
