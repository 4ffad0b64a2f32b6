"""Slows one part of the window, so that a test which forgets to wait for it is far more likely to fail.

RPS_LAG names the part. See docs/architecture.md, "Checks".
"""

import threading
import time
from functools import partial
from string import ascii_lowercase

from rpsgui.control.runner import Runner
from rpsgui.control.workers import Mailbox, Worker
from rpsgui.panels import base


def _delay(monkeypatch, owner, method, seconds):
    """Makes a thread wait between taking a piece of work and doing it."""
    take = getattr(owner, method)

    def take_and_wait(self):
        work = take(self)
        time.sleep(seconds(threading.current_thread().name))
        return work

    monkeypatch.setattr(owner, method, take_and_wait)


def _panels(monkeypatch):
    monkeypatch.setattr(base, "_MILLISECONDS_A_REFRESH", 600)
    monkeypatch.setattr(base.Panel, "milliseconds_a_refresh_in_play", 600)


def _workers(monkeypatch, is_reversed=False):
    """A worker's delay grows with the first letter of its name. With `is_reversed`, it shrinks instead."""

    def seconds(thread):
        share = ascii_lowercase.index(thread.removeprefix("rps-")[0]) / len(ascii_lowercase)
        return 0 if thread == "rps-painter" else 0.3 * (1 - share if is_reversed else share)

    _delay(monkeypatch, Worker, "_next", seconds)


def _painter(monkeypatch):
    _delay(monkeypatch, Worker, "_next", lambda thread: 0.2 if thread == "rps-painter" else 0)


def _runner(monkeypatch):
    _delay(monkeypatch, Runner, "_next", lambda thread: 0.04)


def _messages(monkeypatch):
    """The other threads run ahead of the GUI thread, which then skips some of their messages."""
    deliver = Mailbox._deliver

    def wait_and_deliver(self):
        time.sleep(0.1)
        deliver(self)

    monkeypatch.setattr(Mailbox, "_deliver", wait_and_deliver)


LAGS = {
    "panels": _panels,
    "workers": _workers,
    "workers-reversed": partial(_workers, is_reversed=True),
    "painter": _painter,
    "runner": _runner,
    "messages": _messages,
}
