"""A run may begin and reach its stop before the window has shown any of it."""

import threading
import time

from engine.run.moments import Stops
from engine.scenario.comparison import Comparison


def test_a_stop_is_announced_even_if_the_window_missed_the_whole_run(lab, make):
    lab.open(make("drde"), at=1)
    controller, has_stopped = lab.controller, threading.Event()
    runner = controller.player._runner
    controller.player.set_stops(Stops(0.5))
    with lab.qtbot.waitSignal(controller.run.stopped, timeout=60_000):
        runner.submit(lambda driver: driver.begin(Comparison.of(make("drde"))))
        deadline = time.monotonic() + 60
        while not has_stopped.wait(0.05) and time.monotonic() < deadline:  # the window handles no message meanwhile
            runner.submit(lambda driver: driver.session.moving or driver.session.has_news or has_stopped.set())
    assert lab.time == 0.5
