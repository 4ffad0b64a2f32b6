"""What passes between the preview's thread and the dialogs for movies and pictures."""

from dataclasses import dataclass

from engine.movies.schedule import Schedule
from engine.render.pictures.marks import FieldPlace
from rpsgui.control.messages import Still


@dataclass(frozen=True)
class WantedFrame:
    schedule: Schedule
    frame: int
    size: tuple[int, int]
    is_playing: bool
    kind: str
    """The suffix of the movie's file. With `full_size`, the movie's own size, it decides how large that file is."""
    full_size: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Frame(Still):
    """A frame of a movie."""

    fields: tuple[FieldPlace, ...] = ()
    """Where each run's field lies in it."""


@dataclass(frozen=True, eq=False)
class LikelySize:
    subject: object
    """The schedule of the movie."""
    size: float
    """In bytes, before any fitting into megabytes."""


@dataclass(frozen=True, eq=False)
class Refusal:
    """The settings cannot be drawn."""

    subject: object
    """The schedule of the movie, the style of the still, or the history of the strip."""
    reason: str
