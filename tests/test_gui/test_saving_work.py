"""What the window says of a student's work is true, and no answer to its questions loses any."""

import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from engine.teaching.handed_in import read_work
from rpsgui.control import printing
from tests.schoolwork import (
    bytes_read_and_written,
    in_another_program,
    keep,
    notes_in,
    titles_in,
    titles_of,
    work_with,
    write,
)

OTHER_WINDOW = """
import sys
from pathlib import Path
from engine.teaching.open_workbook import OpenWorkbook
from tests.schoolwork import write
write(book := OpenWorkbook(Path(sys.argv[1])), "theirs")
book.save()
print("saved", flush=True)
sys.stdin.read()
"""


@pytest.fixture
def path(tmp_path):
    """Last week's file, under the name that Save… proposes for Ada."""
    work_with("old", notes="last week").save(tmp_path / "ada-work.rpswork")
    return tmp_path / "ada-work.rpswork"


@pytest.fixture
def lab(new_lab):
    lab = new_lab("learn")
    lab.until(lambda: lab.window.panels["lessons"].lessons)
    return lab


@pytest.fixture
def replies(monkeypatch):
    """Sets the buttons that the next questions get in turn, and gives a list that fills with the questions."""

    def choose(*buttons):
        def answer(box):
            asked.append(box.text())
            return QMessageBox.StandardButton[buttons[len(asked) - 1]]

        asked = []
        monkeypatch.setattr(QMessageBox, "exec", answer)
        return asked

    return choose


def open_work(lab, path):
    before = lab.controller.teaching.book
    lab.controller.files.open(path)
    lab.until(lambda: lab.controller.teaching.book is not before)
    return lab.window.panels["lessons"].form, lab.window.panels["lessons"].work


def wait_until_saved(lab):
    lab.until(lambda: lab.window.panels["lessons"].work.state.text().startswith("Saved"))


def keep_in_another_window(path, title):
    keep(book := in_another_program(None, path), title)
    book.save()


def test_saved_is_said_only_after_a_flush_on_another_thread(lab, path, monkeypatch):
    def flush(_):
        threads.add(threading.current_thread())
        may_go_on.wait(60)

    threads, may_go_on = set(), threading.Event()
    form, work = open_work(lab, path)
    monkeypatch.setattr("engine.io.flushing._FULL_FLUSH", None)
    monkeypatch.setattr(os, "fsync", flush)
    form.notes.setPlainText("this week")
    lab.until(lambda: threads)
    said_meanwhile = work.state.text()
    may_go_on.set()
    wait_until_saved(lab)
    assert (said_meanwhile, notes_in(path)) == ("Saving in ada-work.rpswork…", "this week")
    assert lab.controller.teaching.save_as(path.with_stem("copy"))
    assert threading.main_thread() not in threads


def test_in_the_second_week_save_offers_to_go_on_with_last_weeks_file(lab, path, replies):
    form, work = lab.window.panels["lessons"].form, lab.window.panels["lessons"].work
    lab.type(work.student, "Ada")
    asked = replies("Yes")
    lab.click(work.next_thing)
    assert asked[0].startswith("ada-work.rpswork already holds work by Ada, with 1 result.")
    assert (form.notes.toPlainText(), titles_in(path), lab.controller.teaching.book.path) == (
        "last week",
        ["old"],
        path,
    )


def test_a_new_file_is_proposed_under_a_name_that_is_free(lab, path, replies, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, caption, proposal, *_, **__: (proposal, ""))
    before, work = path.read_bytes(), lab.window.panels["lessons"].work
    lab.type(work.student, "Ada")
    replies("No")
    lab.click(work.next_thing)
    assert (lab.controller.teaching.book.path.name, path.read_bytes()) == ("ada-work-2.rpswork", before)


def test_a_file_that_is_replaced_on_purpose_is_kept_beside_the_new_one(lab, path, replies, answer):
    work = lab.window.panels["lessons"].work
    lab.type(work.student, "Ben")
    answer(path)
    asked = replies("No")
    lab.click(work.next_thing)
    assert "kept as ada-work-earlier-1.rpswork" in asked[0]
    assert (read_work(path).student, titles_in(path.with_stem("ada-work-earlier-1"))) == ("Ben", ["old"])


