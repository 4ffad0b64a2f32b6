"""Prepares the runs of a talk in the background, opens them in turn, and remembers where each was left.

The *line-up* is the list of files that the talk shows. Each entry is a `Step`, which is unrelated to a lesson's steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from engine.io import resources
from engine.io.files import is_hdf5
from engine.render.field.look import Look
from engine.run.undo import Bookmark
from engine.scenario.sections import View
from rpsgui.control.files import FileControl
from rpsgui.control.messages import Problem
from rpsgui.control.run import RunControl
from rpsgui.control.runner import Runner
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox, Worker

if TYPE_CHECKING:
    from engine.run.checkpoints import StateKey
    from engine.run.session import Session
    from rpsgui.control.driver import Driver


@dataclass(frozen=True)
class _Left:
    """How a run was when the lecturer stepped away from it."""

    bookmark: Bookmark
    was_playing: bool
    inputs: frozenset[Path]
    states: tuple["StateKey", ...]


@dataclass(eq=False)
class Step:
    """One run of the line-up. The workers set these fields, and the window reads them."""

    path: Path
    progress: float = 0.0
    is_ready: bool = False
    problem: str = ""
    """Why it cannot be opened. The talk skips such a step."""
    cautions: tuple[str, ...] = ()
    states: tuple["StateKey", ...] = ()
    """The checkpoints of the moment at which it opens."""
    left: _Left | None = None
    camera: Mapping[str, object] | None = None
    """Where the window's camera was when the run was left."""


@dataclass(frozen=True)
class _Opened:
    """A message from the runner: it has opened this step, so the moments that it sends next belong to it."""

    step: Step


class _Progressed:
    pass


