"""Notices when a Dask cluster has lost its scheduler or all its workers, and says so in place of Dask's own log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from engine.io.remarks import remark, warn

_SECONDS_BETWEEN_CHECKS = 2
_SECONDS_TO_ANSWER = 60
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application"
"""The client's logger is listed apart, because Dask sets its level, so it does not inherit its parent's."""


class SchedulerLost(Exception):
    pass


class ClusterWatch:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS  # workers may still be starting
        self._has_workers = True

    def check(self, progress: str) -> None:
        """Tells the user when the last worker has left, or one has joined again. Raises SchedulerLost.

        It may be called often, since it asks the scheduler only every few seconds. `progress` goes into the messages.
        """
        if time.monotonic() < self._next_check:
            return
        has_workers = bool(self._count_workers())
        if has_workers and not self._has_workers:
            remark(f"a worker has joined, so the sweep goes on; {progress}.")
        elif self._has_workers and not has_workers:
            warn(
                f"the scheduler at {self._address} has no workers, so the sweep waits; {progress}. "
                f"Start one with `dask worker {self._address}`, or press Ctrl-C and go on later."
            )
        self._has_workers, self._next_check = has_workers, time.monotonic() + _SECONDS_BETWEEN_CHECKS

    def check_scheduler(self) -> None:
        """Raises SchedulerLost if the scheduler does not answer."""
        self._count_workers()

    def _count_workers(self) -> int:
        if self._client.status != "running":
            raise SchedulerLost
        try:
            return len(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        except Exception as error:  # its type depends on how far the client has got with closing
            raise SchedulerLost from error


@contextmanager
def dask_silenced() -> Iterator[None]:
    """Turns off Dask's log, which would show a traceback for each lost connection."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