def test_another_windows_draft_is_offered_only_once_that_window_is_gone(lab, replies, request):
    teaching, form, work = lab.controller.teaching, lab.window.panels["lessons"].form, lab.window.panels["lessons"].work
    command = sys.executable, "-c", OTHER_WINDOW, teaching.drafts
    with subprocess.Popen(command, cwd=request.config.rootpath, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline().strip() == b"saved"
        form.notes.setPlainText("mine")
        lab.until(lambda: len(list(teaching.drafts.glob("[!.]*"))) == 2)
        assert teaching.book.other_drafts() == []
        replies("Discard")
        lab.do("new student")
        assert work.next_thing.text() == "Save…"
        other.kill()
    teaching.save_now()  # as on coming back to this window
    lab.until(lambda: work.next_thing.text() == "Go on")
    lab.click(work.next_thing)
    lab.until(lambda: form.notes.toPlainText() == "theirs")


@pytest.mark.parametrize("choice", ["go on", "new file", "discard"])
def test_opening_the_file_again_after_a_conflict_shows_what_it_holds(lab, path, replies, answer, choice):
    form, _ = open_work(lab, path)
    keep_in_another_window(path, "newer")
    form.notes.setPlainText("mine")
    assert "changed by another window" in lab.refusal()
    answer(other := path.with_stem("other"))
    replies(*{"go on": ["Save", "Yes"], "new file": ["Save", "No"], "discard": ["Discard"]}[choice])
    open_work(lab, path)
    assert form.notes.toPlainText() == ("mine" if choice == "go on" else "last week")
    assert titles_of(lab.controller.teaching.book.work) == ["old", "newer"]
    form.notes.setPlainText("later")
    wait_until_saved(lab)
    assert (titles_in(path), notes_in(path), lab.window.banners.problem.isVisible()) == (
        ["old", "newer"],
        "later",
        False,
    )
    assert choice != "new file" or notes_in(other) == "mine"


def test_pressing_next_in_a_second_window_disturbs_neither(lab, new_lab, path):
    form, _ = open_work(lab, path)
    open_work(second := new_lab("learn"), path)
    second.qtbot.keyClick(second.window.panels["lessons"].choice, Qt.Key.Key_Home)
    second.click(second.window.panels["lessons"].onward)
    assert not second.controller.teaching.is_at_risk
    form.notes.setPlainText("mine")
    wait_until_saved(lab)
    second.click(second.window.panels["lessons"].onward)
    assert (second.controller.teaching.is_at_risk, notes_in(path)) == (False, "mine")


@pytest.mark.parametrize("button", ["next_thing", "hand_in"])
def test_a_window_that_is_behind_says_so_and_catches_up(lab, path, answer, button):
    form, work = open_work(lab, path)
    keep(other := in_another_program(None, path), "newer")
    write(other, "reworded")
    other.save()
    lab.controller.teaching.save_now()  # as on coming back to this window
    lab.until(lambda: work.state.text() == "Another window has saved newer work.")
    answer(report := path.with_suffix(".html"))
    lab.click(getattr(work, button))
    wait_until_saved(lab)
    assert (form.notes.toPlainText(), len(form.page.results), notes_in(path)) == ("reworded", 2, "reworded")
    if button == "hand_in":
        lab.until(report.exists)
        assert titles_in(report) == ["old", "newer"]


def test_a_note_is_saved_while_the_report_is_written_and_its_progress_shows(lab, path, answer, monkeypatch):
    def slowly(work, palette, progress):
        progress(0.5)
        may_go_on.wait(60)
        return report_pdf(work, palette, progress)

    may_go_on, report_pdf = threading.Event(), printing.report_pdf
    monkeypatch.setattr(printing, "report_pdf", slowly)
    form, work = open_work(lab, path)
    answer(report := path.with_suffix(".pdf"))
    lab.click(work.hand_in)
    lab.until(lambda: work.progress.isVisible() and work.progress.value() > 0)
    form.notes.setPlainText("meanwhile")
    wait_until_saved(lab)
    assert (notes_in(path), report.exists()) == ("meanwhile", False)
    may_go_on.set()
    lab.until(lambda: not work.progress.isVisible())
    assert titles_in(report) == ["old"]


def test_typing_beside_200_results_costs_a_small_part_of_the_file(lab, path):
    work_with(*map(str, range(200)), size=100_000).save(path)
    form, _ = open_work(lab, path)
    before = bytes_read_and_written()
    for letter in "typing twenty-three let":
        lab.qtbot.keyClicks(form.notes, letter)
        lab.controller.teaching.save_now()
        wait_until_saved(lab)
    assert bytes_read_and_written() - before < path.stat().st_size / 5
    assert notes_in(path) == "typing twenty-three let"


@pytest.mark.parametrize("suffix", [".pdf", ".html"])
def test_a_report_whose_workbook_exceeds_75_mb_opens_again(lab, path, answer, suffix):
    work_with("large", size=57_000_000).save(path)
    assert path.stat().st_size > 75_000_000
    _, work = open_work(lab, path)
    answer(report := path.with_suffix(suffix))
    lab.click(work.hand_in)
    lab.until(lambda: not work.progress.isVisible())
    assert read_work(report).results() == lab.controller.teaching.book.work.results()


@pytest.mark.parametrize("cure", ["the stick comes back", "another file", "another file at the second try"])
def test_the_red_strip_goes_when_the_work_is_saved_again(lab, tmp_path, answer, cure):
    (stick := tmp_path / "stick").mkdir()
    work_with("old").save(path := stick / "a.rpswork")
    form, work = open_work(lab, path)
    away = stick.rename(tmp_path / "away")
    form.notes.setPlainText("mine")
    assert "not being saved" in lab.refusal()
    if cure == "another file at the second try":
        answer(stick / "b.rpswork")
        lab.click(work.next_thing)
        assert "b.rpswork" in lab.refusal()
    if cure == "the stick comes back":
        away.rename(stick)
    else:
        answer(path := tmp_path / "c.rpswork")
        lab.click(work.next_thing)
    lab.until(lambda: not lab.window.banners.problem.isVisible())
    assert (notes_in(path), work.state.text()) == ("mine", f"Saved as you go, in {path.name}")


def test_the_red_strip_stays_if_it_has_gone_on_to_another_problem(lab, path):
    form, _ = open_work(lab, path)
    path.chmod(0o444)
    form.notes.setPlainText("mine")
    assert "read-only" in lab.refusal()
    lab.controller.files.open(path.with_stem("missing"))
    assert "missing" in lab.refusal()
    with lab.qtbot.waitSignal(lab.controller.teaching.recovered, timeout=60_000):
        path.chmod(0o644)
    assert lab.window.banners.problem.isVisible()


def test_a_teacher_opens_a_report_of_0_2_0(lab, request):
    form, work = open_work(lab, request.config.rootpath / "tests" / "fixtures" / "0.2.0" / "report.pdf")
    assert (work.student.text(), form.prediction.text(), len(form.page.results)) == ("Zoë Müller", "more", 1)
    lab.click(form.results.replay)
    lab.until(lambda: lab.controller.run.moment and lab.time == 4)
