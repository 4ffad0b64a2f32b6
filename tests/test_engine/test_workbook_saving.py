"""Saving a workbook, its drafts and its reports loses nothing, and costs only what changed."""

import errno
import json
import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from engine import InputError
from engine.teaching.comparing import joined
from engine.teaching.drafts import left_behind
from engine.teaching.handed_in import html_attachment, read_work, save_report
from engine.teaching.workbook import FREE_WORK, Point, Workbook
from tests.schoolwork import (
    KEY,
    bytes_read_and_written,
    in_another_program,
    keep,
    notes_in,
    result,
    titles_in,
    titles_of,
    turn_to,
    work_with,
    write,
)

RELEASED = Path(__file__).parents[1] / "fixtures" / "0.2.0" / "workbook.rpswork"


@pytest.fixture
def drafts(tmp_path):
    return tmp_path / "drafts"


@pytest.fixture
def window(drafts):
    """Opens a workbook as a window does."""
    books = []

    def open_book(source=None):
        books.append(in_another_program(drafts, source))
        return books[-1]

    yield open_book
    for book in books:
        book.close()


@pytest.fixture
def path(tmp_path):
    """Last week's file."""
    work_with("old", notes="last week").save(tmp_path / "ada.rpswork")
    return tmp_path / "ada.rpswork"


def save_web_page(path, work, deleted=()):
    return save_report(path, html_attachment(work).encode(), work, deleted)


@pytest.mark.parametrize("kind", ["first save", "typing", "deleting", "draft", "report", "earlier version"])
def test_all_that_is_saved_has_been_flushed(window, path, tmp_path, monkeypatch, kind):
    def sizes():
        return {(each.stat().st_ino, each.stat().st_size) for each in tmp_path.rglob("[!.]*.*")}

    book, before, flushed = window(None if kind == "draft" else path), sizes(), set()
    monkeypatch.setattr(os, "fsync", lambda file: flushed.add((os.fstat(file).st_ino, os.fstat(file).st_size)))
    monkeypatch.setattr("engine.io.flushing._FULL_FLUSH", None)
    if kind == "first save":
        book.save_as(tmp_path / "new.rpswork")
    elif kind == "report":
        save_web_page(tmp_path / "report.html", book.work)
    elif kind == "earlier version":
        window().save_as(path)
    elif kind == "deleting":
        book.delete(KEY, FREE_WORK, 0, book.work.results()[0])
    else:
        write(book, "more")
    if kind != "earlier version":
        book.save()
    written = sizes() - before
    assert written and written <= flushed


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_private_file_stays_private_and_so_does_its_earlier_version(window, path):
    path.chmod(0o640)
    earlier = window().save_as(path)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, earlier)] == [0o640, 0o640]


def test_a_read_only_file_is_left_alone_and_the_work_goes_into_a_draft(window, path, drafts):
    path.chmod(0o444)
    before, book = path.read_bytes(), window(path)
    turn_to(book, 1)
    book.save()
    keep(book, "new")
    for save in (book.save, lambda: window().save_as(path)):
        with pytest.raises(InputError, match=r"ada\.rpswork.*read-only"):
            save()
    (draft,) = drafts.glob("[!.]*")
    assert (path.read_bytes(), titles_in(draft), list(path.parent.glob("*earlier*"))) == (before, ["old", "new"], [])
    path.chmod(0o644)
    book.save()
    assert (titles_in(path), book.failure, list(drafts.iterdir())) == (["old", "new"], "", [])


@pytest.mark.parametrize("sync", ["sets the time", "puts a copy in its place", "lays the text out anew"])
def test_a_file_with_the_same_work_in_it_has_not_changed(window, path, tmp_path, sync):
    book = window(path)
    for notes in ("one", "two"):
        if sync == "sets the time":
            os.utime(path, (1e9, 1e9))
        elif sync == "puts a copy in its place":
            shutil.copy(path, tmp_path / "copy").replace(path)
        else:
            path.write_text(json.dumps(json.loads(path.read_bytes()), indent=2), "utf-8")
        write(book, notes)
        book.save()
        assert (notes_in(path), titles_in(path)) == (notes, ["old"])


