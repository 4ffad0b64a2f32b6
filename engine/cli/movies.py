"""`rps movie` and `rps strip`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer

from engine.analysis.theory.advice import warn_of_unused
from engine.cli.parsing import changes_from, end_of, time_from, with_settings
from engine.cli.progress import INTERRUPTED, conclude, progress_bar, progress_text
from engine.cli.run import warn_if_rounded
from engine.errors import InputError
from engine.io.files import check_destination, is_hdf5
from engine.io.remarks import remark
from engine.io.sparing import spare_inputs
from engine.movies.filming import Source, film
from engine.movies.settings import check_movie_destination, with_flags
from engine.movies.strip import save_strip
from engine.recording.capture import Written
from engine.recording.reader import Reader
from engine.run.input_files import input_files
from engine.run.live import remark_on
from engine.scenario.comparison import Comparison
from engine.scenario.elements import target_of
from engine.scenario.unchecked import with_true_title


def _source(name: str, settings: list[str] | None, like: str | None, until: str | None = None) -> Source:
    changes, recording = changes_from(settings), Path(name) if is_hdf5(Path(name)) else None
    if recording:
        for key in (key for key in changes if not target_of(key).name.startswith(("movie.", "view."))):
            raise InputError(
                f"--set {key}: a recording has been run already. Only movie and view keys can be set. "
                "To move the camera, give a file with its keys after --like."
            )
        with Reader(recording) as reader:
            source = Source(Comparison.of(reader.scenario), recording)
    else:
        source = Source(Comparison.load(name))
    if like is not None:
        source = source.seen_like(Comparison.load(like).scenarios[0])
    history = source.history
    if changes:
        changed = (with_true_title(with_settings(each, changes), each) for each in history.scenarios)
        history = history.having(tuple(changed))
        warn_of_unused(history.scenarios, changes, end_of(history.scenarios[0], time_from("--until", until)))
    return Source(history, recording)


def _inputs(source: Source, name: str, like: str | None) -> frozenset[Path]:
    return input_files(source.history.scenarios, name) | input_files([], like)


def make_movie(
    name: str,
    path: Path,
    settings: list[str] | None,
    flags: Mapping[str, Any],
    overwrite: bool,
    like: str | None = None,
) -> None:
    finished = True

    def carry_on(share: float, time: float, written: Written) -> bool:
        nonlocal finished
        finished = show(share, progress_text(time, [written]))
        return finished

    source = _source(name, settings, like, flags["until"])
    movie = with_flags(source.movie, **flags)
    check_movie_destination(path, movie, overwrite, _inputs(source, name, like))
    with progress_bar(1) as show:
        filmer = film(source, path, movie, carry_on, remark_on)
    if filmer:
        warn_if_rounded(movie, filmer.schedule.interval)
    if not finished:
        remark(f"stopped after {filmer.written().frames if filmer else 0} frames.")
    conclude(finished, [filmer] if filmer else [])


def make_strip(
    name: str,
    path: Path,
    settings: list[str] | None,
    flags: Mapping[str, Any],
    overwrite: bool,
    like: str | None = None,
) -> None:
    source = _source(name, settings, like)
    movie = with_flags(source.movie, **flags)
    spare_inputs([path], _inputs(source, name, like))
    check_destination(path, overwrite)
    with progress_bar(1) as show:
        if not save_strip(source, path, movie, lambda share: show(share, path.name)):
            remark(f"stopped, so {path} was not written.")
            raise typer.Exit(INTERRUPTED)
