"""Kernels that draw in perspective, on little-endian RGBA words. A picture narrower than a vector gets only lines."""

from typing import Any

import numpy as np

from engine.compute.jit import inline, kernel
from engine.compute.simd import (
    LANES,
    anywhere,
    gather,
    lane_numbers,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    to_floats,
    to_words,
    where,
    words,
)


@inline
def _blend(one: Any, other: Any, share: Any) -> Any:
    """`share` of the other, from 0 to 256. Red and blue go through one multiplication."""
    red_blue = (one & 0xFF00FF) * (256 - share) + (other & 0xFF00FF) * share
    green = (one & 0xFF00) * (256 - share) + (other & 0xFF00) * share
    return (red_blue & 0xFF00FF00 | green & 0xFF0000) >> 8 | 0xFF000000


@kernel
def draw_face(pixels: np.ndarray, texture: np.ndarray, to_texture: np.ndarray, spans: np.ndarray) -> None:
    """`to_texture` is the homography from (x, y, 1). Rows of `spans` are a y, and the first and the last x."""
    (ux, uy, u1), (vx, vy, v1), (wx, wy, w1) = to_texture[0], to_texture[1], to_texture[2]
    width, stride = pixels.shape[1], texture.shape[1]
    for span in spans if width >= LANES else spans[:0]:
        y, left, right = int(span[0]), int(span[1]), int(span[2])
        for x in range(max(0, left), min(width, right + 1), LANES):
            first = min(x, width - LANES)
            xs = to_floats(lane_numbers()) + first
            inverse = 1 / (wx * xs + (wy * y + w1))
            u = to_words(256 * minimum(maximum((ux * xs + (uy * y + u1)) * inverse, 0), stride - 1.01))
            v = to_words(256 * minimum(maximum((vx * xs + (vy * y + v1)) * inverse, 0), len(texture) - 1.01))
            cell = (v >> 8) * stride + (u >> 8)
            upper = _blend(gather(texture, cell), gather(texture, cell + 1), u & 255)
            lower = _blend(gather(texture, cell + stride), gather(texture, cell + stride + 1), u & 255)
            at, inside = y * width + first, (xs >= left) & (xs <= right)
            store(pixels, at, where(inside, _blend(upper, lower, v & 255), load(pixels, at)))


@kernel
def draw_lines(pixels: np.ndarray, lines: np.ndarray, radius: float, colour: int) -> None:
    """`lines` are (n, 2 ends, xy). Each is walked along its longer axis."""
    for line in lines:
        major = int(abs(line[1, 1] - line[0, 1]) > abs(line[1, 0] - line[0, 0]))
        a0, a1, b0, b1 = line[0, major], line[1, major], line[0, 1 - major], line[1, 1 - major]
        slope = (b1 - b0) / (a1 - a0) if a1 != a0 else 0.0
        reach = radius * np.sqrt(1 + slope * slope) + 0.5
        for a in range(max(0, int(min(a0, a1))), min(pixels.shape[1 - major], int(max(a0, a1)) + 1)):
            middle = b0 + slope * (a + 0.5 - a0) - 0.5
            for b in range(max(0, int(middle - reach) + 1), min(pixels.shape[major], int(middle + reach) + 1)):
                y, x = (a, b) if major else (b, a)
                cover = min(max(reach - abs(b - middle), 0.0), 1.0)
                pixels[y, x] = _blend(np.int64(pixels[y, x]), colour, int(256 * cover))


@kernel
def draw_tubes(pixels: np.ndarray, pieces: np.ndarray, shades: np.ndarray, depths: np.ndarray) -> None:
    """`pieces` are (n, 2 ends, [x, y, depth, radius, brightness]), from far to near. `depths` starts out infinite.

    `shades` is a lit ball as seen from the front, in which a surface's normal finds its colour.
    """
    (height, width), half = pixels.shape, (len(shades) - 1) / 2
    for piece in pieces if width >= LANES else pieces[:0]:
        x0, y0, reach = piece[0, 0] - 0.5, piece[0, 1] - 0.5, piece[0, 3] + 0.5
        dx, dy, dz = piece[1, 0] - piece[0, 0], piece[1, 1] - piece[0, 1], piece[1, 2] - piece[0, 2]
        inverse, brightness = 1 / max(dx * dx + dy * dy, 1e-9), words(int(256 * piece[0, 4]))
        slope = dz * np.sqrt(inverse / (1 / inverse + dz * dz))
        for y in range(max(0, int(y0 + min(dy, 0) - reach)), min(height, int(y0 + max(dy, 0) + reach) + 1)):
            for x in range(max(0, int(x0 + min(dx, 0) - reach)), min(width, int(x0 + max(dx, 0) + reach) + 1), LANES):
                first = min(x, width - LANES)
                at, xs = y * width + first, to_floats(lane_numbers()) + (first - x0)
                nearest = (xs * dx + (y - y0) * dy) * inverse
                right, down = xs - nearest * dx, (y - y0) - nearest * dy
                # A tube is a row of balls. Where it slopes, the one that is hit first lies towards its nearer end.
                rise = sqrt(maximum(reach * reach - right * right - down * down, 0))
                along = minimum(maximum(nearest - slope * rise, 0), 1)
                right, down = xs - along * dx, (y - y0) - along * dy
                square = right * right + down * down
                depth = piece[0, 2] + along * dz - sqrt(maximum(reach * reach - square, 0))
                is_seen = (square < reach * reach) & (depth < load(depths, at))
                if anywhere(is_seen):
                    store(depths, at, where(is_seen, depth, load(depths, at)))
                    row, column = (
                        to_words(half / reach * down + half + 0.5),
                        to_words(half / reach * right + half + 0.5),
                    )
                    shade = _blend(words(0), gather(shades, where(is_seen, row * len(shades) + column, 0)), brightness)
                    cover = where(is_seen, to_words(256 * minimum(reach - sqrt(square), 1)), 0)
                    store(pixels, at, _blend(load(pixels, at), shade, cover))
