"""Looks at one step of one student's file, and at the history of a result in it."""

from contextlib import closing
from dataclasses import dataclass

from engine.errors import InputError
from engine.scenario import toml
from engine.scenario.comparison import Comparison
from engine.scenario.named_files import files_needed
from engine.teaching.lesson import Lesson
from engine.teaching.lesson_files import keep_within_folder
from engine.teaching.marking.class_files import ClassFile, ClassReader
from engine.teaching.revisions import pages_for
from engine.teaching.workbook import Result


class NeedsAnotherFile(InputError):
    def __init__(self) -> None:
        super().__init__("Its history names a file that it does not hold.")


@dataclass(frozen=True)
class StudentsStep:
    html: str
    """The step as it appears in the student's report."""
    results: tuple[Result, ...]
    page_width: int = 1
    """The width in pixels for which its pictures are sized."""


def read_step(file: ClassFile, lesson: Lesson, number: int, palette: str) -> StudentsStep:
    """The file is read again, since the marks hold none of its pictures. The step is judged by `lesson`."""
    from engine.teaching.report import HEAD, step_blocks  # loads numba
    from engine.teaching.report_parts import PAGE_WIDTH

    try:
        with closing(ClassReader()) as reader:
            page = pages_for(reader.read(file), lesson)[number]
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from error
    blocks = step_blocks(lesson.steps[number], number, page, palette, dict(lesson.pictures))
    return StudentsStep("\n".join([HEAD, "</head><body>", *blocks, "</body></html>"]), page.results, PAGE_WIDTH)


def history_of(result: Result) -> Comparison:
    """The history from which a result is replayed. Raises `NeedsAnotherFile` if it names a file that it does not hold.

    This keeps a student's history from opening files on the teacher's computer.
    """
    tables = toml.parse(result.history)
    try:
        keep_within_folder(tables)
    except InputError as error:
        raise NeedsAnotherFile from error
    history = result.to_replay()
    for scenario in history.scenarios:
        needed = {scenario.value(key) for key in (*files_needed(scenario), "history.resumed")} - {None}
        if not needed <= {file.name for file in scenario.files}:
            raise NeedsAnotherFile
    return history
