"""Kernels that draw a volume in perspective: its textured faces, their edges, and the filaments as tubes.

Algorithms
    `draw_face` maps a texture onto a face. A homography H takes the pixel (x, y) to the point (u, v) of the texture,
    by w·(u, v, 1) = H·(x, y, 1). The colour there is interpolated bilinearly.
    `draw_lines` walks along the longer axis of each line, and blends in its colour by how much of a pixel it covers.
    `draw_tubes` treats a piece of filament as a ball that is swept along a segment. For each pixel it finds the point
    of that surface which is nearest to the eye, and draws the point if a depth buffer holds nothing nearer.

Data layout
    Pictures and textures are contiguous arrays (y, x) of 32-bit words, 0xAABBGGRR, which lie in memory as the bytes
    R, G, B, A. Coordinates are in pixels: x to the right, y downwards, and depth away from the eye. Shares of a
    colour, and positions in a texture, are fixed-point numbers in which 256 stands for 1.

    Faces and tubes are drawn `LANES` neighbouring pixels at a time, as one vector. The last vector of a row is moved
    left until it fits, and a picture that is narrower than one vector gets only its lines.
"""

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
    """Mix two colours, with `share` / 256 of the `other`. Red and blue lie far enough apart to be scaled together."""
    red_blue = (one & 0xFF00FF) * (256 - share) + (other & 0xFF00FF) * share
    green = (one & 0xFF00) * (256 - share) + (other & 0xFF00) * share
    return (red_blue & 0xFF00FF00 | green & 0xFF0000) >> 8 | 0xFF000000


@kernel
def draw_face(pixels: np.ndarray, texture: np.ndarray, to_texture: np.ndarray, spans: np.ndarray) -> None:
    """`to_texture` is the homography H. Each row of `spans` holds a y, and the first and last x of the face there."""
    width = pixels.shape[1]
    if width < LANES:
        return
    ux, uy, u1 = to_texture[0]
    vx, vy, v1 = to_texture[1]
    wx, wy, w1 = to_texture[2]
    texture_height, texture_width = texture.shape
    for span in spans:
        y, left, right = int(span[0]), int(span[1]), int(span[2])
        for x in range(max(0, left), min(width, right + 1), LANES):
            first_x = min(x, width - LANES)
            xs = to_floats(lane_numbers()) + first_x
            inverse_w = 1 / (wx * xs + (wy * y + w1))
            # Stopping short of the last row and column keeps all four neighbours inside the texture.
            u = to_words(256 * minimum(maximum((ux * xs + (uy * y + u1)) * inverse_w, 0), texture_width - 1.01))
            v = to_words(256 * minimum(maximum((vx * xs + (vy * y + v1)) * inverse_w, 0), texture_height - 1.01))
            cell = (v >> 8) * texture_width + (u >> 8)
            upper = _blend(gather(texture, cell), gather(texture, cell + 1), u & 255)
            lower = _blend(gather(texture, cell + texture_width), gather(texture, cell + texture_width + 1), u & 255)
            is_inside = (xs >= left) & (xs <= right)
            at = y * width + first_x
            store(pixels, at, where(is_inside, _blend(upper, lower, v & 255), load(pixels, at)))


@kernel
def draw_lines(pixels: np.ndarray, lines: np.ndarray, radius: float, colour: int) -> None:
    """`lines` are (n, 2 ends, xy). The coordinate a runs along a line's longer (`major`) axis, and b across it."""
    for line in lines:
        major = int(abs(line[1, 1] - line[0, 1]) > abs(line[1, 0] - line[0, 0]))
        a0, a1 = line[0, major], line[1, major]
        b0, b1 = line[0, 1 - major], line[1, 1 - major]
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
    """`pieces` are (n, 2 ends, [x, y, depth, radius, brightness]), sorted from far to near.

    `shades` is a square picture of a lit ball, seen from the front. A point of a tube takes the colour of the point of
    the ball that faces the same way. `depths` (y, x) is the depth buffer, and must start out infinite.
    """
    height, width = pixels.shape
    if width < LANES:
        return
    ball_radius = (len(shades) - 1) / 2
    for piece in pieces:
        x0, y0 = piece[0, 0] - 0.5, piece[0, 1] - 0.5
        dx, dy, dz = piece[1, 0] - piece[0, 0], piece[1, 1] - piece[0, 1], piece[1, 2] - piece[0, 2]
        reach = piece[0, 3] + 0.5
        brightness = words(int(256 * piece[0, 4]))
        inverse_length_squared = 1 / max(dx * dx + dy * dy, 1e-9)
        slope = dz * np.sqrt(inverse_length_squared / (1 / inverse_length_squared + dz * dz))
        for y in range(max(0, int(y0 + min(dy, 0) - reach)), min(height, int(y0 + max(dy, 0) + reach) + 1)):
            for x in range(max(0, int(x0 + min(dx, 0) - reach)), min(width, int(x0 + max(dx, 0) + reach) + 1), LANES):
                first_x = min(x, width - LANES)
                at = y * width + first_x
                xs = to_floats(lane_numbers()) + (first_x - x0)

                # The point of the axis that is nearest in the picture, from 0 to 1 along the piece.
                nearest = (xs * dx + (y - y0) * dy) * inverse_length_squared
                right, down = xs - nearest * dx, (y - y0) - nearest * dy

                # Where the piece slopes in depth, the line of sight first meets a ball that lies nearer to the eye.
                rise = sqrt(maximum(reach * reach - right * right - down * down, 0))
                along = minimum(maximum(nearest - slope * rise, 0), 1)
                right, down = xs - along * dx, (y - y0) - along * dy
                distance_squared = right * right + down * down
                depth = piece[0, 2] + along * dz - sqrt(maximum(reach * reach - distance_squared, 0))

                is_seen = (distance_squared < reach * reach) & (depth < load(depths, at))
                if anywhere(is_seen):
                    store(depths, at, where(is_seen, depth, load(depths, at)))
                    row = to_words(ball_radius / reach * down + ball_radius + 0.5)
                    column = to_words(ball_radius / reach * right + ball_radius + 0.5)
                    shade = _blend(words(0), gather(shades, where(is_seen, row * len(shades) + column, 0)), brightness)
                    cover = where(is_seen, to_words(256 * minimum(reach - sqrt(distance_squared), 1)), 0)
                    store(pixels, at, _blend(load(pixels, at), shade, cover))
