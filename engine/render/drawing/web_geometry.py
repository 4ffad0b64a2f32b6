"""Where the species and the arrows of a food web lie. The window, slides and the simplex all follow this.

Points are complex numbers x + iy, with y pointing down the screen.
"""

import numpy as np

_POINTS_PER_ARROW = 21


def as_points(places: np.ndarray | complex) -> np.ndarray:
    """Complex numbers x + iy as an array (n, xy)."""
    return np.column_stack([np.real(places), np.imag(places)])


def directions(count: int) -> np.ndarray:
    """Unit vectors from the middle to each species. The first is at the top, and the others follow clockwise.

    Two species stand side by side, and a single one stands in the middle.
    """
    if count == 1:
        return np.zeros(1, complex)
    first_angle = -np.pi if count == 2 else -np.pi / 2
    return np.exp(1j * (first_angle + 2 * np.pi * np.arange(count) / count))


def arrow_path(places: np.ndarray, attacker: int, prey: int, radius: float, is_mutual: bool) -> np.ndarray:
    """Points from an arrow's tail to its tip, between species that are drawn as discs of this `radius`.

    If the prey attacks back, the arrow bends aside to leave room for the other. An attack on its own kind is a loop.
    """
    if attacker == prey:
        inward = -directions(len(places))[prey] if len(places) > 1 else -1j
        return places[prey] + inward * radius * (1.7 + np.exp(1j * np.linspace(4.0, 8.6, _POINTS_PER_ARROW)))
    along = (places[prey] - places[attacker]) / abs(places[prey] - places[attacker])
    tail, tip = places[attacker] + 1.25 * radius * along, places[prey] - 1.2 * radius * along
    share = np.linspace(0, 1, _POINTS_PER_ARROW)
    path = tail + (tip - tail) * share
    if is_mutual:
        path -= 1j * along * radius * (0.3 + 2 * share * (1 - share))
    return path


def shaft_and_head(path: np.ndarray, head_length: float) -> tuple[np.ndarray, np.ndarray]:
    """The line of an arrow, which ends inside its head, and the three corners of the head."""
    tip = path[-1]
    backwards = head_length * (path[-3] - tip) / abs(path[-3] - tip)
    shaft = np.append(path[np.abs(path - tip) > head_length], tip + 0.9 * backwards)
    return shaft, tip + backwards * np.array([0, 1 + 0.5j, 1 - 0.5j])
