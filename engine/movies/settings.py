"""A movie's settings from flags and arguments, and the files that it writes.

This module is quick to import, since the dialogs use it.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.errors import InputError
from engine.io.files import check_destination, real_path, writing
from engine.io.sparing import is_same_file, keep_apart, spare_inputs
from engine.render.pictures.style import Style, picture_size
from engine.scenario import Scenario, keys
from engine.scenario.keys import parsed
from engine.scenario.movie import Movie

KINDS = {"mp4": "MP4 movie", "gif": "Animated GIF", "png": "Numbered PNG files"}
STRIP_KINDS = {"pdf": "PDF figure", "svg": "SVG figure", "png": "PNG picture"}
_FASTEST_GIF = 50
_FLAGS = {"start": "from", "overlays": "overlay", "stills": "at"}


def with_flags(movie: Movie, dashes: str = "--", **given: object) -> Movie:
    """The movie with the `given` keys set, as the user typed them. Those that are None are left alone.

    A spacing (`every`) replaces any length (`seconds`) that the scenario gave.
    """
    values = {
        name: parsed(dashes + _FLAGS.get(name, name) if dashes else name, keys()[f"movie.{name}"], value)
        for name, value in given.items()
        if value is not None
    }
    return movie.model_copy(update=({"seconds": None} if "every" in values else {}) | values)


def movie_size(movie: Movie, path: Path, scenarios: Sequence[Scenario]) -> tuple[int, int]:
    """The size in pixels. Refuses settings that this kind of file cannot take."""
    kind = movie_kind(path)
    if kind == "gif" and movie.fps > _FASTEST_GIF:
        raise InputError(f"A GIF plays at most {_FASTEST_GIF} frames a second. Lower the frame rate.")
    if kind == "png" and movie.megabytes:
        raise InputError("Only an MP4 or a GIF can be fitted into a number of megabytes.")
    return picture_size(movie.size or "fit", scenarios, Style.of(movie), video=kind == "mp4")


def movie_kind(path: Path) -> str:
    kind = path.suffix.lower()[1:]
    if kind not in KINDS:
        raise InputError(f"Cannot save a movie as {path.name}: the name must end in .{', .'.join(KINDS)}.")
    return kind


def check_span(movie: Movie, end: float) -> None:
    if end < (movie.start or 0):
        raise InputError(
            f"The movie would have no frames: it starts at t = {movie.start:g} (movie.start), "
            f"which is later than its end at t = {end:g} (--until)."
        )


def files_in_the_way(path: Path) -> list[Path]:
    """What writing this movie would replace."""
    if movie_kind(path) != "png":
        return [path] if path.exists() else []
    with writing(path):
        numbers = {number for each in path.parent.iterdir() if (number := _number_of(each, path))}
        # Ask the disk whether each name exists, since only some file systems ignore upper and lower case.
        return [each for number in sorted(numbers) if (each := path.with_stem(path.stem + number)).exists()]


def poster_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-poster.png")


def writes_to(path: Path, movie: Movie, other: Path) -> bool:
    """Whether `other` is, or will be, one of the files of the movie at `path`."""
    files = [path, *_posters(path, movie)]
    if movie_kind(path) == "png" and (number := _number_of(real_path(other), path)):
        files.append(path.with_stem(path.stem + number))
    return any(is_same_file(each, other) for each in files)


def check_movie_destination(
    path: Path, movie: Movie, overwrite: bool, inputs: Iterable[Path], flag: str = "--overwrite"
) -> None:
    is_numbered, posters = movie_kind(path) == "png", _posters(path, movie)
    keep_apart([path, *posters])
    if is_numbered:
        check_destination(path.with_stem(f"{path.stem}-00000"), overwrite=True)
    files = [*files_in_the_way(path), *posters] if is_numbered else [path, *posters]
    spare_inputs(files, inputs)
    for file in files:
        check_destination(file, overwrite, flag)


def _posters(path: Path, movie: Movie) -> list[Path]:
    return [] if movie.poster is None else [poster_path(path)]


def _number_of(picture: Path, path: Path) -> str:
    """The end of the picture's name, such as "-00012", if it belongs to the series `path`. Otherwise it is empty."""
    found = re.fullmatch(rf"{re.escape(path.stem)}(-\d{{5,}}){re.escape(path.suffix)}", picture.name, re.IGNORECASE)
    return found[1] if found else ""
