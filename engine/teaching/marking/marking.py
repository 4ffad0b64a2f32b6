"""Marks a class, one file at a time. Only a file's marks are kept, so the memory needed is that of one file."""

import traceback
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from engine.analysis.logbook.log import Cancelled
from engine.errors import InputError
from engine.experiments.sweeps.quantities import OF_ANY_RUN
from engine.io.log import log_error
from engine.render.text.equations import FORMULA
from engine.render.text.spoken import in_words
from engine.teaching.collecting import reasons_not_to_count
from engine.teaching.lesson import Lesson, Step
from engine.teaching.marking.choosing import Versions
from engine.teaching.marking.class_files import ClassFile, ClassReader, Skipped
from engine.teaching.marking.marks import ClassMarks, LessonMarks, MarkedFile, Replay, StepMark
from engine.teaching.marking.students import students_of
from engine.teaching.own_runs import drawn_seeds
from engine.teaching.questions import Check, Question
from engine.teaching.verdicts import AFTERWARDS, Verdict, verdicts
from engine.teaching.workbook import Page, Point, Workbook

Show = Callable[[float, str], bool]
"""Is told the share of the work that is done, and what is being done. It returns False to stop the work."""
Outcome = TypeVar("Outcome")

_LONGEST_NAME, _LONGEST_TEXT = 200, 1000
"""In characters. A longer text is cut short in the table, and is read in the student's own file."""


def mark_class(
    source: Path,
    lessons: Sequence[Lesson] = (),
    replay_minutes: float | None = None,
    threads: int | None = None,
    show: Show = lambda share, text: True,
) -> ClassMarks:
    """Mark all that a folder or a zip holds. It raises `Cancelled` if `show` stops it.

    Without `lessons`, the files say which lessons were done. With `replay_minutes`, every result is computed again,
    within that limit for each file.
    """
    with closing(ClassReader()) as reader:
        found = reader.files_in(source)
        reading = _Reading(reader, found, show)
        versions = Versions()
        first_share = 0.0
        are_lessons_given = bool(lessons)
        if not are_lessons_given:
            # The files are read twice: first to find the lessons, then to mark them. `first_share` is the part of the
            # progress bar that the first reading fills. It is small if a replay, which is far slower, follows.
            first_share = 0.5 if replay_minutes is None else 0.03
            reading.each("reading", (0, first_share), lambda file, work, carry_on: versions.add(work))
            lessons = versions.to_mark_by()
        replay = _replaying(replay_minutes, threads)

        def mark(file: ClassFile, work: Workbook, carry_on: Callable[[float], bool]) -> MarkedFile:
            if are_lessons_given:
                versions.add(work)
            return _marked(file, work, lessons, replay(work, carry_on))

        marked = reading.each("marking" if replay_minutes is None else "replaying", (first_share, 1), mark)
    skipped = sorted(reading.skipped, key=lambda each: each.name.casefold())
    if not marked:
        reasons = "".join(f"\n{each.name}: {each.why}" for each in skipped[:5])
        raise InputError(f"{source} holds no report or workbook that can be read.{reasons}")
    cautions = []
    for index, lesson in enumerate(lessons):
        if caution := versions.about_others_than(lesson, are_lessons_given):
            cautions.append(caution)
        if not any(index in each.lessons for each in marked):
            cautions.append(f"No file has any work on “{lesson.title[:60]}”. Is that the lesson that you handed out?")
    inputs = frozenset(each.path for each in found if isinstance(each, ClassFile))
    return ClassMarks(tuple(lessons), students_of(marked), tuple(skipped), tuple(cautions), inputs)


