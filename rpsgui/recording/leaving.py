"""Asks the user first, if quitting or opening another run would cut a recording, a movie or a sweep short."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from rpsgui.control.recording import RecordingControl
from rpsgui.control.sweeping import SweepingControl
from rpsgui.control.tasks import Task
from rpsgui.dialogs.standard import confirm


def may_quit(window: QWidget, recording: RecordingControl, sweeping: SweepingControl) -> bool:
    unfinished = list(map(_what_stopping_does, recording.unfinished))
    if sweeping.is_running:
        unfinished.append("A sweep is still running. Its finished runs are kept, and Run goes on from there.")
    return _agrees(window, unfinished, "Stop and quit?")


def may_end_run(window: QWidget, recording: RecordingControl) -> bool:
    """Only live captures are asked about. A movie that is being rendered has a run of its own, and goes on."""
    live = [task for task in recording.unfinished if task.is_live]
    return _agrees(window, list(map(_what_stopping_does, live)), "Stop recording, and open another run?")


def _agrees(window: QWidget, unfinished: Sequence[str], question: str) -> bool:
    return not unfinished or confirm(window, "Not finished yet", "\n\n".join([*unfinished, question]))


def _what_stopping_does(task: Task) -> str:
    written = task.so_far()
    state = f"{task.path.name} is still being {'recorded' if task.is_live else 'made'}."
    if not written.frames:
        return f"{state} Nothing of it is written yet."
    if written.path == task.path:
        return f"{state} If you stop now, it ends after about {written.frames:,} frames."
    return f"{state} If you stop now, the earlier file stays as it is, and the new frames are in {written.path.name}."
