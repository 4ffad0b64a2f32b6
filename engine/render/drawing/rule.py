"""Who beats whom, as shapes: the species on a circle, with an arrow from each to its prey."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.render.drawing.attacks import arrows_of
from engine.render.drawing.shapes import DARK, Box, Dots, Fill, Ground, Line, Shape, Text, overlap
from engine.render.drawing.web_geometry import arrow_path, as_points, directions, shaft_and_head
from engine.render.field.look import Palette
from engine.render.text.placing import box_of
from engine.scenario import Scenario

# These three are multiples of the size of the text.
_LEAST_RADIUS = 2.6
_LEAST_SPACING = 3.0
"""The least distance between neighbouring species, which leaves room for an arrow."""
_DISC_RADII = 0.55, 1.1
"""The least and the greatest radius of a species' disc."""
_DISC_SHARE = 0.19
"""A disc's radius, as a share of the distance between neighbours."""
_MOST_GROWTH = 1.4
"""In a large box, the text grows by up to this factor."""
_MOST_WITH_NAMES_ASIDE = 5
"""With more species, the name of the one at the top would run into its neighbour, and so stands above it."""


@dataclass(frozen=True)
class _Circle:
    """The species on a circle of this `radius`. `names` is empty if they are left out. Points are x + iy."""

    count: int
    names: tuple[str, ...]
    radius: float
    size: float
    middle: complex = 0j

    @property
    def places(self) -> np.ndarray:
        return self.middle + self.radius * directions(self.count)

    @property
    def disc_radius(self) -> float:
        least, most = _DISC_RADII
        return min(max(_DISC_SHARE * self.radius * _spacing(self.count), least * self.size), most * self.size)

    def texts(self, ground: Ground = DARK) -> list[Text]:
        """Each name stands on the outer side of its disc."""
        texts = []
        gap = self.disc_radius + 0.3 * self.size
        is_crowded = self.count > _MOST_WITH_NAMES_ASIDE
        for place, outward, name in zip(self.places, directions(self.count), self.names, strict=False):
            if is_crowded and abs(outward.real) < 0.1:
                x, y = place.real, place.imag + (gap - 0.2 * self.size) * outward.imag
                anchor = 0.5, 0.0 if outward.imag > 0 else 1.0
            else:
                is_left = outward.real < -0.1
                x, y = place.real + (-gap if is_left else gap), place.imag + self.disc_radius * outward.imag / 2
                anchor = 1.0 if is_left else 0.0, 0.5
            texts.append(Text(x, y, name, self.size, ground.ink, anchor))
        return texts

    def bounds(self) -> Box:
        margin = self.disc_radius * (3 if self.count == 1 else 1)  # a lone species may have a loop above it
        discs = [(at.real - margin, at.imag - margin, at.real + margin, at.imag + margin) for at in self.places]
        lefts, tops, rights, bottoms = zip(*discs, *map(box_of, self.texts()), strict=True)
        return min(lefts), min(tops), max(rights), max(bottoms)

    def extent(self) -> tuple[float, float]:
        left, top, right, bottom = self.bounds()
        return right - left, bottom - top

    def has_names_apart(self) -> bool:
        return not any(overlap(*pair) for pair in combinations(map(box_of, self.texts()), 2))


def _spacing(count: int) -> float:
    """The distance between neighbours on a circle of radius 1."""
    return 2 * math.sin(math.pi / max(count, 2))


def _smallest(count: int, names: tuple[str, ...], size: float) -> _Circle:
    circle = _Circle(count, names, size * max(_LEAST_RADIUS, _LEAST_SPACING / _spacing(count)), size)
    while not circle.has_names_apart():
        circle = _Circle(count, names, 1.05 * circle.radius, size)
    return circle


def least_rule_extent(count: int, names: tuple[str, ...], size: float) -> tuple[float, float]:
    """The width and the height of the smallest diagram that can be read. `names` is empty if they are left out."""
    return _smallest(count, names, size).extent()


def _largest(count: int, names: tuple[str, ...], box: Box, size: float) -> _Circle:
    """The largest circle that fits, in the middle of the box. If none fits, the smallest that can be read."""
    left, top, right, bottom = box

    def room_to_grow(circle: _Circle) -> float:
        """The factor by which the circle could grow as a whole."""
        width, height = circle.extent()
        return min((right - left) / width, (bottom - top) / height)

    circle = _smallest(count, names, size)
    # Spare room first goes to larger text, but only by about its square root. The rest then widens the circle in small
    # steps, which makes the arrows longer.
    growth = min(math.sqrt(room_to_grow(circle)) / 1.15, _MOST_GROWTH)
    if growth > 1:
        circle = _smallest(count, names, growth * size)
    while count > 1 and room_to_grow(wider := _Circle(count, names, 1.03 * circle.radius, circle.size)) >= 1:
        circle = wider
    bounds = circle.bounds()
    middle = complex(left + right - bounds[0] - bounds[2], top + bottom - bounds[1] - bounds[3]) / 2
    return _Circle(count, names, circle.radius, circle.size, middle)


def rule_shapes(
    scenario: Scenario, palette: Palette, box: Box, size: float, ground: Ground, is_named: bool = True
) -> list[Shape]:
    """The diagram, fitted into `box`. `size` is the least size of its text, which grows in a large box."""
    web = np.array(arrows_of(scenario))
    circle = _largest(scenario.species.count, palette.names if is_named else (), box, size)
    places, disc_radius = circle.places, circle.disc_radius
    widest = min(0.22 * circle.size, 0.3 * disc_radius)
    shapes: list[Shape] = []
    for attacker, prey in np.argwhere(web):
        width = widest * (0.5 + 0.5 * web[attacker, prey] / web.max())
        path = arrow_path(places, attacker, prey, disc_radius, bool(web[prey, attacker]))
        shaft, head = shaft_and_head(path, 3.8 * width)
        colour = palette.lines[attacker]
        shapes += [Line(as_points(shaft), colour, width), Fill(as_points(head), colour)]
    rim = max(1, circle.size / 16)
    for place, colour in zip(places, palette.field, strict=True):
        shapes += [Dots(as_points(place), ground.muted, disc_radius), Dots(as_points(place), colour, disc_radius - rim)]
    return [*shapes, *circle.texts(ground)]
