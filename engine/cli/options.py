"""Arguments that several commands share, and how their text is read."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.recording.settings import MovieSettings
    from engine.scenario import Scenario

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A preset's name, or a scenario file.")]
Until = Annotated[str, typer.Option(metavar="T", help="The time at which to stop.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in rates.selection=0.5. May be repeated."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Left out, one for each core.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
Seed = Annotated[str | None, typer.Option(metavar="N", help="In place of the scenario's.")]
Every = Annotated[str | None, typer.Option(metavar="DT", help="The time from one frame, or printed row, to the next.")]
RecordingPath = Annotated[Path, typer.Argument(metavar="RECORDING", help="An HDF5 file written by RPS Lab.")]

Size = Annotated[
    str | None, typer.Option(metavar="NAME", help="fit, native, 720p, 1080p, square, 4k, or as in 800x600.")
]
Fps = Annotated[str, typer.Option(metavar="N", help="A movie's frames a second.")]
Seconds = Annotated[
    str | None, typer.Option(metavar="S", help="A movie's length. Frames stay evenly spaced, so it is rounded.")
]
Quality = Annotated[str, typer.Option(metavar="NAME", help="small, good or best.")]
View = Annotated[
    str, typer.Option(metavar="NAME", help="rgb, normalised, species1 to species3, empty, phase or amplitude.")
]
Palette = Annotated[str, typer.Option(metavar="NAME", help="rgb, or safe for colour-blind viewers.")]
Smooth = Annotated[bool, typer.Option("--smooth", help="Blur away the grain of individuals.")]
Overlays = Annotated[
    list[str] | None,
    typer.Option(
        "--overlay", metavar="NAME", help="time, scale, cores, wavelength, legend or phases. May be repeated."
    ),
]
Caption = Annotated[str, typer.Option(metavar="TEXT", help="One line of plain text.")]
Layout = Annotated[str, typer.Option(metavar="NAME", help="field; or plots or phases, to put those beside it.")]


def changes_from(settings: list[str] | None) -> dict[str, str]:
    changes = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in rates.selection=0.5.")
        value = value.strip()
        in_quotes = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        changes[name] = value[1:-1] if in_quotes else value
    return changes


def scenario_from(source: str, settings: list[str] | None, seed: str | None = None) -> "Scenario":
    from engine.scenario import Scenario

    return Scenario.load(source).changed(changes_from(settings) | ({} if seed is None else {"seed": seed}))


def time_from(flag: str, text: str | None, low: float = 0) -> float | None:
    from engine.scenario.keys import number_from
    from engine.scenario.sections import MAX_TIME

    return None if text is None else number_from(flag, text, low, MAX_TIME)


def movie_settings(
    size: str | None,
    fps: str,
    quality: str,
    view: str,
    palette: str,
    smooth: bool,
    overlays: list[str] | None,
    caption: str,
    layout: str,
) -> "MovieSettings":
    from engine.recording.settings import MAX_RATE, QUALITIES, MovieSettings
    from engine.render.look import PALETTES, VIEWS, Look
    from engine.render.overlays import OVERLAYS
    from engine.render.style import LAYOUTS, Style
    from engine.scenario.keys import number_from

    look = Look(choice("--view", view, VIEWS), choice("--palette", palette, PALETTES), smooth)
    shown = [choice("--overlay", name, OVERLAYS) for names in overlays or [] for name in names.split(",")]
    style = Style(look, shown, caption, choice("--layout", layout, LAYOUTS))
    return MovieSettings(
        style, size or "fit", number_from("--fps", fps, 1, MAX_RATE), choice("--quality", quality, QUALITIES)
    )


def choice(flag: str, text: str, choices: Iterable[str]) -> str:
    from engine.scenario.keys import Choice

    try:
        return Choice(label=flag, help="", choices=tuple(choices)).parse(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from error
