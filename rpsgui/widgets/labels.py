"""Labels and tooltips that never read a user's text as HTML."""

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
    """The paragraphs as escaped HTML, because Qt wraps the lines of a tooltip only if it is HTML."""
    return "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in paragraphs if paragraph)


def sentence(clause: str) -> str:
    """The clause with a capital and a full stop. A Greek symbol at the start keeps its case."""
    first = clause[:1].upper() if clause[:2].isascii() else clause[:1]
    return f"{first}{clause[1:]}." if clause else ""
