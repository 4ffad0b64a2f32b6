"""Goes on from the end of a recording."""

from collections.abc import Callable
from pathlib import Path

from engine.analysis.logbook.store import Logbook
from engine.models.versions import KERNEL_VERSIONS
from engine.recording.reader import Reader
from engine.run.checkpoints import Checkpoints
from engine.run.player import Player
from engine.run.recorded_log import Reconstruction


def resumed_player(
    path: Path,
    threads: int | None,
    warn: Callable[[str], None],
    checkpoints: Checkpoints | None = None,
    logbook: Logbook | None = None,
) -> Player:
    with Reader(path) as recording:
        kind = recording.scenario.model.kind
        if recording.kernel != KERNEL_VERSIONS[kind]:
            warn(f"{path} was made with another {kind} kernel. It goes on, but not bit for bit as it would have.")
        player = Player(recording.scenario, threads, recording.last_snapshot(), checkpoints, logbook)
        player.kept = Reconstruction(recording, None, threads).kept_for_going_on()
        return player
