"""Remarks tell the user something without stopping the work. If nothing is `listening`, they go to standard error."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("engine")


def remark(text: str) -> None:
    _LOGGER.warning(text)


def warn(text: str) -> None:
    remark(f"warning: {text}")


@contextmanager
def listening(hear: Callable[[str], object]) -> Iterator[None]:
    """`hear` is called on whichever thread makes the remark."""

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            hear(record.getMessage())

    _LOGGER.addHandler(listener := Listener())
    try:
        yield
    finally:
        _LOGGER.removeHandler(listener)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gives a list that takes this thread's remarks, in place of whatever is listening."""
    collected: list[str] = []
    thread = threading.get_ident()

    def lets_through(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            collected.append(record.getMessage().removeprefix("warning: "))
        return record.thread != thread

    _LOGGER.addFilter(lets_through)
    try:
        yield collected
    finally:
        _LOGGER.removeFilter(lets_through)
