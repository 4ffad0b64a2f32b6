"""What the user is told when a run pauses because a species has died out."""

import numpy as np

from engine.analysis.extinction import extinction_notice
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.losses import losses
from engine.render.field.look import palette_for
from engine.scenario import Scenario


def news_of_a_loss(log: Log, populations: np.ndarray, scenario: Scenario, since: float, palette: str) -> str:
    """The notice of an extinction. It is empty if the species had died out before, and only mutation revived it."""
    lost_at = losses(log, populations).lost_at
    if not any(time is not None and time > since for time in lost_at):
        return ""
    return extinction_notice(lost_at, scenario, palette_for(scenario, palette).names, int(populations.argmax()))
