"""Which tool the pointer is, and how large the brush."""

from PySide6.QtCore import QObject, Signal


class Tools(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current, self.size = "hand", 60

    def choose(self, tool: str) -> None:
        self.current = tool
        self.changed.emit()

    def resize(self, size: int) -> None:
        self.size = size
        self.changed.emit()
