"""The [movie] table: all that it takes to make a scenario's movie again. docs/movies.md explains it."""

from typing import Annotated

from engine.io.resources import measurement_names
from engine.scenario.keys import MAX_SPECIES, Choice, Choices, Flag, Key, Number, Numbers, Times
from engine.scenario.marks import Mark, Marks
from engine.scenario.row_keys import TableList
from engine.scenario.sections import MAX_TIME, Section

MAX_FPS = 120
LAYOUTS = {
    "slide": "A slide",
    "field": "The field alone",
    "plots": "Plots beside it",
    "phases": "Phase diagram beside it",
}
ASIDES = {
    "rule": "Who beats whom",
    "equations": "Rate equations",
    "populations": "Populations",
    "simplex": "Simplex",
    "phases": "Phase diagram",
    "spirals": "Spiral count",
    "probe": "Probe",
    "correlation": "Correlation in space",
    "pairs": "Correlation by species",
    "structure": "Structure factor",
    "autocorrelation": "Correlation in time",
}
CURVES = {name: name.replace("_", " ").capitalize() for name in measurement_names() if name not in ASIDES}
"""The other measurements, which can stand beside the field as curves against time."""
OVERLAYS = {
    "time": "Time",
    "scale": "Scale bar",
    "cores": "Spiral cores",
    "trails": "Trails of the cores",
    "wavelength": "Predicted wavelength",
    "legend": "Legend",
    "phases": "Phase diagram",
}
VIEWS = {
    "rgb": "Densities",
    "normalised": "Normalised densities",
    **{f"species{number}": f"Species {number}" for number in range(1, MAX_SPECIES + 1)},
    "empty": "Empty space",
    "phase": "Phase",
    "amplitude": "Amplitude",
}
VOLUMES = {"cutaway": "Cutaway", "slices": "Slices"}
GROUNDS = {"dark": "Dark", "white": "White"}
QUALITIES = {"small": (28, 6), "good": (20, 20), "best": (13, 80)}
"""x264's constant rate factor, and the most megabits a second: a lattice's grain would take any number."""
ONLY_ON_A_SLIDE = "title", "opening", "ground", "beside", "probe", "captions"

_TIME = Number(label="", help="", high=MAX_TIME)


def _number(label: str, help: str, low: float = 0, high: float = MAX_TIME, optional: bool = True) -> Number:
    return Number(label=label, help=help, low=low, high=high, optional=optional, since=2)


def _choice(label: str, help: str, *choices: str, optional: bool = False) -> Choice:
    return Choice(label=label, help=help, choices=choices, optional=optional, since=2)


def _rows(label: str, help: str, **columns: Key) -> TableList:
    return TableList(label=label, help=help, columns=tuple(columns.items()), since=2)


