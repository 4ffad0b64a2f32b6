"""The window's view of the engine: commands in, signals out. It lives on the GUI thread and never waits."""

import os
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.errors import InputError
from engine.io import resources
from engine.io.remarks import listening
from engine.render.charts.chart import Chart, WholeChart
from engine.render.charts.export import export_chart
from engine.render.field.look import WINDOW_PALETTE, Look, Viewport, palette_for
from engine.render.pictures.style import Style
from engine.run.autosave import Unfinished
from engine.run.moments import Moment, Moments, Notice, Pace, Stopped, Stops
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.teaching.handed_in import REPORT_SUFFIXES
from engine.teaching.lesson import Lesson
from engine.teaching.workbook import SUFFIX, Result
from rpsgui.control.autosave import AutosaveControl
from rpsgui.control.editing import EditingControl
from rpsgui.control.jobs import Analyst, paint
from rpsgui.control.logbook import LogbookControl
from rpsgui.control.messages import Busy, Done, Measured, Pictures, Problem, Remark, Visited
from rpsgui.control.recording import RecordingControl
from rpsgui.control.runner import Command, Runner
from rpsgui.control.sweeping import SweepingControl
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.control.workers import Mailbox, Worker

_SECONDS_A_RAMP_STEP = 0.2
"""Forms and panels follow a ramp no faster."""


