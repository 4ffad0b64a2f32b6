"""How the field is shown: the view, the palette, and which part of it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from engine.scenario import Scenario
from engine.scenario.entries import species_number
from engine.scenario.movie import VIEWS
from engine.scenario.sections import CAMERA_KEYS, View

Colour = tuple[int, ...]
"""Red, green, blue and perhaps alpha, each 0 to 255."""


WALL, TUBE = (112, 116, 124), (255, 250, 238)
_LIGHTEST_LINE = 170


@dataclass(frozen=True)
class Palette:
    label: str
    names: tuple[str, ...]
    field: tuple[Colour, ...]
    lines: tuple[Colour, ...]
    """The same hues, toned to read on light and on dark plots."""

    @classmethod
    def of(cls, label: str, colours: dict[str, str], lines: tuple[Colour, ...] = ()) -> "Palette":
        """Lines that are not given are toned down from the field's colours."""
        field = tuple(tuple(bytes.fromhex(colour.removeprefix("#"))) for colour in colours.values())
        return cls(label, tuple(colours), field, (*lines, *map(_toned, field[len(lines) :])))


def _toned(colour: Colour) -> Colour:
    lightness = 0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2]
    return tuple(round(part * min(1, _LIGHTEST_LINE / max(lightness, 1))) for part in colour)


PALETTES = {
    "rgb": Palette.of(
        "Pure, as in the papers",
        {"red": "#ff0000", "green": "#00ff00", "blue": "#0000ff", "yellow": "#ffe600", "magenta": "#ff00ff"}
        | {"cyan": "#00ffff", "orange": "#ff8c00", "violet": "#7a2cc4", "forest": "#0a7a28", "pink": "#ffa8c8"}
        | {"azure": "#3a9bff", "brown": "#8a4a16", "mint": "#b0ffbe", "wine": "#8c0a46", "teal": "#008c8c"},
        ((229, 62, 62), (40, 170, 80), (66, 112, 245)),
    ),
    # The first seven are Okabe and Ito's, which differ in lightness too.
    "safe": Palette.of(
        "Colour-blind safe",
        {"vermilion": "#d55e00", "yellow": "#f0e442", "blue": "#0072b2", "sky": "#56b4e9", "green": "#009e73"}
        | {"rose": "#cc79a7", "orange": "#e69f00", "indigo": "#332288", "wine": "#882255", "cream": "#fff2d0"}
        | {"forest": "#11591f", "lavender": "#d0c0ff", "violet": "#7a30f0", "mint": "#7dffc0", "olive": "#8f8f2d"},
        ((213, 94, 0), (200, 180, 20), (0, 124, 196)),
    ),
    "calm": Palette.of(
        "Calm",
        {"red": "#d1503f", "yellow": "#f3d36b", "blue": "#3d7ecb", "mint": "#a9eadb", "plum": "#5e2b63"}
        | {"forest": "#1d5a2f", "pink": "#f09bd8", "orange": "#f08c28", "green": "#4fb25a", "violet": "#8d52e0"}
        | {"cream": "#fff0e0", "teal": "#14969c", "brown": "#7a4a1e", "sky": "#9fc4ff", "navy": "#1d2a94"},
        ((214, 78, 62), (205, 160, 25), (61, 126, 215), (50, 175, 150), (160, 90, 168)),
    ),
}
WINDOW_PALETTE = "calm"
"""The commands and the library keep the papers' red, green and blue."""
_SPECIES_NUMBER = re.compile(r"\b([Ss])pecies\s(\d{1,2})\b(?![.,]\d)")


def palette_for(scenario: Scenario, name: str) -> Palette:
    """With just the scenario's species, and any names and colours of its own."""
    species, usual = scenario.species, PALETTES[name]
    if species.colours:
        usual = _own_palette(species.colours)
    own = slice(species.count)
    return Palette(usual.label, species.names or usual.names[own], usual.field[own], usual.lines[own])


@lru_cache(maxsize=16)
def _own_palette(colours: tuple[str, ...]) -> Palette:
    """Each colour takes the name of the nearest in our palettes that is still free."""
    known = [pair for each in PALETTES.values() for pair in zip(each.names, each.field, strict=True)]
    known += [("white", (255, 255, 255)), ("grey", (128, 128, 128)), ("black", (0, 0, 0))]
    named: dict[str, str] = {}
    for colour in colours:
        levels = bytes.fromhex(colour.removeprefix("#"))
        named[min((math.dist(levels, each), name) for name, each in known if name not in named)[1]] = colour
    return Palette.of("Your own", named)


def with_names(text: str, names: Sequence[str]) -> str:
    """Texts say "species 2", which is shown as its name in the palette in use."""

    def name(match: re.Match[str]) -> str:
        found = names[int(match[2]) - 1] if 0 < int(match[2]) <= len(names) else match[0]
        return found[:1].upper() + found[1:] if match[1] == "S" else found

    return _SPECIES_NUMBER.sub(name, text)


