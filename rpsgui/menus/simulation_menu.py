"""What the commands of the Simulation menu do."""

from engine.run.pacing import FASTEST, FLAT_OUT, SLOWEST
from rpsgui.control.playing import PlayControl


def play_or_pause(player: PlayControl) -> None:
    player.play(not player.pace.playing)


def scale_speed(player: PlayControl, factor: float) -> None:
    """Flat out counts as twice the fastest speed, so that halving it gives the fastest."""
    speed = min(player.pace.speed, FASTEST * 2) * factor
    player.set_speed(FLAT_OUT if speed > FASTEST else max(speed, SLOWEST))