class _Reading:
    """Goes through the files. One that cannot be read is noted in `skipped`, and is not tried again."""

    def __init__(self, reader: ClassReader, found: Sequence[ClassFile | Skipped], show: Show) -> None:
        self._reader, self._show = reader, show
        self._files = [each for each in found if isinstance(each, ClassFile)]
        self.skipped = [each for each in found if isinstance(each, Skipped)]

    def each(
        self,
        verb: str,
        shares: tuple[float, float],
        use: Callable[[ClassFile, Workbook, Callable[[float], bool]], Outcome],
    ) -> list[Outcome]:
        """What `use` gives for each file. Meanwhile, the progress goes from the first of `shares` to the second."""
        files, (first, last) = list(self._files), shares
        outcomes = []
        for done, file in enumerate(files):

            def carry_on(share_of_file: float, done: int = done) -> bool:
                share = first + (last - first) * (done + share_of_file) / len(files)
                return self._show(share, f"{verb} file {done + 1} of {len(files)}")

            if not carry_on(0):
                raise Cancelled
            try:
                outcomes.append(use(file, self._reader.read(file), carry_on))
            except Cancelled:
                raise
            except InputError as error:
                self._skip(file, str(error))
            except Exception as error:  # one file must not cost the teacher the marks of all the others
                log_error(traceback.format_exc())
                self._skip(file, f"It could not be marked ({type(error).__name__}). The error log has the details.")
        return outcomes

    def _skip(self, file: ClassFile, why: str) -> None:
        self._files.remove(file)
        self.skipped.append(Skipped(file.name, why))


def _replaying(minutes: float | None, threads: int | None) -> Callable[[Workbook, Callable[[float], bool]], Replay]:
    """The function that replays one file. If `minutes` is None, no replay is wanted, and the function does nothing."""
    if minutes is None:
        return lambda work, carry_on: Replay()
    from engine.teaching.marking.replay import Replayer  # loads numba

    return Replayer(minutes, threads).replay


def _marked(file: ClassFile, work: Workbook, lessons: Sequence[Lesson], replay: Replay) -> MarkedFile:
    done = {}
    for index, lesson in enumerate(lessons):
        of_steps = verdicts(work, lesson)
        if not all(verdict.page.is_blank for verdict in of_steps):
            done[index] = _lesson_marks(of_steps)
    results, steps = work.results(), [step for marks in done.values() for step in marks.steps]
    written = sum(step.tries + len(step.notes) + len(step.prediction) for step in steps)
    progress = max((result.kept for result in results), default=""), len(results), written
    return MarkedFile(file, _one_line(work.student, _LONGEST_NAME), done, replay, progress)


def _lesson_marks(of_steps: Sequence[Verdict]) -> LessonMarks:
    digests = frozenset(result.digest() for verdict in of_steps for result in verdict.page.results)
    return LessonMarks(tuple(map(_step_mark, of_steps)), digests)


def _step_mark(verdict: Verdict) -> StepMark:
    step, page = verdict.step, verdict.page
    return StepMark(
        prediction=_one_line(_as_plain_text(verdict.prediction, step.predict)),
        prediction_verdict=verdict.prediction_verdict,
        answer=_one_line(_as_plain_text(verdict.answer, step.check)),
        verdict=verdict.words,
        is_right=verdict.is_right and verdict.revealed in ("", AFTERWARDS),
        tries=len(verdict.counted_tries),
        results=len(page.results),
        notes=_one_line(page.notes),
        points=tuple(_points(step, page)),
        drawn_seeds=tuple(seed for result in page.results for seed in drawn_seeds(step, result)),
    )


def _points(step: Step, page: Page) -> Iterator[tuple[Point, str]]:
    if step.collect is None:
        return
    name = "extinction_time" if OF_ANY_RUN[step.collect.y].is_about_losses else step.collect.y
    for result, reason in zip(page.results, reasons_not_to_count(step, page), strict=True):
        for point in result.points:
            yield Point(x=point.x, seed=point.seed, time=point.time, values={name: point.values.get(name)}), reason


def _as_plain_text(text: str, question: Check | Question | None) -> str:
    """A chosen option with its formulas spelt out, since a table cannot typeset them. Other text is left as it is."""
    if not (isinstance(question, Question) and question.option(text)):
        return text
    return FORMULA.sub(lambda formula: in_words(formula[1]) if "\\" in formula[1] else formula[1], text)


def _one_line(text: str, longest: int = _LONGEST_TEXT) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in unicodedata.normalize("NFC", text[:longest]))
    return " ".join(line.split()) + (" …" if len(text) > longest else "")
