"""What a user may add to a recording that is shown. It is never written into the recording's file."""

from dataclasses import dataclass

from engine.scenario import Scenario
from engine.scenario.entries import Change, Entry
from engine.scenario.movie import Movie
from engine.scenario.unchecked import with_tables


def only_moves_the_view(entry: Entry) -> bool:
    """Whether the entry sets nothing but the camera or the speed, as a camera key does."""
    return isinstance(entry, Change) and all(name.startswith("view.") for name in entry.names)


@dataclass(frozen=True)
class Annotations:
    movie: Movie
    """The movie's settings, with its captions and marks."""
    camera_keys: tuple[Entry, ...]

    @classmethod
    def of(cls, history: Scenario) -> "Annotations":
        return cls(history.movie, tuple(filter(only_moves_the_view, history.script)))

    def added_to(self, history: Scenario) -> Scenario:
        """The history, with these annotations in place of its own."""
        others = [entry for entry in history.script if not only_moves_the_view(entry)]
        return with_tables(history, script=[*others, *self.camera_keys], movie=self.movie)