def test_a_change_is_noticed_although_the_time_and_the_size_are_the_same(window, path):
    book, before = window(path), path.stat()
    path.write_bytes(path.read_bytes().replace(b"last week", b"next week"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    write(book, "mine")
    with pytest.raises(InputError, match="changed by another window"):
        book.save()
    assert notes_in(path) == "next week"


def test_a_change_deep_inside_a_large_file_is_never_written_over(window, path):
    work_with("first", "middle", "last", size=100_000).save(path)
    book = window(path)
    path.write_bytes(path.read_bytes().replace(b'"middle"', b'"mended"'))
    book.delete(KEY, FREE_WORK, 0, book.work.results()[0])
    with pytest.raises(InputError, match="changed by another window"):
        book.save()
    assert titles_in(path) == ["first", "mended", "last"]


def test_an_old_copy_that_a_synced_folder_brings_back_costs_no_result(window, path):
    old, book = path.read_bytes(), window(path)
    keep(book, "new")
    book.save()
    path.write_bytes(old)
    with pytest.raises(InputError, match="changed by another window"):
        book.save()
    assert book.is_unsaved
    book.go_on_with(path)
    assert titles_in(path) == ["old", "new"]


def test_a_file_that_was_deleted_is_saved_again(window, path, caplog):
    book = window(path)
    path.unlink()
    book.save()
    assert (titles_in(path), "moved or deleted" in caplog.text) == (["old"], True)


@pytest.mark.parametrize("made_by", ["this version", "0.2.0"])
def test_turning_the_page_in_another_window_is_no_change(window, path, made_by):
    if made_by == "0.2.0":
        shutil.copy(RELEASED, path)
    before, writer, reader = titles_in(path), window(path), window(path)
    for number in (1, 2):
        turn_to(reader, number)
        reader.save()
        keep(writer, f"new {number}")
        writer.save()
    assert (sorted(titles_in(path)), reader.is_unsaved) == (sorted([*before, "new 1", "new 2"]), False)


def test_a_file_of_0_2_0_stays_as_it_is_until_the_work_changes_and_then_keeps_all(window, path):
    shutil.copy(RELEASED, path)
    book = window(path)
    turn_to(book, 1)
    book.save()
    assert path.read_bytes() == RELEASED.read_bytes()
    write(book, "more")
    book.save()
    assert read_work(path) == read_work(RELEASED).with_page(KEY, FREE_WORK, 0, notes="more")


def test_a_draft_of_0_2_0_is_recovered_whole(window, drafts):
    drafts.mkdir()
    shutil.copy(RELEASED, drafts / "0123456789ab.rpswork")
    ((_, draft),) = left_behind(drafts)
    book = window(draft)
    assert (book.work, book.path, book.is_unsaved) == (read_work(RELEASED), None, True)


def test_going_on_with_last_weeks_file_adds_this_weeks_work(window, path, drafts):
    book = window()
    keep(book, "new")
    write(book, "this week")
    book.save()
    assert titles_of(book.other_work_in(path)) == ["old"]
    book.go_on_with(path)
    assert (titles_in(path), notes_in(path)) == (["old", "new"], "last week\n\nthis week")
    assert (book.path, book.work, list(drafts.iterdir())) == (path, read_work(path), [])


def test_joining_keeps_both_predictions_and_every_answer():
    theirs = Workbook().with_page(KEY, FREE_WORK, 0, prediction="more", is_predicted=True, answers=(1.0, 2.0))
    ours = Workbook().with_page(KEY, FREE_WORK, 0, prediction="less", is_predicted=True, answers=(2.0, 3.0))
    page = joined(theirs, ours, Workbook()).page(KEY, 0)
    assert (page.prediction, page.notes, page.answers) == ("more", "Another prediction: less", (1, 2, 3))


def test_joining_after_a_conflict_does_not_bring_a_deleted_result_back(window, path):
    first, second = window(path), window(path)
    keep(first, "new")
    first.save()
    second.delete(KEY, FREE_WORK, 0, second.work.results()[0])
    second.go_on_with(path)
    assert titles_in(path) == ["new"]


def test_a_windows_own_last_save_is_not_other_work(window, path):
    book = window(path)
    write(book, "reworded, and not saved yet")
    assert book.other_work_in(path) is None


def test_each_replaced_version_that_holds_other_work_is_kept(window, path):
    first, second = window(), window()
    keep(first, "new")
    assert titles_in(first.save_as(path)) == ["old"]
    assert first.save_as(path) is None, "nothing was dropped"
    assert titles_in(second.save_as(path)) == ["new"]
    path.write_bytes(b"damaged")
    assert second.save_as(path).read_bytes() == b"damaged"
    assert sorted(each.name for each in path.parent.glob("*earlier*")) == [
        f"ada-earlier-{number}.rpswork" for number in (1, 2, 3)
    ]


def test_a_report_that_holds_other_results_is_kept_when_it_is_replaced(tmp_path):
    report = tmp_path / "report.html"
    assert save_web_page(report, work_with("a", notes="at first")) is None
    assert save_web_page(report, work_with("a", "b", notes="reworded")) is None
    assert save_web_page(report, work_with("b", notes="reworded"), deleted={result("a").digest()}) is None
    assert titles_in(save_web_page(report, work_with("next week"))) == ["b"]


def test_a_report_that_could_not_be_opened_again_replaces_nothing(tmp_path):
    save_web_page(report := tmp_path / "report.html", work_with("a"))
    with pytest.raises(InputError, match="holds no workbook"):
        save_report(report, b"<p>cut short", work_with("a", "b"))
    assert titles_in(report) == ["a"]


def test_a_live_draft_is_neither_offered_nor_taken_nor_discarded_by_another_window(window, drafts):
    first, second = window(), window()
    for book, title in ((first, "first"), (second, "second")):
        keep(book, title)
        book.save()
    second.discard()
    (draft,) = drafts.glob("[!.]*")
    assert left_behind(drafts) == []
    with pytest.raises(InputError, match="open in another program or window"):
        window(draft)
    first.close()
    assert [each for _, each in left_behind(drafts)] == [draft]
    assert (titles_of(window(draft).work), left_behind(drafts)) == (["first"], [])


def test_two_windows_that_save_at_the_same_moment_never_both_succeed(window, path):
    def is_saved(book):
        try:
            book.save()
        except InputError:
            return False
        return True

    with ThreadPoolExecutor(2) as pool:
        for turn in range(20):
            books = {f"{turn} {side}": window(path) for side in ("left", "right")}
            for title, book in books.items():
                keep(book, title)
            saved = [title for title, ok in zip(books, pool.map(is_saved, books.values()), strict=True) if ok]
            assert saved == titles_in(path)[turn + 1 :] and len(saved) == 1


@pytest.mark.parametrize("home", ["a file", "a synced file", "a draft", "a draft after a conflict"])
def test_the_bytes_that_typing_costs_do_not_grow_with_the_results(window, tmp_path, home):
    def cost(count):
        book, path = window(), tmp_path / f"{count}.rpswork"
        book.change(lambda _: work_with(*map(str, range(count)), size=50_000))
        if home != "a draft":
            book.save_as(path)
        if home == "a draft after a conflict":
            work_with("theirs").save(path)

        def type_and_save(notes):
            write(book, notes)
            if home == "a synced file":
                os.utime(path, (len(notes), len(notes)))
            if home == "a draft after a conflict":
                with pytest.raises(InputError):
                    book.save()
            else:
                book.save()

        type_and_save("the first save of a draft is whole")
        before = bytes_read_and_written()
        for length in range(1, 24):
            type_and_save("x" * length)
        return bytes_read_and_written() - before

    assert cost(200) < cost(2) + 10_000


def test_outdated_saves_do_not_pile_up(window, path):
    book = window(path)
    for number in range(60):
        write(book, f"{number} {'x' * 50_000}")
        book.save()
        assert path.stat().st_size < 1_200_000
    assert read_work(path) == book.work


def test_a_file_is_plain_json_after_every_kind_of_save(window, path):
    book, point = window(path), Point(x=1, seed=1, time=1, values={"wavelength": float("nan")})
    book.keep(KEY, FREE_WORK, 0, result("new").model_copy(update={"points": (point,)}))
    write(book, 'two\nlines, "quotes" and 波\0')
    book.save()
    saves = json.loads(path.read_bytes(), parse_constant=pytest.fail)["saves"]
    assert (len(saves), notes_in(path)) == (2, 'two\nlines, "quotes" and 波\0')


@pytest.mark.parametrize("filling", [b"", b"\0"], ids=["a kill", "a power cut"])
def test_a_save_that_stops_at_any_byte_leaves_the_earlier_ones(window, path, filling):
    start, book = path.stat().st_size - len(b"]}\n"), window(path)
    write(book, "this wéék")
    book.save()
    whole = path.read_bytes()
    for end in range(start, len(whole)):
        path.write_bytes(whole[:end] + filling * (len(whole) - end))
        book = window(path)
        assert book.work.page(KEY, 0).notes in ("last week", "this wéék")
        keep(book, "new")
        book.save()
        assert titles_in(path) == ["old", "new"]


def test_damage_before_the_last_save_is_told_and_not_skipped(window, path):
    book = window(path)
    for title in ("second", "third"):
        keep(book, title)
        book.save()
    path.write_bytes(path.read_bytes().replace(b'"second"', b"\0" * 8))
    with pytest.raises(InputError, match="damaged"):
        read_work(path)


def test_a_failed_flush_is_not_taken_for_a_save(window, path, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    book = window(path)
    keep(book, "new")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Input/output error"):
        patch.setattr("engine.io.flushing._FULL_FLUSH", None)
        patch.setattr(os, "fsync", fail)
        book.save()
    assert (book.is_unsaved, titles_in(path)) == (True, ["old"])
    book.save()
    assert (book.is_unsaved, titles_in(path)) == (False, ["old", "new"])


def test_a_result_that_does_not_fit_is_refused_and_the_rest_is_still_saved(window, path, monkeypatch):
    monkeypatch.setattr("engine.teaching.workbook.MOST_RESULT_BYTES", 1_000_000)
    book = window(path)
    with pytest.raises(InputError, match="up to 1 MB of results"):
        keep(book, "huge", size=1_000_000)
    write(book, "more")
    book.save()
    assert (titles_in(path), notes_in(path)) == (["old"], "more")
