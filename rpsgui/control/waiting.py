"""Waiting for a worker, for the few questions that cannot be put off, such as whether the window may close."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QGuiApplication

from rpsgui.control.workers import Worker

Answer = TypeVar("Answer")
_MILLISECONDS_A_POLL = 5


def wait_for(worker: Worker, job: Callable[[], Answer]) -> Answer:
    """Gives what `job` returns or raises on the worker. Meanwhile the window is drawn, but keys and clicks wait."""
    future: Future[Answer] = Future()

    def answer() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    def poll() -> None:
        if future.done():
            loop.quit()

    loop = QEventLoop()
    timer = QTimer(interval=_MILLISECONDS_A_POLL)
    timer.timeout.connect(poll)
    timer.start()
    worker.submit(answer)
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    QGuiApplication.restoreOverrideCursor()
    timer.stop()
    return future.result()
