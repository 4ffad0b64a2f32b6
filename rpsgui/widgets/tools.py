"""Which tool the pointer is, and how large the brush."""

from PySide6.QtCore import QObject, Signal


class Tools(QObject):
    changed, chosen = Signal(), Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current, self.size = "hand", 60

    def choose(self, tool: str) -> None:
        self.current = tool
        self.chosen.emit()
        self.changed.emit()

    def resize(self, size: int) -> None:
        self.size = size
        self.changed.emit()
