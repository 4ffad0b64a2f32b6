"""Paints the fading trails of spiral cores into the field's pixels.

Hundreds of translucent lines would be slow to draw as shapes, as the other overlays are.
"""

from functools import lru_cache

import numpy as np

from engine.analysis.instruments.tracks import Tracks, Trails
from engine.render.field.flat_kernels import trace_segments
from engine.render.field.look import Viewport

_HALF_WIDTH, _CHOSEN_HALF_WIDTH, _RIM = 0.07, 0.13, 0.07
"""A trail is a white line with a black rim, so that it shows on any colour. These are shares of the text's size."""
_FAINTEST = 0.15
"""The opacity at a trail's oldest end."""


def paint_trails(pixels: np.ndarray, trails: Trails, viewport: Viewport, text_size: float) -> None:
    """`pixels` are what `paint_field` gave for this viewport. They are changed in place."""
    if len(trails.tracks) and pixels.size:
        covered, dimming, white = _ink(trails, viewport, text_size)
        # Treating the four bytes of a pixel as one number makes picking them out ten times as fast.
        packed_pixels = pixels.view(np.uint32)
        colours = packed_pixels.take(covered).view(np.uint8)
        packed_pixels.put(covered, (colours * dimming + white).astype(np.uint8).view(np.uint32))


@lru_cache(maxsize=4)  # one for each panel of a comparison; several frames show the same trails
def _ink(trails: Trails, viewport: Viewport, text_size: float) -> tuple[np.ndarray, ...]:
    """The flat indices of the pixels under the trails; and for each byte of those, a factor and an amount to add."""
    tracks = trails.tracks
    left, top, right, bottom = viewport.covered(tracks.space.shape)
    line, rim = np.zeros((2, bottom - top, right - left), np.uint8)

    def trace(segments: np.ndarray, opacities: np.ndarray, half_width: float) -> None:
        segments, opacities = _folded_into_box(tracks, segments, opacities)
        in_pixels = np.ascontiguousarray((segments - (viewport.left, viewport.top)) * viewport.zoom - (left, top))
        trace_segments(in_pixels, opacities, max(0.5, half_width * text_size), line)
        trace_segments(in_pixels, opacities, max(1.2, (half_width + _RIM) * text_size), rim)

    # A segment leads to each point from the point before it, if both belong to one track.
    ends = np.flatnonzero(np.diff(tracks.point_tracks) == 0) + 1
    age = tracks.sampled_times[-1] - tracks.point_times[ends]
    opacities = np.interp(age, (0, trails.duration), (1, _FAINTEST))
    trace(np.stack([tracks.point_places[ends - 1], tracks.point_places[ends]], axis=1), opacities, _HALF_WIDTH)
    if trails.chosen is not None:
        path = trails.chosen.places
        trace(np.stack([path[:-1], path[1:]], axis=1), np.ones(len(path) - 1), _CHOSEN_HALF_WIDTH)
    # The wider `rim` darkens the field, and the narrower `line` then adds white along its middle.
    covered = np.flatnonzero(rim > 0)
    is_colour = np.array([1, 1, 1, 0], np.float32)  # the fourth byte, the opacity, stays as it is
    dimming = 1 - np.outer(rim.take(covered) / np.float32(255), is_colour)
    return covered, dimming.ravel(), np.outer(line.take(covered), is_colour).ravel()


def _folded_into_box(tracks: Tracks, segments: np.ndarray, opacities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move each segment (start, end) so that it starts in the box. One that crosses an edge is drawn at both edges."""
    shifts = tracks.inside_box(segments) - segments
    crosses = np.abs(shifts[:, 0] - shifts[:, 1]).max(axis=1) > 0.5
    folded = np.concatenate([segments + shifts[:, :1], (segments + shifts[:, 1:])[crosses]])
    return folded, np.concatenate([opacities, opacities[crosses]])
