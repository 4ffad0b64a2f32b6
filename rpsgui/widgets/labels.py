"""Text that stays text, whatever a user has put in it."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel


def plain_label(text: str = "", *, wrap: bool = False, muted: bool = False, bold: bool = False) -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        set_bold(label, True)
    return label


def set_bold(label: QLabel, bold: bool) -> None:
    font = label.font()
    font.setBold(bold)
    label.setFont(font)


def tooltip(*paragraphs: str) -> str:
    """Rich text, because only that wraps."""
    return "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in paragraphs if paragraph)


def sentence(clause: str) -> str:
    """A note as a sentence of its own. Symbols keep their case."""
    first = clause[:1].upper() if clause[:2].isascii() else clause[:1]
    return f"{first}{clause[1:]}." if clause else ""