class LineUpControl(QObject):
    changed = Signal()
    """The list of steps, their progress, or which of them is open has changed."""

    def __init__(
        self, parent: QObject, runner: Runner, mailbox: Mailbox, run: RunControl, view: ViewControl, files: FileControl
    ) -> None:
        super().__init__(parent)
        self._runner, self._post = runner, mailbox.post
        self._run, self._view, self._files = run, view, files
        self.steps: list[Step] = []
        self.place = -1
        """The index of the step that was last opened, or -1."""
        self.is_catching_up = False
        """Whether the step on show was not ready, and is being replayed to its moment."""
        self._steps_ahead: int | None = None
        self._asked_for: Step | None = None
        """The step that was turned to last, until the runner has opened it."""
        self._opened: Step | None = None
        """A step that has been opened, but whose first moments have yet to arrive."""
        self._on_show: Step | None = None
        self._last_visited = resources.first_preset().path
        self._in_session: tuple[Step, object] | None = None
        """The step that the session plays, and its `_identity`. Only the runner's thread uses it."""
        self._preparer = Worker("preparer", mailbox.post, newest_only=True)
        mailbox.arrived.connect(self._receive)
        files.visited.connect(self._follow_file)
        run.updated.connect(self._follow_run)

    def line_up(self, paths: Sequence[Path], steps_ahead: int | None = None) -> None:
        """Make these files the line-up, and prepare them. A file that was in it before keeps what was prepared.

        `steps_ahead` is how many runs after the one on show are prepared. With None, all are.
        """
        old, self.steps = list(self.steps), []
        for path in paths:
            step = next((each for each in old if each.path == path and not each.problem), Step(path))
            self.steps.append(step)
            if step in old:
                old.remove(step)
        self._steps_ahead, self._asked_for = steps_ahead, None
        if self._on_show in self.steps:
            self.place = self.steps.index(self._on_show)
        else:
            self.place = -1
            self._adopt(self._last_visited)
        self._prepare()

    def begin(self) -> None:
        """Go to the first run. Every run will open as it did the first time."""
        self._runner.submit(partial(self._forget_places, list(self.steps)))
        self._on_show = None
        for step in self.steps:
            step.camera = None
        self.place = -1
        self.turn(1)

    def turn(self, by: int) -> None:
        """Open the next run, or with -1 the one before. At either end of the line-up, nothing happens."""
        places = range(self.place + 1, len(self.steps)) if by > 0 else range(self.place - 1, -1, -1)
        place = next((each for each in places if not self.steps[each].problem), None)
        if place is None or not self._files.open_with(partial(self._open, self.steps[place])):
            return
        if self._on_show:
            self._on_show.camera = self._view.look.camera()
        self._on_show, self.place, self._asked_for = None, place, self.steps[place]
        self._prepare()

    def close(self) -> None:
        self._preparer.close()

    def _follow_file(self, path: Path) -> None:
        """A file was opened or saved. If it is in the line-up, the talk goes on from there."""
        self._last_visited = path
        for step in self.steps:
            if step.path == path:  # it may have been written just now
                step.is_ready, step.problem, step.left, step.camera = False, "", None, None
        if self._asked_for is None:  # otherwise this is late news, of a run that is about to be replaced
            self._adopt(path)
        self.changed.emit()

    def _adopt(self, path: Path) -> None:
        """If a step has this path, treat the run that is on show as that step."""
        step = self._on_show = next((each for each in self.steps if each.path == path), None)
        if step:
            self.place = self.steps.index(step)

        def note(driver: "Driver") -> None:
            self._in_session = (step, _identity(driver.session)) if step else None

        if self.steps:
            self._runner.submit(note)

    def _follow_run(self) -> None:
        if step := self._opened:
            self._opened = None
            self._on_show, self.is_catching_up = step, True
            own = Look().following(self._run.scenarios[0].view, View()).camera()
            self._view.set_look(self._view.look.aimed(step.camera or own))
        if self._run.now.heading is None:
            self.is_catching_up = False

    def _receive(self, message: object) -> None:
        if isinstance(message, _Opened):
            self._opened = message.step
            if message.step is self._asked_for:
                self._asked_for = None
            self._last_visited = message.step.path
        elif isinstance(message, _Progressed):
            self.changed.emit()

    def _prepare(self) -> None:
        """The runs that come next are prepared first."""
        ahead, behind = self.steps[self.place + 1 :], self.steps[: self.place + 1]
        steps = [*ahead, *behind] if self._steps_ahead is None else ahead[: self._steps_ahead]
        # The job is passed on by the runner, because the session exists only once the runner has taken a request.
        self._runner.submit(lambda driver: self._preparer.submit(partial(self._prepare_all, steps, driver.session)))
        self.changed.emit()

    # The rest runs on the workers' threads.

    def _prepare_all(self, steps: Sequence[Step], session: "Session") -> None:
        from engine.movies.talk import prepare  # loads numba

        def carry_on(step: Step, share: float) -> bool:
            if int(100 * share) != int(100 * step.progress):
                step.progress = share
                self._post(_Progressed())
            return not self._preparer.is_wanted_elsewhere

        for step in steps:
            if step.is_ready or step.problem:
                continue
            try:
                prepared = prepare(step.path, session.checkpoints, session.logbook, partial(carry_on, step))
            except Exception as error:
                step.problem = Problem.of(error).text
            else:
                if prepared is None:
                    return
                step.states, step.cautions, step.is_ready = prepared.states, prepared.cautions, True
                self._spare_states(session)
            self._post(_Progressed())

    def _open(self, step: Step, driver: "Driver") -> None:
        from engine.movies.talk import load_for_a_talk

        session = driver.session
        self._leave(driver)
        if left := step.left:
            before = session.bookmark()
            session.go_to(left.bookmark)
            session.set_pace(left.was_playing, left.bookmark.speed)
            session.add_step("opening", before)
            driver.inputs = left.inputs
        else:
            driver.begin(step.path if is_hdf5(step.path) else load_for_a_talk(step.path), step.path)
            session.play(True)
        self._in_session = step, _identity(session)
        self._post(_Opened(step))

    def _leave(self, driver: "Driver") -> None:
        """Remember where the step is, unless the lecturer has since gone to another run, as undo can."""
        from engine.movies.talk import states_of

        session = driver.session
        bookmark = session.bookmark()
        if self._in_session and session.run and bookmark and self._in_session[1] == _identity(session):
            self._in_session[0].left = _Left(bookmark, session.moving, driver.inputs, states_of(session.run))
            self._spare_states(session)

    def _forget_places(self, steps: Sequence[Step], _: "Driver") -> None:
        self._in_session = None
        for step in steps:
            step.left = None

    def _spare_states(self, session: "Session") -> None:
        """Have the checkpoints at which the steps open, or were left, dropped last when memory runs short."""
        spared: set[StateKey] = set()
        for step in self.steps:
            spared.update(step.states)
            if left := step.left:
                spared.update(left.states)
        session.checkpoints.spared = spared


def _identity(session: "Session") -> object:
    """What stays the same through edits and restarts of a run, and differs between the runs of a talk."""
    if session.run is None:
        return None
    source = session.run.source()
    return source if isinstance(source, Path) else source.title
