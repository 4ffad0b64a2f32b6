"""A progress bar on standard error, and a Ctrl-C that stops work at a clean place."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from engine.observers import Observer
from engine.simulation import Simulation

INTERRUPTED = 130
"""The exit code after Ctrl-C, as shells expect it."""
_SECONDS_A_STRIDE = 0.1


def warn(message: str) -> None:
    print(f"rps: {message}", file=sys.stderr)


@contextmanager
def progress_bar(total: float) -> Iterator[Callable[[float, str], bool]]:
    """Gives `show(done, text)`, which returns False once Ctrl-C was pressed. A second Ctrl-C is not held back."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    stopped: list[int] = []

    def stop(number: int, frame: object) -> None:
        stopped.append(number)
        signal.signal(signal.SIGINT, usual)

    def show(done: float, text: str) -> bool:
        bar.update(task, completed=done, description=text)
        return not stopped

    usual = signal.signal(signal.SIGINT, stop)
    try:
        bar = Progress(
            *columns,
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=sys.stdout.isatty(),
        )
        with bar:
            task = bar.add_task("preparing", total=total)
            yield show
    finally:
        signal.signal(signal.SIGINT, usual)


def drive(simulation: Simulation, until: float, observers: Sequence[Observer]) -> bool:
    """Run to `until`, and say whether it got there."""
    began, stride = simulation.time, simulation.tick
    with progress_bar(until - began) as show:
        simulation.advance(0, observers)
        while until - simulation.time >= simulation.tick / 2:
            clock = time.perf_counter()
            ticks = round(min(stride, until - simulation.time) / simulation.tick)
            simulation.advance(max(1, ticks) * simulation.tick, observers)
            stride = max(simulation.tick, stride * (2 if time.perf_counter() - clock < _SECONDS_A_STRIDE else 0.5))
            if not show(simulation.time - began, f"t = {simulation.time:g}"):
                warn(f"stopped at t = {simulation.time:g}.")
                return False
    return True
