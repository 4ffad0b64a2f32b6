"""Choosing a workbook's file. If that file holds work already, the student may go on with it."""

import itertools
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.teaching.earlier_versions import name_for_earlier_version
from engine.teaching.workbook import SUFFIX, Workbook
from rpsgui.control.teaching import TeachingControl
from rpsgui.dialogs.standard import ask_where_to_save, file_stem, usual_folder


def choose_file_and_save(parent: QWidget, teaching: TeachingControl) -> bool:
    """Returns whether the work ended up saved in a file."""
    book = teaching.book
    title = f"{book.work.student} work"
    likely = book.path or _proposed(title)
    # Ask about last week's file before the file dialog, which would only offer to replace it.
    if other := teaching.other_work_in(likely):
        answer = _ask_whether_to_go_on(parent, likely, other, "Save in a &new file…")
        if answer != "otherwise":
            return answer == "go on" and teaching.go_on_with(likely)
        numbered = (f"{title[:50]} {number}" for number in itertools.count(2))  # a long name would be cut
        title = next(each for each in numbered if not _proposed(each).exists())
    path = ask_where_to_save(parent, "Save your work", title, {SUFFIX: "Workbook"})
    if path is None:
        return False
    if other := teaching.other_work_in(path):
        kept = f"If you replace it, its present version is kept as {name_for_earlier_version(path).name}."
        answer = _ask_whether_to_go_on(parent, path, other, "&Replace it", kept)
        if answer != "otherwise":
            return answer == "go on" and teaching.go_on_with(path)
    return teaching.save_as(path)


def _proposed(title: str) -> Path:
    return usual_folder() / f"{file_stem(title)}.{SUFFIX}"


def _ask_whether_to_go_on(
    parent: QWidget, path: Path, other: Workbook, otherwise: str, more: str = ""
) -> Literal["go on", "otherwise", "cancel"]:
    whose = f" by {other.student[:80]}" if other.student else ""
    count = len(other.results())
    results = "1 result" if count == 1 else f"{count} results"
    text = (
        f"{path.name} already holds work{whose}, with {results}.\n\n"
        f"If you go on with it, what you have done in this window is added to that work. {more}"
    )
    box = QMessageBox(QMessageBox.Icon.Question, "Go on with that file?", text.strip(), parent=parent)
    buttons = QMessageBox.StandardButton
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setStandardButtons(buttons.Yes | buttons.No | buttons.Cancel)
    box.setDefaultButton(buttons.Yes)
    box.button(buttons.Yes).setText("&Go on with it")
    box.button(buttons.No).setText(otherwise)
    answer = box.exec()
    if answer == buttons.Cancel:
        return "cancel"
    return "go on" if answer == buttons.Yes else "otherwise"
