"""What the commands of the Simulation menu do."""

from engine.run.pacing import FASTEST, FLAT_OUT, SLOWEST
from rpsgui.control.controller import Controller


def play_or_pause(controller: Controller) -> None:
    controller.play(not controller.pace.playing)


def scale_speed(controller: Controller, factor: float) -> None:
    """Flat out counts as twice the fastest speed, so that halving it gives the fastest."""
    speed = min(controller.pace.speed, FASTEST * 2) * factor
    controller.set_speed(FLAT_OUT if speed > FASTEST else max(speed, SLOWEST))