def views_for(scenario: Scenario, palette: str) -> dict[str, str]:
    """Those that it has, with the species by name."""
    names = palette_for(scenario, palette).names
    return {
        view: f"Only {names[species_number(view) - 1]}" if species_number(view) else text
        for view, text in VIEWS.items()
        if species_number(view) <= len(names)
    }


@dataclass(frozen=True)
class Look:
    view: str = "rgb"
    palette: str = "rgb"
    smooth: bool = False
    contrast: float = 1.0
    cut: tuple[float, ...] = (0.5, 0.5, 0.5)
    """Where a volume is sliced, from 0 to 1 along z, y and x."""
    turn: tuple[float, ...] = (30, 22)
    """Degrees by which a volume is turned about the upright axis, and tipped forwards."""
    volume: str = "slices"
    zoom: float = 1.0
    centre: tuple[float, ...] = (0.5, 0.5)
    """x and y, as shares of the plane."""

    def camera(self) -> dict[str, Any]:
        """As a scenario's keys."""
        return {
            "view.zoom": self.zoom,
            "view.centre": self.centre,
            "view.turn": self.turn,
            "view.slices": self.cut[::-1],
        }

    def aimed(self, camera: Mapping[str, Any]) -> "Look":
        """With any of a scenario's camera keys."""
        keys = self.camera() | dict(camera)
        zoom, centre, turn, slices = (keys[name] for name in CAMERA_KEYS)
        return replace(self, zoom=zoom, centre=centre, turn=turn, cut=slices[::-1])

    @property
    def is_stretched(self) -> bool:
        """The other views have scales of their own."""
        return self.contrast > 1 and self.view not in ("empty", "phase", "amplitude")

    def is_cutaway(self, shape: tuple[int, ...]) -> bool:
        return len(shape) == 3 and math.prod(shape) > 1 and self.volume == "cutaway"

    def following(self, view: View, before: View) -> "Look":
        """With those parts of a scenario's camera that differ from what they were `before`."""
        moved = {f"view.{name}": value for name, value in view if value != getattr(before, name)}
        return self.aimed(moved) if moved.keys() & set(CAMERA_KEYS) else self


def tile_step(shape: tuple[int, ...]) -> int:
    """From one tile of a volume's layout to the next."""
    return max(shape) + max(1, round(max(shape) / 32))


def extent(shape: tuple[int, ...]) -> tuple[int, int]:
    """The width and height of the plane shown, in cell widths. A line leaves room for its past."""
    if math.prod(shape) == 1:
        return 1, 1
    if len(shape) == 3:
        return (tile_step(shape) + max(shape),) * 2
    if len(shape) == 1:
        return shape[0], max(1, 3 * shape[0] // 4)
    return shape[1], shape[0] if shape[0] > 1 else max(1, shape[1] // 8)


@dataclass(frozen=True)
class Viewport:
    """An image of `width` × `height` pixels, whose top left corner is at (`left`, `top`) on the plane."""

    left: float
    top: float
    zoom: float
    """Pixels a cell."""
    width: int
    height: int

    @classmethod
    def fitting(cls, shape: tuple[int, ...], width: int, height: int) -> "Viewport":
        """The whole plane, centred and as large as fits."""
        across, down = extent(shape)
        zoom = min(width / across, height / down)
        margins = round(width - across * zoom) // 2, round(height - down * zoom) // 2
        return cls(-margins[0] / zoom, -margins[1] / zoom, zoom, width, height)

    def magnified(self, shape: tuple[int, ...], look: Look) -> "Viewport":
        """What a camera sees of the plane that fits this viewport. It keeps the plane in view."""
        if look.zoom == 1:
            return self
        zoom, corner = self.zoom * look.zoom, []
        for share, side, pixels in zip(look.centre, extent(shape), (self.width, self.height), strict=True):
            half = min(pixels / zoom, side) / 2
            corner.append(min(max(share * side, half), side - half) - pixels / zoom / 2)
        return Viewport(corner[0], corner[1], zoom, self.width, self.height)

    def covered(self, shape: tuple[int, ...]) -> tuple[int, int, int, int]:
        """The pixels (left, top, right, bottom) that the plane covers."""
        return self.covering(*extent(shape))

    def covering(self, across: int, down: int) -> tuple[int, int, int, int]:
        left, right = (min(max(round((x - self.left) * self.zoom), 0), self.width) for x in (0, across))
        top, bottom = (min(max(round((y - self.top) * self.zoom), 0), self.height) for y in (0, down))
        return left, top, right, bottom

    def pixel_at(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.left) * self.zoom, (y - self.top) * self.zoom
