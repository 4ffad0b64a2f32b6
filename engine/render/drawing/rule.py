"""Who beats whom, as shapes: the species on a circle, with an arrow from each to its prey."""

import numpy as np

from engine.render.drawing.shapes import Box, Dots, Fill, Ground, Line, Shape, Text
from engine.render.drawing.web_geometry import arrow_path, directions, shaft_and_head
from engine.render.field.look import Palette
from engine.scenario import Scenario


def rule_shapes(scenario: Scenario, palette: Palette, box: Box, size: float, ground: Ground) -> list[Shape]:
    """The diagram, fitted into `box`. `size` is the usual size of text, which grows in a tall box."""
    left, top, right, bottom = box
    web = np.array(scenario.species.weights)
    count = scenario.species.count
    size *= min(max(1, (bottom - top) / (11 * size)), 1.4) if count < 8 else 0.6
    disc_radius = min(1.1 * size, (bottom - top) / 9)
    places = _places(count, box, disc_radius, size)

    shapes: list[Shape] = []
    for attacker, prey in np.argwhere(web):
        width = 0.22 * size * (0.4 + 0.6 * web[attacker, prey] / web.max())
        path = arrow_path(places, attacker, prey, disc_radius, bool(web[prey, attacker]))
        shaft, head = shaft_and_head(path, 3.6 * width)
        shapes += [Line(_points(shaft), palette.lines[attacker], width), Fill(_points(head), palette.lines[attacker])]
    for place, outward, colour, name in zip(places, directions(count), palette.field, palette.names, strict=True):
        rim = max(1, size / 16)
        shapes += [Dots(_points(place), ground.muted, disc_radius), Dots(_points(place), colour, disc_radius - rim)]
        gap = disc_radius + 0.3 * size
        y = place.imag + disc_radius * outward.imag / 2
        if outward.real < -0.1:  # a species on the left has its name on the left
            shapes.append(Text(place.real - gap, y, name, size, ground.ink, (1, 0.5), room=place.real - gap - left))
        else:
            shapes.append(Text(place.real + gap, y, name, size, ground.ink, (0, 0.5), room=right - place.real - gap))
    return shapes


def _places(count: int, box: Box, disc_radius: float, size: float) -> np.ndarray:
    """The species on the largest circle that leaves room in the box for their discs and their names."""
    left, top, right, bottom = box
    outward = directions(count)
    has_one_at_the_bottom = count > 2 and count % 2 == 0
    free_height = bottom - top - 2 * disc_radius - (1.3 * size if has_one_at_the_bottom else 0)
    free_half_width = (right - left) / 2 - disc_radius - 3.4 * size
    radius = max(2 * disc_radius, min(free_height / max(np.ptp(outward.imag), 1), free_half_width))
    middle = complex(left + right, top + bottom - radius * (outward.imag.min() + outward.imag.max())) / 2
    return middle + radius * outward


def _points(places: np.ndarray | complex) -> np.ndarray:
    """Complex numbers x + iy as an array (n, xy)."""
    return np.column_stack([np.real(places), np.imag(places)])
