"""Who beats whom, as shapes: the species on a circle, with an arrow from each to its prey."""

import numpy as np

from engine.render.drawing.shapes import Box, Dots, Fill, Ground, Line, Shape, Text
from engine.render.field.look import Palette
from engine.scenario import Scenario


def rule_shapes(scenario: Scenario, palette: Palette, box: Box, size: float, ground: Ground) -> list[Shape]:
    """The first species is at the top, and the others follow clockwise. `size` is that of the text."""
    (left, top, right, bottom), web, count = box, np.array(scenario.species.weights), scenario.species.count
    size *= min(max(1, (bottom - top) / (11 * size)), 1.4) if count < 8 else 0.6
    ways = np.exp(1j * (2 * np.pi * np.arange(count) / count - (np.pi if count == 2 else np.pi / 2))) * (count > 1)
    dot = min(1.1 * size, (bottom - top) / 9)
    upright = (bottom - top - 2 * dot - 1.3 * size * (count % 2 == 0 and count > 2)) / max(np.ptp(ways.imag), 1)
    radius = max(2 * dot, min(upright, (right - left) / 2 - dot - 3.4 * size))
    middle = complex(left + right, top + bottom - radius * (ways.imag.min() + ways.imag.max())) / 2
    places, shapes = middle + radius * ways, list[Shape]()
    for attacker, prey in np.argwhere(web):
        width = 0.22 * size * (0.4 + 0.6 * web[attacker, prey] / web.max())
        if attacker == prey:
            inward = -ways[prey] or -1j
            path = places[prey] + inward * dot * (1.7 + np.exp(1j * np.linspace(4.0, 8.6, 24)))
        else:
            along = (places[prey] - places[attacker]) / abs(places[prey] - places[attacker])
            start, end = places[attacker] + 1.25 * dot * along, places[prey] - 1.2 * dot * along
            share = np.linspace(0, 1, 24)
            path = (
                start
                + (end - start) * share
                - 1j * along * dot * (0.3 + 2 * share * (1 - share)) * bool(web[prey, attacker])
            )
        shapes += _arrow(path, palette.lines[attacker], width)
    for place, way, colour, name in zip(places, ways, palette.field, palette.names, strict=True):
        shapes += [Dots(_points(place), ground.muted, dot), Dots(_points(place), colour, dot - max(1, size / 16))]
        side = -1 if way.real < -0.1 else 1
        x = place.real + side * (dot + 0.3 * size)
        room = right - x if side > 0 else x - left
        shapes.append(
            Text(x, place.imag + dot * way.imag / 2, name, size, ground.ink, ((1 - side) / 2, 0.5), room=room)
        )
    return shapes


def _points(places: np.ndarray | complex) -> np.ndarray:
    return np.column_stack([np.real(places), np.imag(places)])


def _arrow(path: np.ndarray, colour: tuple[int, ...], width: float) -> list[Shape]:
    tip = path[-1]
    back = 3.6 * width * (path[-3] - tip) / abs(path[-3] - tip)
    shaft = np.append(path[np.abs(path - tip) > abs(back)], tip + 0.9 * back)
    return [Line(_points(shaft), colour, width), Fill(_points(tip + back * np.array([0, 1 + 0.5j, 1 - 0.5j])), colour)]
