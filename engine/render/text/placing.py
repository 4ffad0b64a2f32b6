"""How much room a text takes, and how to keep texts clear of each other. This module is quick to import."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from engine.render.drawing.shapes import PLATE_MARGIN, Box, Text, overlap
from engine.render.text.lettering import Setting, set_text


def setting_of(text: Text) -> Setting:
    return set_text(text.text, text.size, text.room, text.prose, text.bold, text.wraps)


def extent_of(text: Text) -> tuple[int, int]:
    """The text's width and height in pixels, without its plate."""
    return setting_of(text).extent


def width_of(words: str, size: float, bold: bool = False) -> int:
    """The width of plain text on one line."""
    return extent_of(Text(0, 0, words, size, bold=bold))[0]


def box_of(text: Text) -> Box:
    """The box that the text covers, with its plate."""
    width, height = extent_of(text)
    margin = PLATE_MARGIN * text.size if text.plate else 0
    across, down = width + 2 * margin, height + margin
    left, top = text.x - text.anchor[0] * across, text.y - text.anchor[1] * down
    return left, top, left + across, top + down


def within(text: Text, height: float, least_size: float = 1) -> Text:
    """The text, shrunk if necessary until it is no taller than `height`, but not below `least_size`."""
    while text.size > least_size and extent_of(text)[1] > height:
        text = replace(text, size=max(least_size, 0.92 * text.size))
    return text


def is_inside(inner: Box, outer: Box) -> bool:
    """It may stick out by a pixel, since a text's extent is rounded up."""
    return (
        inner[0] >= outer[0] - 1 and inner[1] >= outer[1] - 1 and inner[2] <= outer[2] + 1 and inner[3] <= outer[3] + 1
    )


def moved_into(text: Text, box: Box) -> Text:
    """The text, moved as little as will bring it into the box."""
    left, top, right, bottom = box_of(text)
    across = max(box[0] - left, min(0, box[2] - right))
    down = max(box[1] - top, min(0, box[3] - bottom))
    return replace(text, x=text.x + across, y=text.y + down)


def is_clear(text: Text, others: Iterable[Text]) -> bool:
    own = box_of(text)
    return not any(overlap(own, box_of(other)) for other in others)


def moved_clear(text: Text, others: Sequence[Text], box: Box) -> Text | None:
    """The text inside the box, moved up or down as little as will clear the others. None if there is no such place."""
    text = moved_into(text, box)
    _, top, _, bottom = box_of(text)
    shifts = [0.0]
    for _, other_top, _, other_bottom in map(box_of, others):
        shifts += [other_top - bottom - 1, other_bottom - top + 1]
    for shift in sorted(shifts, key=abs):
        moved = replace(text, y=text.y + shift)
        if is_inside(box_of(moved), box) and is_clear(moved, others):
            return moved
    return None


def in_rows(
    extents: Iterable[tuple[float, float]], corner: tuple[float, float], right: float, gaps: tuple[float, float]
) -> tuple[list[tuple[float, float]], float]:
    """Lay out items of these widths and heights like words on a page, from `corner` on. `gaps` are across and down.

    Returns the top left corner of each, and the y at which the last row ends.
    """
    left, top = corner
    x, bottom = left, top
    corners = []
    for width, height in extents:
        if x > left and x + width > right:
            x, top = left, bottom + gaps[1]
        corners.append((x, top))
        x += width + gaps[0]
        bottom = max(bottom, top + height)
    return corners, bottom
