"""Remarks tell the user something without stopping the work. If nothing is `listening`, they go to standard error."""

import logging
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
