"""The thread that owns the run. It plays, and between strides takes commands from one queue."""

import itertools
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.conversion import converted
from engine.files import is_hdf5
from engine.scenario import Scenario, keys
from engine.scenario.start_file import start_shape
from engine.snapshot import Snapshot
from rpsgui.control.messages import Busy, Done, Pace, Problem
from rpsgui.control.pacing import FASTEST, FLAT_OUT, SLOWEST, Pacer
from rpsgui.control.workers import Post

if TYPE_CHECKING:
    from rpsgui.control.live import LiveRun
    from rpsgui.control.playback import Playback

_FRAMES_A_SECOND = 15
"""Of a recording that has just been opened."""
_PREPARING = "Preparing the model. Its first use on this computer takes a few seconds."


@dataclass(frozen=True)
class _Command:
    action: Callable[[], None]
    topic: object


class Runner:
    """Only `submit` and `close` are for other threads. The rest are commands to submit."""

    def __init__(self, post: Post, display_ready: Callable[[], bool]) -> None:
        self._post, self._display_ready = post, display_ready
        self._commands: deque[_Command] = deque()
        self._changed = threading.Condition()
        self._closing = False
        self._run: LiveRun | Playback | None = None
        self._numbers = itertools.count()
        self._compiled: set[tuple[str, str]] = set()
        self._pacer = Pacer()
        self._playing, self._speed = False, 1.0
        self._stop_at = math.inf
        self._unpublished = False
        self._thread = threading.Thread(target=self._work, name="rps-runner")
        self._thread.start()

    @property
    def run(self) -> "LiveRun | Playback | None":
        return self._run

    def submit(self, action: Callable[[], None], topic: object = None) -> None:
        """A command replaces the last one if both have the same `topic`, so a dragged slider builds no backlog."""
        with self._changed:
            if topic is not None and self._commands and self._commands[-1].topic == topic:
                self._commands.pop()
            self._commands.append(_Command(action, topic))
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()

    def open(self, source: str | Path) -> None:
        path = Path(os.path.expanduser(source))
        if is_hdf5(path):
            self.view(path)
            return
        scenario = Scenario.load(source)
        self._begin(scenario)
        self._set_pace(True, scenario.view.speed)

    def view(self, path: Path) -> None:
        if self._run:
            self._run.stop_capturing(path)
        with self._busy():
            from rpsgui.control.playback import Playback

            playback = Playback(next(self._numbers), path)
        self.adopt(playback)
        self._set_pace(not playback.at_end, min(max(SLOWEST, _FRAMES_A_SECOND * playback.tick), FASTEST))

    def seek(self, index: int) -> None:
        if self._run:
            self._run.seek(index)
            self._stop_at, self._unpublished = math.inf, True

    def open_unless_running(self, source: str) -> None:
        if self._run is None:
            self.open(source)

    def restart(self, new_seed: bool) -> None:
        if self._run and not (self._run.is_live or new_seed):
            self.seek(0)
        elif self._run:
            self._begin(self._run.editable().changed({"seed": None} if new_seed else {}))

    def change(self, changes: Mapping[str, object]) -> None:
        """Live keys change the run; any other starts it anew."""
        if self._run is None:
            return
        scenario = self._run.editable()
        wanted = scenario.changed(changes)
        differences = scenario.differences(wanted)
        if not all(keys()[name].live for name in differences):
            self._begin(wanted)
        elif differences:
            with self._busy():
                self._run.edit(differences)
            self._pacer.forget_cost()
        self._unpublished = True

    def switch_model(self, kind: str) -> None:
        if self._run:
            self._begin(converted(self._run.editable(), kind))

    def start_from(self, path: Path, time: float | None = None) -> None:
        if self._run:
            start = {"start.kind": "file", "start.path": path, "start.time": time, "space.shape": start_shape(path)}
            self._begin(self._run.scenario.changed(start))

    def save(self, path: Path) -> None:
        if self._run:
            self._run.scenario.changed({"view.speed": self._speed}).save(path)
            self._post(Done(f"Saved {path}"))

    def play(self, playing: bool) -> None:
        if playing and self._run and self._run.at_end:
            self.seek(0)
        self._set_pace(playing, self._speed)

    def set_speed(self, speed: float) -> None:
        self._speed = speed
        self._post(Pace(self._playing, speed))

    def step(self, duration: float) -> None:
        """Pause at the next multiple of `duration`, or of the tick if that is longer."""
        if self._run:
            duration, reached = max(duration, self._run.tick), self._run.time
            if self._stop_at < math.inf:
                reached = self._stop_at
            self._set_pace(False, self._speed)
            self._stop_at = (math.floor(reached / duration + 1e-9) + 1) * duration

    def _set_pace(self, playing: bool, speed: float) -> None:
        self._playing, self._speed, self._stop_at = playing, speed, math.inf
        self._pacer.rest()
        self._post(Pace(playing, speed))

    def prepare(self, start: Scenario | Snapshot, history: np.ndarray | None = None) -> "LiveRun":
        """A run that is not yet the window's, so that a refusal leaves the present one alone."""
        with self._busy():
            from engine.simulation import Simulation, resumed
            from rpsgui.control.live import LiveRun

            simulation = Simulation(start) if isinstance(start, Scenario) else resumed(start)
            return LiveRun(next(self._numbers), simulation, self._post, history)

    def adopt(self, run: "LiveRun | Playback") -> None:
        if self._run:
            self._run.close()
        self._run, self._stop_at, self._unpublished = run, math.inf, False
        self._pacer = Pacer()
        self._post(run.moment())

    def _begin(self, scenario: Scenario) -> None:
        self.adopt(self.prepare(scenario))

    @contextmanager
    def _busy(self) -> Iterator[None]:
        self._post(Busy(_PREPARING))
        try:
            # Loaded here first, so that the other workers never race to import numba.
            import_module("engine.render.field")
            yield
        finally:
            self._post(Busy(""))

    @property
    def _moving(self) -> bool:
        return self._run is not None and (self._playing or self._stop_at < math.inf)

    def _work(self) -> None:
        while action := self._next():
            try:
                action()
            except Exception as error:
                self._post(Problem.of(error))
        if self._run:
            self._run.close()

    def _next(self) -> Callable[[], None] | None:
        """Commands come first, but a stream of them must not bring play to a halt."""
        with self._changed:
            while not (self._closing and not self._commands):
                wait = self._pacer.due - time.perf_counter() if self._moving and not self._closing else None
                starved = wait is not None and wait < -0.03
                if self._commands and not (starved and self._unpublished):
                    return self._commands.popleft().action
                if wait is not None and wait <= 0:
                    return self._stride
                if wait is None and self._unpublished:
                    return self._publish
                self._changed.wait(wait)
        return None

    def _stride(self) -> None:
        run = self._run
        assert run is not None
        began = time.perf_counter()
        stride = self._pacer.stride(began, self._speed if self._playing else FLAT_OUT, run.tick)
        if stride:
            try:
                self._advance(run, min(stride, self._stop_at - run.time))
            except Exception:
                self._set_pace(False, self._speed)
                raise
            self._pacer.took(stride, time.perf_counter() - began)
            self._unpublished = True
        if run.at_end:
            self._set_pace(False, self._speed)
        if self._stop_at - run.time < run.tick / 2:
            self._stop_at = math.inf
        if self._unpublished and self._display_ready():
            self._publish()

    def _advance(self, run: "LiveRun | Playback", duration: float) -> None:
        kernels = run.scenario.model.kind, run.method
        if kernels in self._compiled:
            run.advance(duration)
            return
        with self._busy():
            run.advance(duration)
        self._compiled.add(kernels)

    def _publish(self) -> None:
        self._unpublished = False
        if self._run:
            self._post(self._run.moment())
