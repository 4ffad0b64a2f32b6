"""`picture` and `movie`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from PIL import Image

from engine.analysis.logbook.curves import with_space_time_from_log
from engine.analysis.logbook.log import Log
from engine.errors import InputError
from engine.io.files import check_destination
from engine.io.remarks import warn
from engine.io.sparing import spare_inputs, spare_scenario_file
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.movies.filming import Source, film
from engine.movies.settings import check_movie_destination, with_flags
from engine.movies.stills import still_of
from engine.render.pictures.still import save_image
from engine.render.pictures.style import Style, picture_size
from engine.run.input_files import input_files
from engine.run.live import LiveRun
from engine.scenario import Scenario
from engine.scenario.camera import moves_only_the_view
from engine.scenario.comparison import Comparison
from engine.scenario.course import check_script
from engine.scenario.entries import Entry
from engine.scenario.movie import Movie
from engine.scenario.script_tables import read_script
from engine.scenario.unchecked import with_tables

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
    beside: Iterable[str] | None = None,
    marks: Iterable[Mapping[str, object]] | None = None,
    overwrite: bool = False,
) -> Image.Image:
    """A picture of the field, as a Pillow image. docs/movies.md lists the choices.

    Args:
        source: A simulation in its present state, or a recording.
        path: If given, the picture is also saved to this file. A PNG stores the run's history too.
        index: Which frame of a recording.
        size: `native` for one pixel a cell, `fit`, `1080p`, or pixels as in `"800x600"`.
        view: What is shown, such as `rgb` or `phase`.
        palette: The species' colours.
        smooth: Whether to blur away the grain of individuals.
        overlays: Such as `time`, `scale` and `cores`.
        caption: Any text, with formulas as in `$x^2$`.
        layout: `field`, `slide`, `plots` or `phases`. The last two put plots or the phase diagram beside the field.
            A slide follows the scenario's `[movie]` table, as a movie does.
        beside: What stands beside the field on a slide, such as `rule` and `spirals`.
        marks: Circles, arrows and labels, each a dictionary as in `movie.marks`.
        overwrite: Whether a file that exists may be replaced.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> picture(simulation, "start.png", size="400x400", overlays=["scale"]).size
    (400, 400)
    """
    looks = with_flags(
        Movie(), "", view=view, palette=palette, smooth=bool(smooth), overlays=overlays, caption=caption, layout=layout
    )
    history = source.scenario if isinstance(source, Recording) else source._player.history()
    if looks.is_slide:
        given = {name: getattr(looks, name) for name in ("view", "palette", "smooth", "overlays", "caption", "layout")}
        looks = history.movie.model_copy(update={name: value for name, value in given.items() if value})
    elif beside is not None:
        raise InputError('beside: only layout="slide" has room for that.')
    style = Style.of(with_flags(looks, "", beside=beside, marks=_listed(marks)))
    if path is not None:
        spare_inputs([Path(path)], _inputs(source))
        spare_scenario_file(Path(path))
        check_destination(Path(path), overwrite, _FLAG)
    if isinstance(source, Recording):
        snapshot = source._reader.snapshot(range(len(source.times))[index])
        log: Log = source._run.log(snapshot.time)
    else:
        log = source._player.log()
        snapshot = with_space_time_from_log(log, source.snapshot())
    pixels = picture_size(size, [snapshot.scenario], style)
    image, cautions = still_of(Comparison.of(history), [snapshot], [log], style, pixels)
    for caution in cautions:
        warn(caution)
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
    marks: Iterable[Mapping[str, object]] | None = None,
    camera: Iterable[Mapping[str, object]] | None = None,
    like: Scenario | str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> int:
    """Make a movie, as `rps movie` does, and return how many frames it has. Other arguments are as for `picture`.

    An argument that you leave out takes its value from the scenario's `[movie]` table, which also has further settings.

    Args:
        source: A simulation, whose history is run again; a recording; a scenario; or the name of a preset or of a
            scenario or comparison file.
        path: An `.mp4`, `.gif` or `.png` file. A `.png` gives a numbered file for each frame.
        start: The time of the first frame.
        until: The time of the last frame. By default, as far as the history or the recording goes.
        every: Time units from one frame to the next.
        seconds: The movie's length, in place of `every`.
        fps: Frames a second.
        quality: `small`, `good` or `best`.
        megabytes: The largest allowed size of an MP4 or a GIF.
        poster: The time of a frame to save beside the movie.
        camera: Script entries that set `view` keys, to replace the source's camera. This works for a recording too.
        like: A scenario, or its file, whose camera and `[movie]` table are used in place of the source's.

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
    if like is not None:
        shown = shown.seen_like(like if isinstance(like, Scenario) else Comparison.load(like).scenarios[0])
    if camera is not None:
        shown = shown.seen_like(with_tables(shown.history.scenarios[0], script=_camera_entries(camera, shown)))
    chosen = with_flags(shown.movie, "", start=start, until=until, every=every, seconds=seconds, size=size, fps=fps)
    chosen = with_flags(chosen, "", view=view, palette=palette, smooth=smooth, overlays=overlays, caption=caption)
    chosen = with_flags(chosen, "", quality=quality, layout=layout, megabytes=megabytes, poster=poster)
    chosen = with_flags(chosen, "", marks=_listed(marks))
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


def _listed(tables: Iterable[Mapping[str, object]] | None) -> object:
    """A single dictionary is left as it is, and stands for a list of one."""
    return tables if tables is None or isinstance(tables, Mapping | str) else list(tables)


def _camera_entries(camera: Iterable[Mapping[str, object]], shown: Source) -> tuple[Entry, ...]:
    entries = read_script([camera] if isinstance(camera, Mapping) else list(camera))
    for number, entry in enumerate(entries, 1):
        if not moves_only_the_view(entry):
            raise InputError(f"camera: entry {number} would change the run. It may only set keys of [view].")
    check_script(shown.history.scenarios[0], entries)
    return entries


def _inputs(source: Simulation | Recording) -> frozenset[Path]:
    return source._inputs if isinstance(source, Simulation) else input_files([source.scenario], source._reader.path)
