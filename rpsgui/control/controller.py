"""The window's view of the engine: commands in, signals out. It lives on the GUI thread and never waits."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine import resources
from engine.render.chart import Chart
from engine.render.export import export_chart
from engine.render.look import Look, Viewport
from engine.scenario import Scenario
from rpsgui.control.jobs import Analyst, paint
from rpsgui.control.messages import Busy, Done, Measured, Moment, Pace, Picture, Problem
from rpsgui.control.recording import RecordingControl
from rpsgui.control.runner import Runner
from rpsgui.control.workers import Mailbox, Worker

OPENING_PRESET = next(iter(resources.presets()))


class Controller(QObject):
    asked = Signal()
    """The user has asked for something new, so an earlier refusal is out of date."""
    run_began = Signal()
    scenario_changed = Signal(object)
    moved = Signal(object)
    """A new Moment."""
    painted = Signal(object)
    measured = Signal(object)
    pace_changed = Signal(object)
    look_changed = Signal()
    busy = Signal(str)
    done = Signal(str)
    failed = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scenario = Scenario.load(resources.presets()[OPENING_PRESET].path)
        self.moment: Moment | None = None
        self.pace = Pace(False, self.scenario.view.speed)
        self.look = Look()
        self.overlays = frozenset({"time", "scale"})
        self._viewport: Viewport | None = None
        self._wishes: dict[object, frozenset[str]] = {}
        self._averaging = False
        self._runner_busy, self._unpainted = "", False
        self._analyst = Analyst()

        self._mailbox = Mailbox(self)
        self._mailbox.arrived.connect(self._receive)
        post = self._mailbox.post
        self._painting = Worker("painter", post, newest_only=True)
        self._measuring = Worker("analyst", post, newest_only=True, rest=Analyst.rest)
        self._filing = Worker("files", post, newest_only=False)
        self._runner = Runner(post, lambda: not self._painting.backlog)
        self.recording = RecordingControl(self, self._runner, self._filing, self._mailbox)
        self.recording.asked.connect(self.asked)

    def close(self) -> None:
        """Finish what is being written, and join every thread."""
        for worker in (self.recording, self._runner, self._painting, self._measuring, self._filing):
            worker.close()

    def start(self, source: str | None) -> None:
        """Open `source`, or the first preset if there is none or it is refused."""
        if source is not None:
            self.open(source)
        self._runner.submit(partial(self._runner.open_unless_running, str(resources.presets()[OPENING_PRESET].path)))

    def open(self, source: str | Path) -> None:
        self._ask(partial(self._runner.open, source), "open")

    def save(self, path: Path) -> None:
        self._ask(partial(self._runner.save, path))

    def change(self, changes: Mapping[str, object]) -> None:
        """Values may be text, as typed. A refusal comes back through `failed`, and leaves the run untouched."""
        self._ask(partial(self._runner.change, dict(changes)), frozenset(changes))

    def switch_model(self, kind: str) -> None:
        self._ask(partial(self._runner.switch_model, kind), "model")

    def start_from(self, path: Path, time: float | None = None) -> None:
        self._ask(partial(self._runner.start_from, path, time))

    def restart(self, new_seed: bool = False) -> None:
        self._ask(partial(self._runner.restart, new_seed), ("restart", new_seed))

    def play(self, playing: bool) -> None:
        self._receive(replace(self.pace, playing=playing))
        self._runner.submit(partial(self._runner.play, playing))

    def step(self, duration: float) -> None:
        self._runner.submit(partial(self._runner.step, duration))

    def seek(self, index: int) -> None:
        self._runner.submit(partial(self._runner.seek, index), "seek")

    def set_speed(self, speed: float) -> None:
        self._runner.submit(partial(self._runner.set_speed, speed), "speed")

    def export(self, chart: Chart, path: Path) -> None:
        def job() -> Done:
            export_chart(chart, path)
            return Done(f"Saved {path}")

        self._filing.submit(job)

    def set_look(self, look: Look) -> None:
        self.look = look
        self.look_changed.emit()
        self._paint()

    def show_overlay(self, name: str, shown: bool) -> None:
        self.overlays = self.overlays | {name} if shown else self.overlays - {name}
        self.look_changed.emit()

    def set_viewport(self, viewport: Viewport) -> None:
        self._viewport = viewport
        self._paint()

    def want(self, watcher: object, parts: Collection[str]) -> None:
        """Say which costly measurements `watcher` is showing. Nothing is measured for nobody."""
        if frozenset(parts) != self._wishes.get(watcher, frozenset()):
            self._wishes[watcher] = frozenset(parts)
            self._measure(even_for_nobody=True)

    def set_averaging(self, averaging: bool) -> None:
        self._averaging = averaging
        self._measure()

    def _ask(self, command: Callable[[], None], topic: object = None) -> None:
        self.asked.emit()
        self._runner.submit(command, topic)

    def _paint(self) -> None:
        if self.moment and self._viewport:
            self._painting.submit(partial(paint, self.moment, self.look, self._viewport, self.pace.playing))

    def _measure(self, even_for_nobody: bool = False) -> None:
        wanted = frozenset[str]().union(*self._wishes.values())
        if self.moment and (wanted or even_for_nobody):
            self._measuring.submit(partial(self._analyst.measure, self.moment, wanted, self._averaging))

    def _receive(self, message: object) -> None:
        match message:
            case Moment():
                self._move_to(message)
            case Picture() if self.moment and message.moment.run == self.moment.run:
                self._set_busy(self._runner_busy, unpainted=False)
                self.painted.emit(message)
            case Measured(moment) if self.moment and (moment.run, moment.epoch) == (self.moment.run, self.moment.epoch):
                self.measured.emit(message.measurements)
            case Pace():
                stopped, self.pace = self.pace.playing and not message.playing, message
                self.pace_changed.emit(message)
                if stopped:
                    self._paint()  # this time with care
            case Busy(text):
                self._set_busy(text, self._unpainted)
            case Done(text):
                self.done.emit(text)
            case Problem():
                self._set_busy(self._runner_busy, unpainted=False)
                self.failed.emit(message)

    def _move_to(self, moment: Moment) -> None:
        earlier, self.moment = self.moment, moment
        began = earlier is None or earlier.run != moment.run
        changed, self.scenario = self.scenario is not moment.snapshot.scenario, moment.snapshot.scenario
        if began:
            self._set_busy(self._runner_busy, unpainted=True)
            self.run_began.emit()
        if changed:
            self.scenario_changed.emit(self.scenario)
        self._paint()
        self._measure()
        self.moved.emit(moment)

    def _set_busy(self, text: str, unpainted: bool) -> None:
        if (text, unpainted) != (self._runner_busy, self._unpainted):
            self._runner_busy, self._unpainted = text, unpainted
            self.busy.emit(text or ("Preparing the picture." if unpainted else ""))