class Controller(QObject):
    asked = Signal()
    """The user has asked for something new, so an earlier message is out of date."""
    run_began = Signal()
    scenario_changed = Signal(object)
    """The selected scenario; sent when any has changed, or another is selected."""
    moved = Signal(object)
    """The selected run's new Moment."""
    painted = Signal(object)
    measured = Signal(object)
    """The Measurements of every run."""
    pace_changed = Signal(object)
    stops_changed = Signal()
    look_changed = Signal()
    busy = Signal(str)
    done = Signal(str)
    noticed = Signal(str)
    stopped = Signal()
    """The run has reached a stop, and `now` is that moment."""
    remarked = Signal(str)
    failed = Signal(object)
    visited = Signal(object)
    lesson_opened = Signal(object)

    def __init__(self, parent: QObject | None = None, autosave_root: Path | None = None) -> None:
        super().__init__(parent)
        self.now = Moments((), Comparison.load(resources.first_preset().path))
        self.selected, self.edits_all = 0, False
        self.pace, self.stops = Pace(False, self.scenario.view.speed), Stops()
        self.look, self.overlays = Look(palette=WINDOW_PALETTE, volume="cutaway"), frozenset({"time", "scale"})
        self.borrower: Place | None = None
        """The lesson step that set the stops, if one did."""
        self.may_end_run: Callable[[], bool] = lambda: True
        """Is asked before another run is opened."""
        self._has_stopped, self._lent_overlay = False, ""
        self._viewports: dict[int, Viewport] = {}
        self._wishes: dict[object, frozenset[str]] = {}
        self._lacks_past = False
        self._runner_busy, self._unpainted = "", False
        self._analyst = Analyst()
        self._told: tuple[tuple[Scenario, ...], float] = (), 0.0
        """The scenarios that `scenario_changed` last told of, and when."""

        mailbox = Mailbox(self)
        mailbox.arrived.connect(self._receive)
        self._post = mailbox.post
        self._endings = ExitStack()
        self._endings.enter_context(listening(lambda text: self._post(Remark(text))))
        self._painting = Worker("painter", self._post, newest_only=True)
        self._measuring = Worker("analyst", self._post, newest_only=True, rest=Analyst.rest)
        self._filing = Worker("files", self._post, newest_only=False)
        self._runner = Runner(self._post, lambda: not self._painting.backlog)
        self.logbook = LogbookControl(self, mailbox, lambda: self.pace.playing)
        self.logbook.filled.connect(self._measure_again)
        self.editing = EditingControl(
            self,
            self._runner,
            self.asked.emit,
            lambda: None if self.edits_all else self.selected,
            lambda: self.pace.playing,
        )
        self.autosave = AutosaveControl(self, mailbox, autosave_root, self.view)
        self.recording = RecordingControl(self, self._runner, self._filing, mailbox, lambda: self.look)
        self.recording.asked.connect(self.asked)
        self.sweeping = SweepingControl(self, self.recording.write, mailbox)
        self.teaching = TeachingControl(self, self._filing, mailbox, autosave_root and autosave_root / "workbooks")

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self.now.shown.scenarios

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.selected]

    @property
    def histories(self) -> list[Scenario]:
        return self.now.histories

    @property
    def moment(self) -> Moment | None:
        return self.now.members[self.selected] if self.now.members else None

    @property
    def movie(self) -> Movie:
        return self.histories[0].movie if self.now.members else Movie()

    def view(self) -> dict[str, object]:
        """The speed and the camera, as a scenario's keys."""
        return {"view.speed": self.pace.speed, **self.look.camera()}

    def style(self) -> Style:
        """Of the field as it is shown."""
        return Style(self.look, self.overlays, follows_script=False)

    def names(self) -> tuple[str, ...]:
        """Of the selected run's species."""
        return palette_for(self.scenario, self.look.palette).names

    def prepare_kernels(self) -> None:
        """Compile those that the user is likely to want next."""

        def job() -> None:
            from engine.run.preparing import prepare_in_background  # loads numba

            if process := prepare_in_background():
                self._endings.enter_context(process)
                self._endings.callback(process.kill)

        self._filing.submit(job)

    def close(self) -> None:
        """Finish what is being written, and join every thread."""
        self.editing.release()
        self.teaching.close()
        self.logbook.close()
        self.sweeping.close()
        self.recording.close()
        self.autosave.close(self._runner.close())
        for worker in (self._painting, self._measuring, self._filing):
            worker.close()
        self._endings.close()

    def report(self, problem: Problem) -> None:
        """From any thread."""
        self._post(problem)

    def start(self, source: str | None) -> None:
        """Open `source`, or the first preset if that leaves nothing running."""
        if source is not None:
            self.open(source)
        self._runner.submit(lambda driver: driver.open_unless_running(), may_be_slow=True)
        self.autosave.look_for_work()

    def open(self, source: str | Path) -> None:
        if Path(source).suffix.lower() in (f".{SUFFIX}", *REPORT_SUFFIXES):
            self.asked.emit()
            self.teaching.read_file(Path(os.path.abspath(os.path.expanduser(source))))
        else:
            self._open(lambda driver: driver.open(source))

    def begin(self, shown: Comparison) -> None:
        self._open(lambda driver: driver.begin(shown))

    def replay(self, result: Result) -> None:
        self._open(lambda driver: driver.begin(result.to_replay()))

    def begin_step(self, borrower: Place, shown: Comparison, stops: Stops, overlay: str) -> None:
        """Its stops and its overlay last until the step ends, or something else is opened."""
        if not self.may_end_run():
            return
        self.play(False)  # or the run that is ending could still reach the new stops
        self.set_stops(stops)
        self.borrower = borrower
        if overlay and overlay not in self.overlays:
            self._lent_overlay = overlay
            self.show_overlay(overlay, True)
        self.select(0, False)
        self._ask(lambda driver: driver.begin(shown), "open")

    def keep(self, place: Place, charts: Sequence[WholeChart]) -> None:
        """What is on show, for the lab report."""
        if self.now.members:
            self.teaching.keep(place, self.now, self.style(), charts, self.borrower == place)

    def end_step(self) -> None:
        if self.borrower:
            self.set_stops(Stops())
        if overlay := self._lent_overlay:
            self._lent_overlay = ""
            self.show_overlay(overlay, False)

    def go_on(self, work: Unfinished) -> None:
        work.mark_as_offered()
        self._open(lambda driver: driver.begin(Comparison.load(work.path)))

    def save(self, path: Path, whole: bool = True) -> None:
        """The `whole` history, or only the values that hold now."""
        view = self.view()
        self._ask(lambda driver: driver.save(path, view, whole))

    def play(self, playing: bool) -> None:
        self._receive(replace(self.pace, playing=playing))
        self._runner.submit(lambda driver: driver.session.play(playing))

    def step(self, duration: float) -> None:
        """0 is one tick, and a negative one steps back."""
        self._runner.submit(lambda driver: driver.session.step(duration))

    def seek(self, time: float) -> None:
        self._runner.submit(lambda driver: driver.session.seek(time), "seek")

    def halt(self) -> None:
        """Give up a replay where it is."""
        self._runner.submit(lambda driver: driver.session.halt())

    def set_speed(self, speed: float) -> None:
        self._receive(replace(self.pace, speed=speed))
        self._runner.submit(lambda driver: driver.session.set_speed(speed), "speed")

    def set_stops(self, stops: Stops) -> None:
        self.stops, self.borrower = stops, None
        self._runner.submit(lambda driver: driver.session.set_stops(stops))
        self.stops_changed.emit()

    def watch(self, place: tuple[float, ...] | None) -> None:
        """Put the probe at a point, given as shares of the box along x, y and z; or take it away."""
        self._runner.submit(lambda driver: driver.session.watch(place), "watch")

    def select(self, index: int, edits_all: bool) -> None:
        if (index, edits_all) != (self.selected, self.edits_all) and index < len(self.now.members):
            self.selected, self.edits_all = index, edits_all
            self.scenario_changed.emit(self.scenario)
            self._measure()
            self.moved.emit(self.moment)

    def mark_start(self, time: float) -> None:
        """Of the movie's stretch. An end that would come before it goes."""
        until = self.movie.until
        self.editing.mark_stretch(time, until if until and until > time else None)

    def mark_end(self, time: float) -> None:
        start = self.movie.start
        self.editing.mark_stretch(start if start is not None and start < time else None, time)

    def add_camera_key(self) -> None:
        self.editing.add_camera_key(self.look.camera())

    def export(self, chart: Chart | WholeChart, path: Path) -> None:
        """It waits for whatever of the chart is yet to be measured."""

        def job() -> Done:
            whole = chart if isinstance(chart, Chart) else chart()
            if whole.note and not any(curve.name for curve in whole.curves):
                raise InputError(f"{path.name} was not written, because the plot is empty: {whole.note}.")
            export_chart(whole, path)
            return Done(f"Saved {path}")

        self.recording.write(path, job)

    def set_look(self, look: Look) -> None:
        if look.palette != self.look.palette:
            self._runner.submit(lambda driver: setattr(driver.session, "palette", look.palette))
        self.look = look
        self.look_changed.emit()
        self._paint()

    def show_overlay(self, name: str, shown: bool) -> None:
        self.overlays = self.overlays | {name} if shown else self.overlays - {name}
        self.look_changed.emit()

    def set_viewport(self, index: int, viewport: Viewport) -> None:
        self._viewports = self._viewports | {index: viewport}
        self._paint()

    def want(self, watcher: object, parts: Collection[str]) -> None:
        """Say which costly measurements `watcher` is showing. Nothing is measured for nobody."""
        if frozenset(parts) != self._wishes.get(watcher, frozenset()):
            self._wishes[watcher] = frozenset(parts)
            self._measure(even_for_nobody=True)

    def _open(self, command: Command) -> None:
        if self.may_end_run():
            self.end_step()
            self._ask(command, "open")

    def _ask(self, command: Command, topic: object = None) -> None:
        self.editing.release()
        self.asked.emit()
        self._runner.submit(command, topic, may_be_slow=True)

    def _paint(self) -> None:
        if self.now.members:
            self._painting.submit(partial(paint, self.now.members, self.look, self._viewports, self.pace.playing))

    def _measure(self, even_for_nobody: bool = False) -> None:
        wanted = frozenset[str]().union(*self._wishes.values())
        if self.now.members and (wanted or even_for_nobody):
            self._measuring.submit(partial(self._analyst.measure, self.now.members, wanted))

    def _measure_again(self) -> None:
        if self._lacks_past:
            self._measure()

    def _receive(self, message: object) -> None:
        match message:
            case Moments():
                self._move_to(message)
            case Pictures(run, pictures) if self.moment and run == self.moment.run:
                self._set_busy(self._runner_busy, unpainted=False)
                for picture in pictures:
                    self.painted.emit(picture)
            case Measured(moments, results, logs) if _stamps(moments) == _stamps(self.now.members):
                # A recording that plays would need a second run for each of its frames.
                self._lacks_past = not self.pace.playing and any(log.gaps for log in logs)
                self.logbook.fill(self._analyst, logs if self._lacks_past else ())
                self.measured.emit(results)
            case Pace():
                stopped, self.pace = self.pace.playing and not message.playing, message
                self.pace_changed.emit(message)
                if stopped:
                    self._paint()  # this time with care
                    self._measure()
                    self._tell_of_scenarios(at_once=True)
            case Busy(text):
                self._set_busy(text, self._unpainted)
            case Problem():
                self._set_busy(self._runner_busy, unpainted=False)
                self.failed.emit(message)
            case Done(text):
                self.done.emit(text)
            case Notice(text):
                self._has_stopped |= isinstance(message, Stopped)
                self.noticed.emit(text)
            case Remark(text):
                self.remarked.emit(text.removeprefix("warning: "))
            case Visited(path):
                self.visited.emit(path)
            case Lesson():
                self.lesson_opened.emit(message)

    def _move_to(self, now: Moments) -> None:
        earlier, self.now = self.now, now
        began = not earlier.members or earlier.members[0].run != now.members[0].run
        self.selected = min(self.selected, len(now.members) - 1)
        if began:
            self.logbook.forget()
            self._set_busy(self._runner_busy, unpainted=True)
            self.run_began.emit()
        self._tell_of_scenarios(
            began or not self.pace.playing or _stamps(earlier.members) != _stamps(now.members), began
        )
        self._follow_view(earlier, began)
        self._paint()
        self._measure()
        self.moved.emit(self.moment)
        has_stopped, self._has_stopped = self._has_stopped, False
        if has_stopped and not began:
            self.stopped.emit()

    def _tell_of_scenarios(self, at_once: bool, began: bool = False) -> None:
        told, when = self._told
        changed = began or any(old is not new for old, new in zip(told, self.scenarios, strict=False))
        if changed and (at_once or time.monotonic() - when > _SECONDS_A_RAMP_STEP):
            self._told = self.scenarios, time.monotonic()
            self.scenario_changed.emit(self.scenario)

    def _follow_view(self, earlier: Moments, began: bool) -> None:
        """Where the script moves the camera or the speed. In between, they are the user's."""
        view, before = self.scenarios[0].view, earlier.shown.scenarios[0].view
        if view == before:
            return
        if (look := self.look.following(view, before)) is not self.look:
            self.set_look(look)
        if view.speed != before.speed and not began:
            self.set_speed(view.speed)

    def _set_busy(self, text: str, unpainted: bool) -> None:
        if (text, unpainted) != (self._runner_busy, self._unpainted):
            self._runner_busy, self._unpainted = text, unpainted
            self.busy.emit(text or ("Preparing the picture." if unpainted else ""))


def _stamps(moments: tuple[Moment, ...]) -> list[tuple[int, object]]:
    return [(moment.run, moment.epoch) for moment in moments]
