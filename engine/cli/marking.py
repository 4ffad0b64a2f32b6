"""The command `rps class`, which marks the work that a class of students has handed in."""

from collections.abc import Sequence
from pathlib import Path

import typer

from engine.analysis.logbook.log import Cancelled
from engine.cli.progress import INTERRUPTED, progress_bar
from engine.errors import InputError
from engine.io.files import check_destination
from engine.io.remarks import remark
from engine.scenario.keys import number_from
from engine.teaching.marking.choosing import read_lesson
from engine.teaching.marking.marking import mark_class
from engine.teaching.marking.marks import USUAL_MINUTES_A_FILE, ClassMarks, name_of_version
from engine.teaching.marking.pooling import pools_of
from engine.teaching.marking.tables import outputs_of, points_file, save_marks

_MOST_MINUTES = 10_000
_WIDEST_NAME = 40


def mark(
    folder: Path,
    lesson_files: Sequence[Path],
    replay: bool,
    minutes: str | None,
    out: Path | None,
    threads: int | None,
    overwrite: bool,
) -> None:
    """With `replay`, each result is computed again from its history, to see whether its numbers were altered."""
    if minutes is not None and not replay:
        raise InputError("--minutes limits the work of --replay. Add --replay.")
    limit = USUAL_MINUTES_A_FILE if minutes is None else number_from("--minutes", minutes, 0, _MOST_MINUTES)
    if out:
        if out.suffix.lower() != ".csv":
            raise InputError(f"Cannot write the marks to {out}: the name must end in .csv.")
        for path in (out, points_file(out)):
            check_destination(path, overwrite)
    minutes_of_replay = limit if replay else None  # None means no replay
    lessons = [read_lesson(path) for path in lesson_files]
    try:
        with progress_bar(1) as show:
            marks = mark_class(folder, lessons, minutes_of_replay, threads, show)
    except Cancelled:
        remark("stopped. Nothing was written.")
        raise typer.Exit(INTERRUPTED) from None
    _print(marks, replay)
    if out:
        for path in outputs_of(marks, out):  # only now is it known which files there will be
            check_destination(path, overwrite)
        print(f"Saved {', '.join(map(str, save_marks(marks, out)))}")


def _print(marks: ClassMarks, was_replayed: bool) -> None:
    width = min(_WIDEST_NAME, max(len("student"), *(len(student.label) for student in marks.students)))
    print(f"{'student':{width}}  right  replay")
    for student in marks.students:
        same = [f"Same runs as {', '.join(student.same_runs_as)}."] if student.same_runs_as else []
        right = f"{student.right}/{marks.checks}"
        line = f"{student.label:{width}}  {right:>5}  {student.replay or '-':7}  {' '.join(same + student.remarks)}"
        print(line.rstrip())
    print(marks.summary(was_replayed))
    for lesson in marks.lessons:
        print(f"Marked by {name_of_version(lesson)}.")
    for pool in pools_of(marks):  # all students' points of one step, with their fit
        print(f"{pool.title}\n  {pool.summary()}")
    for caution in marks.cautions:
        remark(caution)
    for skipped in marks.skipped:
        remark(f"skipped {skipped.name}: {skipped.why}")
