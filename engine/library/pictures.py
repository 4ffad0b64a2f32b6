"""`picture` and `movie`."""

import os
from collections.abc import Iterable
from pathlib import Path

from PIL import Image

from engine.analysis.logbook.curves import recent_populations, with_its_trail
from engine.analysis.logbook.log import Log
from engine.errors import InputError
from engine.io.files import check_destination
from engine.io.remarks import warn
from engine.io.sparing import spare_inputs, spare_scenario_file
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.movies.filming import Source, film
from engine.movies.settings import check_movie_destination, with_flags
from engine.render.pictures.still import about_texts, save_image, still
from engine.render.pictures.style import Style, picture_size
from engine.run.input_files import input_files
from engine.run.live import LiveRun
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

_FLAG = "overwrite=True"


def picture(
    source: Simulation | Recording,
    path: str | os.PathLike[str] | None = None,
    *,
    index: int = -1,
    size: str = "native",
    view: str = "rgb",
    palette: str = "rgb",
    smooth: bool = False,
    overlays: Iterable[str] = (),
    caption: str = "",
    layout: str = "field",
    overwrite: bool = False,
) -> Image.Image:
    """A picture of the field, as a Pillow image. docs/movies.md lists the choices.

    Args:
        source: A simulation as it stands, or a recording.
        path: Where to save it too. A PNG carries the run's history.
        index: Which frame of a recording.
        size: `native` for one pixel a cell, `fit`, `1080p`, or pixels as in `"800x600"`.
        view: What is shown, such as `rgb` or `phase`.
        palette: The species' colours.
        smooth: Whether to blur away the grain of individuals.
        overlays: Such as `time`, `scale` and `cores`.
        caption: Any text, with formulas as in `$x^2$`.
        layout: `field`; `slide`; or `plots` or `phases`, to put those beside it.
        overwrite: Whether a file that exists may be replaced.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> picture(simulation, "start.png", size="400x400", overlays=["scale"]).size
    (400, 400)
    """
    looks = with_flags(
        Movie(), "", view=view, palette=palette, smooth=bool(smooth), overlays=overlays, caption=caption, layout=layout
    )
    style, tables = Style.of(looks), []
    if path is not None:
        spare_inputs([Path(path)], _inputs(source))
        spare_scenario_file(Path(path))
        check_destination(Path(path), overwrite, _FLAG)
    if isinstance(source, Recording):
        snapshot, history = source._reader.snapshot(range(len(source.times))[index]), source.scenario
        log: Log = source._run.log(snapshot.time)
    else:
        log, history = source._player.log(), source._player.history()
        snapshot = with_its_trail(log, source.snapshot())
    if style.layout in ("plots", "slide") or history.space.cells == 1:
        tables = [recent_populations(log)]
    for caution in about_texts([snapshot.scenario], style):
        warn(caution)
    image = still([snapshot], style, picture_size(size, [snapshot.scenario], style), tables)
    if path is not None:
        save_image(image, Path(path), Comparison.of(history))
    return image


def movie(
    source: Simulation | Recording | Scenario | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    start: float | None = None,
    until: float | None = None,
    every: float | None = None,
    seconds: float | None = None,
    size: str | None = None,
    fps: float | None = None,
    quality: str | None = None,
    view: str | None = None,
    palette: str | None = None,
    smooth: bool | None = None,
    overlays: Iterable[str] | None = None,
    caption: str | None = None,
    layout: str | None = None,
    megabytes: float | None = None,
    poster: float | None = None,
    overwrite: bool = False,
) -> int:
    """Make a movie, as `rps movie` does, and return how many frames it has. The look is chosen as for `picture`.

    What is left out comes from the scenario's `[movie]` table, which has more settings still.

    Args:
        source: A simulation, whose history is run again; a recording; a scenario; or the name of a preset or of a
            scenario or comparison file.
        path: An `.mp4`, a `.gif`, or a `.png` to number.
        start: The time of the first frame.
        until: The time of the last. Left out, as far as the history or the recording goes.
        every: Time units from one frame to the next.
        seconds: The movie's length, in place of `every`.
        fps: Frames a second.
        quality: `small`, `good` or `best`.
        megabytes: The most that an MP4 or a GIF may take.
        poster: The time of a frame to save beside the movie.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(10)
    >>> movie(simulation, "talk.mp4", every=1, size="native")
    11
    """
    filmed = source.history() if isinstance(source, Simulation) else source
    if isinstance(filmed, Recording):
        shown = Source(Comparison.of(filmed.scenario), filmed._reader.path)
    else:
        shown = Source(Comparison.of(filmed) if isinstance(filmed, Scenario) else Comparison.load(filmed))
    chosen = with_flags(shown.movie, "", start=start, until=until, every=every, seconds=seconds, size=size, fps=fps)
    chosen = with_flags(chosen, "", view=view, palette=palette, smooth=smooth, overlays=overlays, caption=caption)
    chosen = with_flags(chosen, "", quality=quality, layout=layout, megabytes=megabytes, poster=poster)
    if isinstance(source, Simulation | Recording):
        inputs = _inputs(source)
    else:
        inputs = input_files(shown.history.scenarios, None if isinstance(source, Scenario) else source)
    spare_scenario_file(Path(path))
    check_movie_destination(Path(path), chosen, overwrite, inputs, _FLAG)

    def begun(run: LiveRun) -> None:
        """A simulation has given its warnings already."""
        for caution in () if isinstance(source, Simulation) else run.cautions:
            warn(caution)

    try:
        filmer = film(shown, Path(path), chosen, lambda *_: True, begun)
    except InputError as error:
        raise type(error)(str(error).replace("--from", "start").replace("--until", "until")) from None
    assert filmer is not None, "nothing cancels it"
    if filmer.failure:
        raise filmer.failure
    return filmer.written().frames


def _inputs(source: Simulation | Recording) -> frozenset[Path]:
    return source._inputs if isinstance(source, Simulation) else input_files([source.scenario], source._reader.path)
