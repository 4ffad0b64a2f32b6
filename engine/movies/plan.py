"""All that is settled before the first frame is taken. This module is quick to import, since the dialogs use it."""

from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.movies.cautions import about_bit_rate, about_decoding, about_spacing, bit_rate_for
from engine.movies.schedule import Schedule
from engine.movies.settings import movie_kind, movie_size
from engine.scenario.comparison import Comparison
from engine.scenario.numbers import format_number

_SECONDS_TO_NOTICE = 0.5
"""A mark or a caption that is on show for less than this gets a warning."""
_MOST_NAMED = 3


@dataclass(frozen=True)
class Plan:
    size: tuple[int, int]
    bits: int | None
    """The most bits that a second of an MP4 may take."""
    comment: Comparison
    """The history to store in the file. For a slide it includes the movie's settings, so that it can be made again."""
    cautions: list[str]

    @classmethod
    def of(cls, path: Path, schedule: Schedule) -> "Plan":
        movie, history = schedule.movie, schedule.history
        size = movie_size(movie, path, history.scenarios)
        comment = history.with_movie(movie) if movie.is_slide else history
        bits = None
        if movie.megabytes and schedule.end is None:
            raise InputError("A live movie has no known length, so it cannot be fitted into a number of megabytes.")
        if movie.megabytes and movie_kind(path) == "mp4":
            tags = len(comment.to_toml(with_data=False).encode()) + len(comment.title.encode())
            bits = bit_rate_for(movie.megabytes, schedule.frames, movie.fps, tags)
        cautions = about_spacing(*schedule.coarsest) + about_bit_rate(bits, size, movie.fps)
        if movie_kind(path) == "mp4":
            cautions += about_decoding(size, movie.fps)
        if movie.poster is not None and not schedule.start <= movie.poster <= (schedule.end or movie.poster):
            cautions.append(f"The movie has no t = {movie.poster:g}, so the poster shows its nearest frame.")
        if not movie.is_slide and (unused := movie.asks_for_a_slide()):
            cautions.append(f"Only the layout called slide shows movie.{', movie.'.join(unused)}.")
        return cls(size, bits, comment, cautions + _about_marks_and_captions(schedule))


def _about_marks_and_captions(schedule: Schedule) -> list[str]:
    """Warnings about marks and captions that the audience would miss: those outside the movie, and very brief ones."""
    if (end := schedule.end) is None:
        return []
    movie = schedule.movie
    timed = [("mark", mark.at, mark.until) for mark in movie.marks]
    if movie.is_slide:
        timed += [("caption", at, until) for at, until, _ in movie.captions]
    outside, brief = [], []
    for kind, at, until in timed:
        name = f"the {kind} from {format_number(at)} to {format_number(until)}"
        frames = min(schedule.frame_at(until, leaving=True), schedule.frames - 1) - schedule.frame_at(at)
        if until < schedule.start or at > end:
            outside.append(name)
        elif frames < min(_SECONDS_TO_NOTICE * movie.fps, (schedule.frames - 1) / 4):  # a quarter of a movie will do
            brief.append(name)
    span = f"The movie goes from t = {format_number(schedule.start)} to {format_number(end)}"
    cautions = []
    if outside:
        cautions.append(f"{span}, so it never shows {_listed(outside)}.")
    if brief:
        cautions.append(f"{span}, and shows {_listed(brief)} for less than half a second.")
    return cautions


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
