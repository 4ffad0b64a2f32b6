"""The standard dialogs, with our defaults."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QSettings, QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

PICTURES = "Pictures (*.png *.jpg *.jpeg *.bmp *.tif *.tiff)"
WORKBOOKS = "Workbooks and lab reports (*.rpswork *.pdf *.html)"
_OTHER_SPELLINGS = {"jpeg": "jpg", "tiff": "tif", "hdf5": "h5"}


def usual_folder() -> Path:
    """Where the user last opened or saved a file; at first, their documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    candidates = (Path(name) for name in (str(QSettings().value("folder", "")), documents) if name)
    return next((folder for folder in candidates if folder.is_dir()), Path.home())


def file_stem(title: str) -> str:
    """The title as a file name that every file system accepts."""
    return re.sub(r"\W+", "-", title.lower())[:60].strip("-") or "untitled"


def ask_what_to_open(parent: QWidget, caption: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, caption, str(usual_folder()), f"{kinds};;All files (*)")
    return _remembered(Path(name)) if name else None


def ask_for_files(parent: QWidget, caption: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, caption, str(usual_folder()), f"{kinds};;All files (*)")
    return [_remembered(Path(name)) for name in names]


def ask_for_a_folder(parent: QWidget, caption: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, caption, str(usual_folder()))
    return _remembered(Path(name)) if name else None


def ask_where_to_save(parent: QWidget, caption: str, title: str, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` maps each suffix to its description. A name typed without such a suffix gets the chosen one."""
    suffixes = {f"{description} (*.{suffix})": suffix for suffix, description in kinds.items()}
    proposal = usual_folder() / f"{file_stem(title)}.{next(iter(kinds))}"
    name, kind = QFileDialog.getSaveFileName(parent, caption, str(proposal), ";;".join(suffixes))
    if not name:
        return None
    path = Path(name)
    typed = path.suffix.lower()[1:]
    if _OTHER_SPELLINGS.get(typed, typed) not in kinds:
        path = Path(f"{name}.{suffixes.get(kind, next(iter(kinds)))}")
        # The dialog has asked only about the name as it was typed.
        if not may_replace(parent, path):
            return None
    return _remembered(path)


def ask_for_text(parent: QWidget, caption: str, question: str, proposal: str) -> str:
    """One line. It is empty if the user backs out."""
    text, is_accepted = QInputDialog.getText(parent, caption, question, text=proposal)
    return text.strip() if is_accepted else ""


def may_replace(parent: QWidget, path: Path) -> bool:
    return not path.exists() or confirm(parent, "Replace the file?", f"{path} exists already. Replace it?")


def confirm(parent: QWidget, caption: str, question: str) -> bool:
    box = _message_box(parent, QMessageBox.Icon.Question, caption, question)
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    return box.exec() == QMessageBox.StandardButton.Yes


def ask_whether_to_save(parent: QWidget, question: str) -> Literal["save", "discard", "cancel"]:
    box = _message_box(parent, QMessageBox.Icon.Warning, "Save your work?", question)
    buttons = QMessageBox.StandardButton
    box.setStandardButtons(buttons.Save | buttons.Discard | buttons.Cancel)
    box.setDefaultButton(buttons.Save)
    answer = box.exec()
    if answer == buttons.Save:
        return "save"
    return "discard" if answer == buttons.Discard else "cancel"


def _message_box(parent: QWidget, kind: QMessageBox.Icon, caption: str, text: str) -> QMessageBox:
    box = QMessageBox(kind, caption, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def _remembered(path: Path) -> Path:
    QSettings().setValue("folder", str(path.parent))
    return path
