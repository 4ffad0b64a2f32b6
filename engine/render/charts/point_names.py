"""Finds a place for the name of each point, such as a peak, where it cannot be taken for that of another point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from engine.render.drawing.shapes import Box, overlap

_SIDES = (1, -1), (-1, -1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1)
"""Where a name may stand, as steps to the right and downwards from its point. The best place comes first."""
_GAP, _CLEARANCE = 0.3, 0.9
"""How far a name stands from its own point, and how far it should be from any other, in heights of the name."""


@dataclass(frozen=True)
class NamedPoint:
    """All lengths are in pixels, with y downwards."""

    x: float
    y: float
    width: float
    height: float
    """The width and the height are those of the name."""
    is_pinned: bool = False


def boxes_for_names(points: Sequence[NamedPoint], frame: Box) -> list[Box | None]:
    """A box inside the `frame` for each name, or None if it has no room. Earlier points have the first choice."""
    boxes: list[Box | None] = []
    for point in points:
        others = [other for other in points if other is not point]
        boxes.append(_best_box(point, others, [box for box in boxes if box], frame))
    return boxes


def _best_box(point: NamedPoint, others: list[NamedPoint], taken: list[Box], frame: Box) -> Box | None:
    def clearance(box: Box) -> float:
        """The distance to the nearest other point. Beyond a certain distance, all places are equally good."""
        return min([_CLEARANCE * point.height, *(_distance(box, other) for other in others)])

    def covers_a_marker(box: Box) -> bool:
        return any(_distance(box, each) < 0.9 * _GAP * point.height for each in (point, *others))

    def is_near_the_present_run(box: Box) -> bool:
        return any(_distance(box, other) < _CLEARANCE * point.height for other in others if not other.is_pinned)

    boxes = [box for side in _SIDES if not covers_a_marker(box := _box_beside(point, side, frame))]
    if point.is_pinned:  # a reader would take the name for that of the present run's point
        boxes = [box for box in boxes if not is_near_the_present_run(box)]
    free = [box for box in boxes if not any(overlap(box, other) for other in taken)]
    return max(free, key=clearance, default=None)


def _box_beside(point: NamedPoint, side: tuple[int, int], frame: Box) -> Box:
    """A box that would stick out of the frame is moved inwards."""
    gap = _GAP * point.height
    left = point.x - point.width / 2 + side[0] * (point.width / 2 + gap)
    top = point.y - point.height / 2 + side[1] * (point.height / 2 + (0 if side[0] else gap))
    left = max(frame[0], min(left, frame[2] - point.width))
    top = max(frame[1], min(top, frame[3] - point.height))
    return left, top, left + point.width, top + point.height


def _distance(box: Box, point: NamedPoint) -> float:
    left, top, right, bottom = box
    return math.hypot(max(left - point.x, 0, point.x - right), max(top - point.y, 0, point.y - bottom))