class Movie(Section):
    start: Annotated[float | None, _number("From t", "The time of the first frame. By default, the run's start.")] = (
        None
    )
    until: Annotated[
        float | None, _number("To t", "The time of the last frame. By default, as far as the run has got.")
    ] = None
    seconds: Annotated[
        float | None, _number("Seconds", "The approximate length of the whole movie, in seconds.", 0.01)
    ] = None
    every: Annotated[
        float | None, _number("Every", "The time units between frames. It is ignored if seconds is given.", 1e-6)
    ] = None
    slow: Annotated[
        tuple[tuple[float, float, float], ...],
        _rows(
            "Slow motion",
            "Stretches of time that play more slowly, by the given factor. A factor below 1 makes them play faster.",
            at=_TIME,
            until=_TIME,
            by=Number(label="", help="", low=1e-3, high=1e4),
        ),
    ] = ()
    holds: Annotated[
        tuple[tuple[float, float], ...],
        _rows(
            "Holds",
            "Times at which the run stands still in the movie, each for the given seconds.",
            at=_TIME,
            seconds=Number(label="", help="", high=3600),
        ),
    ] = ()

    layout: Annotated[
        str | None,
        _choice(
            "Layout",
            "How each frame is arranged. By default, the window makes a slide. The commands show the field alone, "
            "unless you set a key that only a slide uses.",
            *LAYOUTS,
            optional=True,
        ),
    ] = None
    title: Annotated[
        str | None,
        Key(label="Title", optional=True, since=2, help="The slide's title. By default, the scenario's title."),
    ] = None
    opening: Annotated[
        float, _number("Opening", "Seconds for which only the title is shown, at the start.", 0, 600, optional=False)
    ] = 0.0
    caption: Annotated[
        str, Key(label="Caption", since=2, help="The caption to show when there is no timed caption.")
    ] = ""
    captions: Annotated[
        tuple[tuple[float, float, str], ...],
        _rows(
            "Captions",
            "Timed captions. Each is shown between its two times.",
            at=_TIME,
            until=_TIME,
            text=Key(label="", help=""),
        ),
    ] = ()
    marks: Annotated[
        tuple[Mark, ...],
        Marks(
            label="Marks",
            since=3,
            help="Circles, arrows and labels on the field. Their places are in fractions of the box.",
        ),
    ] = ()
    ground: Annotated[str, _choice("Ground", "The colour of a slide's background.", *GROUNDS)] = "dark"
    beside: Annotated[
        tuple[str, ...] | None,
        Choices(
            label="Beside",
            choices=(*ASIDES, *CURVES),
            later_choices=(("equations", 3),),
            most=4,
            optional=True,
            since=2,
            help="Up to four plots or diagrams to show beside the field. By default, two that suit the run.",
        ),
    ] = None
    probe: Annotated[
        tuple[float, ...],
        Numbers(
            label="Probe",
            parts=("x", "y", "z"),
            high=1,
            since=2,
            help="The place whose densities the probe's plot shows, in fractions of the box.",
        ),
    ] = (0.5, 0.5, 0.5)

    view: Annotated[str, _choice("View", "What the field shows.", *VIEWS)] = "rgb"
    palette: Annotated[
        str | None,
        _choice(
            "Colours",
            "The palette. By default, a slide uses calm, and other layouts use rgb.",
            "rgb",
            "safe",
            "calm",
            optional=True,
        ),
    ] = None
    smooth: Annotated[
        bool, Flag(label="Smooth", since=2, help="Whether to blur the field, which hides the grain of individuals.")
    ] = False
    contrast: Annotated[
        float,
        _number(
            "Contrast",
            "Multiplies the differences between the species. Raise it if the colours are muddy.",
            1,
            100,
            optional=False,
        ),
    ] = 1.0
    overlays: Annotated[
        tuple[str, ...],
        Choices(
            label="Overlays",
            choices=tuple(OVERLAYS),
            since=2,
            later_choices=(("trails", 3),),
            help="What is drawn over the field. A slide always shows the time, a scale bar and a legend.",
        ),
    ] = ()
    map: Annotated[
        str,
        Key(
            label="Map or rate",
            since=3,
            help="A map or a rate to show over the field: the higher its value, the whiter. Give a map's name, or a "
            "rate that varies in space, such as rates.selection or reaction[2].rate.",
        ),
    ] = ""
    volume: Annotated[
        str | None,
        _choice(
            "Volume",
            "How a volume is drawn. By default, a slide shows a cutaway, and other layouts show slices.",
            *VOLUMES,
            optional=True,
        ),
    ] = None
    spin: Annotated[
        float | None,
        _number(
            "Spin",
            "How fast a volume turns, in degrees a second. By default, only a cutaway turns, at 6 degrees a second. "
            "This default does not apply if the script turns the volume.",
            -360,
            360,
        ),
    ] = None

    size: Annotated[
        str,
        Key(
            label="Size",
            since=2,
            help="The frames' size: fit, native, 720p, 1080p, square, 4k, or pixels, as in 800x600.",
        ),
    ] = "fit"
    fps: Annotated[
        float,
        _number(
            "Frames a second",
            "The movie's frame rate. A GIF can have at most 50 frames a second.",
            1,
            MAX_FPS,
            optional=False,
        ),
    ] = 30.0
    quality: Annotated[
        str, _choice("Quality", "The quality of an MP4. A better quality makes a larger file.", *QUALITIES)
    ] = "good"
    megabytes: Annotated[
        float | None, _number("Fit into MB", "The largest size of an MP4 or a GIF, in megabytes.", 0.01, 1e6)
    ] = None
    poster: Annotated[
        float | None, _number("Poster at t", "The frame at this time is also saved, as NAME-poster.png.")
    ] = None
    stills: Annotated[
        tuple[float, ...] | None,
        Times(
            label="Stills at t",
            high=MAX_TIME,
            most=12,
            optional=True,
            since=2,
            help="The times shown in a strip of stills. By default, four round-number times within the movie.",
        ),
    ] = None
    stills_follow_camera: Annotated[
        bool,
        Flag(
            label="Stills follow the camera",
            since=3,
            help="Whether each still of a strip has the camera's zoom at its time. If not, all have the widest view.",
        ),
    ] = False

    @property
    def is_slide(self) -> bool:
        return self.layout == "slide" if self.layout else bool(self.asks_for_a_slide())

    def asks_for_a_slide(self) -> list[str]:
        """The keys that are set, and that only a slide has a use for."""
        return [name for name in ONLY_ON_A_SLIDE if getattr(self, name) != Movie.model_fields[name].default]
