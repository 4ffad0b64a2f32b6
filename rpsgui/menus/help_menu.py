"""The Help menu: the manual, the shortcuts and whom to cite."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QKeySequence, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QListWidget,
    QMessageBox,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from engine.io import resources
from engine.version import __version__
from rpsgui.widgets.actions import Actions

_FIRST_PAGES = (
    *("window", "lessons", "teachers", "movies", "presenting", "recording", "experiments", "sweeps", "command"),
    *("scenario", "scripts", "models", "food-webs", "measurements", "instruments", "theory", "validation"),
    *("performance", "library", "install", "release-notes"),
)

_ABOUT = f"""<h3>RPS Lab {__version__}</h3>
<p>A laboratory for spatial rock-paper-scissors ecology. If you use it, please cite the papers behind its models.</p>
<p>T. Reichenbach, M. Mobilia and E. Frey, <i>Noise and Correlations in a Spatial Population Model with Cyclic
Competition</i>, Phys. Rev. Lett. 99, 238105 (2007).</p>
<p>L.-L. Jiang, W.-X. Wang, X. Huang and B.-H. Wang, <i>Spiral Waves Emergence in a Cyclic Predator-Prey Model</i>.</p>
<p>B. Szczesny, M. Mobilia and A. M. Rucklidge, <i>When does cyclic dominance lead to stable spiral waves?</i>,
EPL 102, 28012 (2013).</p>
<p>It uses Qt under the LGPL, and makes movies with FFmpeg, a separate program under the GPL. An installed copy lists
all such parts in THIRD-PARTY-NOTICES.txt.</p>"""


def _dialog(parent: QWidget, title: str, size: tuple[int, int], *widgets: QWidget) -> None:
    dialog = QDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    row = QHBoxLayout(dialog)
    for widget in widgets:
        widget.setAccessibleName(title)
        row.addWidget(widget)
    dialog.resize(min(size[0], parent.width()), min(size[1], parent.height()))
    dialog.show()


def _place_in_manual(page: Path) -> tuple[int, str]:
    """Pages that are not among the first pages follow those, in alphabetical order."""
    return _FIRST_PAGES.index(page.stem) if page.stem in _FIRST_PAGES else len(_FIRST_PAGES), page.stem


def show_manual(parent: QWidget) -> None:
    pages = sorted(resources.MANUAL.glob("*.md"), key=_place_in_manual)
    contents = QListWidget()
    text = QTextBrowser()
    contents.addItems([page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for page in pages])
    contents.setFixedWidth(contents.sizeHintForColumn(0) + 24)
    text.document().setDocumentMargin(14)

    def turn_to(row: int) -> None:
        if text.source().fileName() != pages[row].name:
            text.setSource(QUrl.fromLocalFile(pages[row]), QTextDocument.ResourceType.MarkdownResource)

    contents.currentRowChanged.connect(turn_to)
    text.sourceChanged.connect(
        lambda address: contents.setCurrentRow([page.name for page in pages].index(address.fileName()))
    )
    contents.setCurrentRow(0)
    _dialog(parent, "Manual", (1000, 680), contents, text)


def show_shortcuts(parent: QWidget, actions: Actions) -> None:
    table = QTreeWidget()
    table.setRootIsDecorated(False)
    table.setHeaderLabels(["Command", "Keys"])
    for action in actions.values():
        if action.shortcuts():
            keys = "   or   ".join(each.toString(QKeySequence.SequenceFormat.NativeText) for each in action.shortcuts())
            QTreeWidgetItem(table, [action.data(), keys])
    for purpose, keys in (
        ("In the field: pan, or move the tool", "Arrow keys"),
        ("In the field: apply the tool", "Enter"),
    ):
        QTreeWidgetItem(table, [purpose, keys])
    table.resizeColumnToContents(0)
    _dialog(parent, "Keyboard shortcuts", (500, 640), table)


def show_about(parent: QWidget) -> None:
    QMessageBox.about(parent, "About RPS Lab", _ABOUT)
