"""Notices when a Dask cluster has lost its scheduler or all its workers, and says so in place of Dask's own log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from engine.io.remarks import remark, warn

_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_TO_ANSWER = 60
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application"
"""Dask gives its client's logger a level of its own."""


class SchedulerLost(Exception):
    pass


class ClusterWatch:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS  # workers may still be starting
        self._has_workers = True

    def look(self, progress: str) -> None:
        """Call it often. Raises SchedulerLost."""
        if time.monotonic() < self._next_look:
            return
        has_workers = bool(self._workers())
        if has_workers and not self._has_workers:
            remark(f"a worker has joined, so the sweep goes on; {progress}.")
        elif self._has_workers and not has_workers:
            warn(
                f"the scheduler at {self._address} has no workers, so the sweep waits; {progress}. "
                f"Start one with `dask worker {self._address}`, or press Ctrl-C and go on later."
            )
        self._has_workers, self._next_look = has_workers, time.monotonic() + _SECONDS_BETWEEN_LOOKS

    def check_scheduler(self) -> None:
        """Raises SchedulerLost."""
        self._workers()

    def _workers(self) -> int:
        if self._client.status != "running":
            raise SchedulerLost
        try:
            return len(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        except Exception as error:  # which one depends on how far the client has got with closing
            raise SchedulerLost from error


@contextmanager
def dask_silenced() -> Iterator[None]:
    """Its client logs a traceback for each connection that it loses."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
