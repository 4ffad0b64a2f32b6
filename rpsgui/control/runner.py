"""The thread that owns the session. It plays, and between strides takes requests from one queue."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.analysis.logbook.store import Logbook
from engine.run.moments import Moments
from rpsgui.control.messages import Busy, Problem
from rpsgui.control.workers import Post

if TYPE_CHECKING:
    from engine.run.checkpoints import Checkpoints
    from rpsgui.control.driver import Driver

Request = Callable[["Driver"], object]
_SECONDS_OVERDUE = 0.03
"""A stride that is this late goes before any requests that wait."""
_PREPARING = "Preparing the model. Its first use on this computer takes a few seconds."


@dataclass(frozen=True)
class _Waiting:
    request: Request
    topic: object
    may_be_slow: bool


class Runner:
    def __init__(self, post: Post, display_ready: Callable[[], bool]) -> None:
        self._post, self._display_ready = post, display_ready
        self._requests: deque[_Waiting] = deque()
        self._changed = threading.Condition()
        self._closing = False
        self._driver: Driver | None = None
        self._last: Moments | None = None
        self._compiled: set[tuple[str, str]] = set()
        self._thread = threading.Thread(target=self._work, name="rps-runner")
        self._thread.start()

    def submit(self, request: Request, topic: object = None, may_be_slow: bool = False) -> None:
        """A request replaces the last one if both have the same `topic`, so a dragged slider builds no backlog."""
        with self._changed:
            if topic is not None and self._requests and self._requests[-1].topic == topic:
                self._requests.pop()
            self._requests.append(_Waiting(request, topic, may_be_slow))
            self._changed.notify()

    @property
    def checkpoints(self) -> "Checkpoints | None":
        """The session's checkpoints, which any thread may use."""
        return self._driver.session.checkpoints if self._driver else None

    @property
    def logbook(self) -> Logbook | None:
        """The session's logbook, which any thread may use."""
        return self._driver.session.logbook if self._driver else None

    @property
    def inputs(self) -> frozenset[Path]:
        """The files that the run on show was made from. Any thread may ask."""
        return self._driver.inputs if self._driver else frozenset()

    def close(self) -> Moments | None:
        """Carry out the requests that wait, end the thread, and return the session's last moments."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()
        return self._last

    def _work(self) -> None:
        while action := self._next():
            try:
                action()
            except Exception as error:
                self._post(Problem.of(error))
        if self._driver and self._driver.session.run:
            try:
                self._last = self._driver.session.moments()
            finally:
                self._driver.session.close()

    def _next(self) -> Callable[[], None] | None:
        """Wait for the next thing to do. Requests come first, but a stream of them must not bring play to a halt."""
        with self._changed:
            while self._requests or not self._closing:
                session = self._driver.session if self._driver else None
                moving = bool(session and session.moving and not self._closing)
                news = bool(session and session.has_news)
                wait = session.due - time.perf_counter() if session and moving else None
                starved = wait is not None and wait < -_SECONDS_OVERDUE
                if self._requests and not (starved and news):
                    return partial(self._carry_out, self._requests.popleft())
                if wait is not None and wait <= 0:
                    return self._stride
                if wait is None and news:
                    return self._publish
                self._changed.wait(wait)
        return None

    def _carry_out(self, waiting: _Waiting) -> None:
        with self._busy() if waiting.may_be_slow or not self._driver else nullcontext():
            if not self._driver:
                from rpsgui.control.driver import Driver  # the window shows while this loads

                self._driver = Driver(self._post)
            number = self._driver.session.number
            waiting.request(self._driver)
        if self._driver.session.number != number:
            self._driver.note_inputs()
            if self._driver.session.has_news:
                self._publish()

    def _stride(self) -> None:
        """Advance the run by about one frame's worth."""
        assert self._driver is not None
        kernels, session = self._driver.kernels, self._driver.session
        with nullcontext() if kernels <= self._compiled else self._busy():
            before = session.run and session.run.time
            session.stride()
        if session.run and session.run.time != before:
            self._compiled |= kernels
        if session.has_news and self._display_ready():
            self._publish()

    def _publish(self) -> None:
        if self._driver and self._driver.session.run:
            self._post(self._driver.session.moments())

    @contextmanager
    def _busy(self) -> Iterator[None]:
        self._post(Busy(_PREPARING))
        try:
            yield
        finally:
            self._post(Busy(""))
