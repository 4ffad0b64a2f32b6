"""Keeps the computer from sleeping, and macOS from slowing a hidden window, while long work runs."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x0000_0001
_ONE_CALLER = threading.Lock()
"""appnope is not thread-safe: each call sets up the same shared C function anew."""


@contextmanager
def staying_awake() -> Iterator[None]:
    """The screen may still turn off.

    Enter and leave on the same thread, because Windows keeps this setting per thread.
    """
    if sys.platform == "win32":
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        before = set_state(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        try:
            yield
        finally:
            set_state(ctypes.c_uint32(before | _ES_CONTINUOUS))
    elif sys.platform == "darwin":
        import appnope

        with _ONE_CALLER:
            activity = appnope.beginActivityWithOptions(appnope.NSActivityUserInitiated, "RPS Lab is at work")
        try:
            yield
        finally:
            with _ONE_CALLER:
                appnope.endActivity(activity)
    else:
        yield
