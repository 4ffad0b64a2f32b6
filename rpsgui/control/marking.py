"""Marks a class on a thread of its own, and reads a student's step when it is asked for."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.analysis.logbook.log import Cancelled
from engine.errors import InputError
from engine.io.awake import staying_awake
from engine.teaching.lesson import Lesson
from engine.teaching.marking.choosing import read_lesson
from engine.teaching.marking.class_files import ClassFile
from engine.teaching.marking.looking import StudentsStep, read_step
from engine.teaching.marking.marking import mark_class
from engine.teaching.marking.marks import USUAL_MINUTES_A_FILE, ClassMarks
from engine.teaching.marking.pooling import Pool, pools_of
from engine.teaching.marking.tables import save_marks
from rpsgui.control.workers import Mailbox, Worker


@dataclass(frozen=True)
class Task:
    """What is to be marked, and how."""

    source: Path
    lesson_file: Path | None = None
    replays: bool = False


@dataclass(frozen=True)
class _Progress:
    stop: threading.Event
    """The event that stops this marking. Each marking has a new one, so `is` tells which marking a message is from."""
    share: float
    text: str


@dataclass(frozen=True)
class _Marked:
    stop: threading.Event
    task: Task
    marks: ClassMarks
    pools: list[Pool]


@dataclass(frozen=True)
class _Ended:
    stop: threading.Event


@dataclass(frozen=True)
class _Said:
    text: str
    is_a_problem: bool


class MarkingControl(QObject):
    asked_for = Signal()
    """A class is being opened, so its window should be on show."""
    progressed = Signal(float, str)
    """The share that is done, and what is being done."""
    changed = Signal()
    """A marking has begun or ended."""
    marked = Signal()
    """There are new `marks` and `pools`."""
    step_read = Signal(object)
    """A StudentsStep."""
    failed = Signal(str)
    saved = Signal(str)

    def __init__(self, parent: QObject, file_worker: Worker, mailbox: Mailbox) -> None:
        super().__init__(parent)
        self._file_worker, self._post = file_worker, mailbox.post
        self._marker = Worker("marker", mailbox.post, newest_only=True)
        self.task: Task | None = None
        """The task that gave the present marks."""
        self.marks: ClassMarks | None = None
        self.pools: list[Pool] = []
        self._stop: threading.Event | None = None
        """Setting this event stops the marking that is under way. It is None while no marking is."""
        self._step_asked_for = object()
        """A token that each request for a step replaces. A job that holds an older token drops its answer."""
        mailbox.arrived.connect(self._receive)

    @property
    def is_busy(self) -> bool:
        return self._stop is not None

    def open(self, source: Path) -> None:
        """Mark a folder or a zip, by the lesson file that was chosen before, if any."""
        self.asked_for.emit()
        self._start(Task(source, self.task.lesson_file if self.task else None))

    def mark_by(self, lesson_file: Path | None) -> None:
        if self.task:
            self._start(replace(self.task, lesson_file=lesson_file, replays=False))

    def replay_all(self) -> None:
        if self.task:
            self._start(replace(self.task, replays=True))

    def stop(self) -> None:
        """Stop the marking that is under way. The marks from before stay as they are."""
        if self._stop:
            self._stop.set()
            self._stop = None
            self.changed.emit()

    def read_step(self, file: ClassFile, lesson: Lesson, number: int, palette: str) -> None:
        """Read a student's step in the background. `step_read` delivers it, unless another is asked for meanwhile."""
        self._step_asked_for = asked = object()

        def job() -> StudentsStep | None:
            step = read_step(file, lesson, number, palette) if asked is self._step_asked_for else None
            return step if asked is self._step_asked_for else None

        self._file_worker.submit(lambda: self._with_problems_said(job))

    def forget_step(self) -> None:
        self._step_asked_for = object()

    def save(self, path: Path) -> None:
        marks = self.marks

        def job() -> _Said:
            assert marks
            names = ", ".join(each.name for each in save_marks(marks, path))
            return _Said(f"Saved {names} in {path.parent}", is_a_problem=False)

        self._file_worker.submit(lambda: self._with_problems_said(job))

    def close(self) -> None:
        self.stop()
        self._marker.close()

    def _start(self, task: Task) -> None:
        self.stop()
        self._stop = stop = threading.Event()

        def job() -> None:
            try:
                if answer := self._with_problems_said(lambda: self._mark(task, stop)):
                    self._post(answer)
            except Cancelled:
                pass
            finally:
                self._post(_Ended(stop))

        self._marker.submit(job)
        self.changed.emit()
        self.progressed.emit(0, "looking for files")

    def _mark(self, task: Task, stop: threading.Event) -> _Marked:
        def show(share: float, text: str) -> bool:
            self._post(_Progress(stop, share, text))
            return not stop.is_set()

        lessons = [read_lesson(task.lesson_file)] if task.lesson_file else []
        with staying_awake():
            marks = mark_class(task.source, lessons, USUAL_MINUTES_A_FILE if task.replays else None, show=show)
        pools = pools_of(marks)
        for pool in pools:
            pool.summary()  # this computes and caches the fit, which would be too slow on the window's thread
        return _Marked(stop, task, marks, pools)

    def _with_problems_said(self, job: Callable[[], object]) -> object:
        """Run `job`, and turn an InputError into a message for the class's window, which may cover the main one."""
        try:
            return job()
        except InputError as error:
            return _Said(str(error), is_a_problem=True)

    def _receive(self, message: object) -> None:
        match message:
            case _Progress(stop, share, text) if stop is self._stop:
                self.progressed.emit(share, text)
            case _Marked(stop, task, marks, pools) if stop is self._stop:
                self.task, self.marks, self.pools = task, marks, pools
                self.marked.emit()
            case _Ended(stop) if stop is self._stop:
                self._stop = None
                self.changed.emit()
            case _Said(text, is_a_problem):
                (self.failed if is_a_problem else self.saved).emit(text)
            case StudentsStep():
                self.step_read.emit(message)
