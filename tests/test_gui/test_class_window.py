from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from engine.teaching.marking.marks import StepMark
from engine.teaching.state_hash import state_hash
from engine.teaching.verdicts import FOR_ANOTHER_REVISION
from rpsgui.marking.marks_table import _step_cell
from tests.classroom import KEY, contents_of, usual_class, work_of


@pytest.fixture
def folder(tmp_path):
    return usual_class(tmp_path / "class")


def cell_of(table, student, heading):
    headings = [table.horizontalHeaderItem(column).text() for column in range(table.columnCount())]
    row = next(row for row in range(table.rowCount()) if table.item(row, 0).text() == student)
    return table.item(row, headings.index(heading))


def test_a_teacher_marks_a_class_looks_at_a_step_and_saves_the_marks(lab, folder, answer, monkeypatch):
    before, marking = contents_of(folder), lab.controller.marking
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    lab.do("class")
    window = lab.window.class_window
    table = window.table
    lab.click(window.open_folder)
    lab.until(lambda: not marking.is_busy)
    assert [cell_of(table, name, "Step 2").text() for name in ("Ada", "Cy")] == ["right", "wrong"]
    assert cell_of(table, "Ben", "Same runs as").text() == "Ada"
    assert "di.pdf" in window.skipped.toPlainText()

    lab.click(window.replay_all)
    lab.until(lambda: not marking.is_busy)
    assert [cell_of(table, name, "Replay").text() for name in ("Ada", "Cy")] == ["matches", "differs"]

    table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    for student, number in (("Ben", 1), ("=SUM(A1)", 3)):  # a workbook, and a report within a zip
        cell = cell_of(table, student, "Step 2")
        table.scrollToItem(cell)
        lab.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(cell).center())
        lab.until(window.step.replay.isEnabled)
        assert window.step.heading.text().startswith(student)
        assert f"{number}000001" in window.step.text.toPlainText()  # the seed of the second run
        assert "\ufffcYour runs" in window.step.text.toPlainText()  # the plot, and its name for screen readers
    lab.click(window.step.replay)
    kept = work_of("", 3).page(KEY, 1).results[0]
    lab.until(lambda: lab.controller.run.moment and lab.time == 4)
    assert (state_hash(lab.controller.run.moment.snapshot),) == kept.state_hashes
    assert lab.controller.teaching.book.work.chapters == {}  # the teacher's own workbook is left alone

    window.tabs.setCurrentWidget(window.pool)
    lab.click(window.pool.project)
    assert window.isFullScreen() and not window.state.isVisible() and not window.table.isVisible()
    assert "power law" in window.pool.summary.text()
    lab.qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.isVisible() and not window.isFullScreen()

    answer(lab.folder / "plot.csv")
    lab.click(window.pool.box.export_button)
    lab.until((lab.folder / "plot.csv").exists)
    answer(lab.folder / "marks.csv")
    lab.click(window.save)
    lab.until(window.notice.isVisible)
    assert "Cy,cy.html,differs" in (lab.folder / "marks.csv").read_text(encoding="utf-8-sig")
    lab.close()
    assert not window.isVisible()
    assert contents_of(folder) == before


def test_a_zip_that_is_opened_is_marked_and_a_refusal_keeps_the_marks(lab, folder):
    marking = lab.controller.marking
    lab.controller.files.open(folder / "more.zip")
    window = lab.window.class_window
    lab.until(lambda: window.table.rowCount() == 1)

    marking.open(folder / "di.pdf")
    lab.until(window.problem.isVisible)
    assert "holds no report or workbook" in window.problem.label.text()
    marking.open(folder)
    lab.click(window.stop)
    lab.qtbot.wait(200)
    assert (window.table.rowCount(), marking.task.source.name, marking.is_busy) == (1, "more.zip", False)


def test_an_answer_to_another_revision_is_not_called_wrong(prepared):
    mark = StepMark("", "", "Fewer kills", FOR_ANOTHER_REVISION, False, 1, 0, "", (), ())
    assert _step_cell(SimpleNamespace(check=True), mark).text() == "other revision"
