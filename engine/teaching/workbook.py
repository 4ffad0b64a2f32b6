"""A student's work as a document: notes, answers and results, with the lessons that they belong to."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import BaseModel, ConfigDict, FiniteFloat, ValidationError, field_validator

from engine.errors import InputError, reason
from engine.io.files import write_file
from engine.io.input_file import InputFile
from engine.io.remarks import warn
from engine.scenario import toml
from engine.scenario.comparison import Comparison
from engine.scenario.kept import KeptFile
from engine.teaching.lesson import Lesson, Step, lesson_from
from engine.teaching.workbook_format import fields_in, file_of_format_1, unknown_member, whole_file

SUFFIX = "rpswork"
MOST_RESULT_BYTES, MOST_FILE_BYTES = 200_000_000, 300_000_000
"""A file may be larger than its results, so that notes are still saved when no further result fits."""
FREE_WORK = Lesson(
    "Your own experiments",
    "",
    (
        Step(
            None,
            "Anything else",
            "What you keep outside a lesson comes here, and goes into the report.",
        ),
    ),
)


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_bytes="base64", val_json_bytes="base64")


class Figure(_Part):
    title: str
    png: bytes


class Table(_Part):
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


class Point(_Part):
    """One run, for a step that collects them."""

    x: FiniteFloat
    seed: int
    time: FiniteFloat
    values: dict[str, float | None]


class Result(_Part):
    """A run as it was drawn and measured when it was kept, so that making a report needs no simulation."""

    title: str
    kept: str
    """The date and time."""
    history: str
    files: tuple[bytes, ...] = ()
    """The files that the history needs, and that are too large for its text."""
    figures: tuple[Figure, ...] = ()
    tables: tuple[Table, ...] = ()
    points: tuple[Point, ...] = ()

    @property
    def size(self) -> int:
        """About how many bytes it takes in a file."""
        binary = sum(map(len, self.files)) + sum(len(figure.png) for figure in self.figures)
        return binary * 4 // 3 + len(self.history)

    def digest(self) -> bytes:
        """The same in every window and file that holds this result."""
        return hashlib.sha256(self.model_dump_json().encode()).digest()

    def to_replay(self) -> Comparison:
        # The history's text names its files by their hashes, and can find them only while we hold on to them.
        at_hand = [KeptFile.holding("", data) for data in self.files]
        history = Comparison.from_tables(toml.parse(self.history), None)
        del at_hand
        return history


class Page(_Part):
    """The work on one step."""

    prediction: str = ""
    is_predicted: bool = False
    """Whether the experiment has begun, which fixes the prediction."""
    answers: tuple[FiniteFloat, ...] = ()
    """Every number that was checked."""
    notes: str = ""
    results: tuple[Result, ...] = ()


class Chapter(_Part):
    lesson: dict[str, Any]
    pages: dict[int, Page]

    @field_validator("pages")
    @classmethod
    def _in_order(cls, pages: dict[int, Page]) -> dict[int, Page]:
        return dict(sorted(pages.items()))


class Workbook(_Part):
    student: str = ""
    place: tuple[str, int] = ("", 0)
    """The chapter and the step last worked on."""
    chapters: dict[str, Chapter] = {}

    @classmethod
    def from_bytes(cls, data: bytes, name: object, quietly: bool = False) -> "Workbook":
        try:
            fields, is_cut_short = fields_in(data, name)
            work = cls.model_validate(fields)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            faults = error.errors() if isinstance(error, ValidationError) else []
            if faults and all(each["type"] == "extra_forbidden" for each in faults):
                raise unknown_member(faults[0]["loc"][-1], name) from error
            raise InputError(f"{name} is not a workbook of RPS Lab, or it is damaged.") from error
        if is_cut_short and not quietly:
            warn(f"{name} ends in a save that was never finished. All that was saved before it is here.")
        return work

    def to_bytes(self) -> bytes:
        return whole_file(self._as_json())

    def to_attachment(self) -> bytes:
        """The workbook in format 1, which RPS Lab 0.2.0 reads too.

        That is enough, since no save is added to a report.
        """
        return file_of_format_1(self._as_json())

    def _as_json(self) -> bytes:
        """Every workbook that is written whole passes through here, so none can be too large to read back."""
        data = self.model_dump_json().encode()
        if len(data) + len(whole_file(b"")) > MOST_FILE_BYTES:
            raise InputError(f"The work has outgrown the limit of {MOST_FILE_BYTES // 10**6} MB. Delete some results.")
        return data

    def save(self, path: Path) -> None:
        write_file(path, self.to_bytes())

    def pages(self) -> dict[tuple[str, int], Page]:
        """By chapter and step."""
        return {(key, number): page for key, each in self.chapters.items() for number, page in each.pages.items()}

    def results(self) -> list[Result]:
        return [result for page in self.pages().values() for result in page.results]

    def check_size(self) -> None:
        if sum(result.size for result in self.results()) > MOST_RESULT_BYTES:
            raise InputError(
                f"A workbook holds up to {MOST_RESULT_BYTES // 10**6} MB of results, and this would be more. "
                "Delete some results, or start a new workbook."
            )

    def lessons(self) -> dict[str, Lesson]:
        return {key: lesson_from(chapter.lesson, None) for key, chapter in self.chapters.items()}

    def page(self, key: str, number: int) -> Page:
        return self.chapters[key].pages.get(number, Page()) if key in self.chapters else Page()

    def with_page(self, key: str, lesson: Lesson, number: int, **changes: object) -> "Workbook":
        old = self.chapters.get(key) or Chapter(lesson=lesson.tables, pages={})
        pages = old.pages | {number: self.page(key, number).model_copy(update=changes)}
        written = {number: page for number, page in pages.items() if page != Page()}
        chapters = self.chapters | {key: Chapter(lesson=old.lesson, pages=written)}
        in_use = {key: chapter for key, chapter in chapters.items() if chapter.pages}
        return self.model_copy(update={"chapters": in_use, "place": (key, number)})


def key_of(lesson: Lesson) -> str:
    """A lesson's key in a workbook.

    It stays the same if a teacher mends the text, but not if titles or order change.
    """
    return hashlib.sha256(repr((lesson.title, [step.title for step in lesson.steps])).encode()).hexdigest()[:16]


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    """Turns the system's refusals into a message."""
    try:
        with InputFile.at(path).open() as file:
            yield file
    except OSError as error:
        raise InputError(f"Cannot read {path}: {reason(error)}.") from error


def read_whole(file: BinaryIO, name: object) -> bytes:
    if file.seek(0, os.SEEK_END) > MOST_FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {MOST_FILE_BYTES // 10**6} MB.")
    file.seek(0)
    return file.read()
