"""Kernels for flat pictures: they resample cells to pixels, colour the pixels, and draw smooth lines.

Algorithms
    `resample` is a box filter. A pixel gets the mean of the cells under it, each weighted by the area that it covers,
    so cells stay crisp when enlarged and do not shimmer when reduced. For one row of pixels, the rows of cells are
    first added up. With C(x) the integral of that sum along x, the pixel between the edges x₀ and x₁ has the mean
    (C(x₁) − C(x₀)) / area.
    `mix` computes colour = Σᵢ amountᵢ · colourᵢ over three colours, rounded and clipped to 0 … 255.
    `trace` gives a pixel the opacity min(radius + ½ − d, 1), where d is the distance from its centre to the line.

Data layout
    A plane of cells is either sites (1, y, x), with 0 for empty and i + 1 for the species of index i, or amounts
    (species, y, x). Resampled amounts are float32 (species, y, x). A coloured pixel is one 32-bit word, 0xAABBGGRR,
    which lies in memory as the bytes R, G, B, A. Kernels cannot allocate, so the caller passes in every array.
"""

import numpy as np

from engine.compute.jit import inline, kernel


@kernel
def resample(
    plane: np.ndarray,
    are_sites: bool,
    lowest: int,
    rows: np.ndarray,
    columns: np.ndarray,
    fractions: np.ndarray,
    stride: int,
    column_sums: np.ndarray,
    cumulative: np.ndarray,
    means: np.ndarray,
) -> None:
    """Fill `means` (3, y, x) for the three species whose indices begin at `lowest`.

    The pixels' edges are given in cells: `rows` along y, and `columns` + `fractions` along x. Only every `stride`-th
    row of cells is read. `column_sums` (3, n) and `cumulative` (n, 3) are scratch space for the n columns in view.
    """
    first_column = columns[0]
    column_count = column_sums.shape[1]
    for y in range(len(rows) - 1):
        # Add up the rows of cells under this row of pixels.
        column_sums[:] = 0
        height = 0.0
        for row in range(int(rows[y]), min(int(np.ceil(rows[y + 1])), plane.shape[1]), stride):
            overlap = np.float32(min(rows[y + 1], row + 1) - max(rows[y], row))
            height += float(overlap)
            for species in range(3):
                sums = column_sums[species]
                cells = plane[min(lowest + species, len(plane) - 1), row, first_column:]
                if are_sites:
                    for x in range(column_count):
                        sums[x] += overlap if cells[x] == np.uint8(lowest + species + 1) else np.float32(0)
                else:
                    for x in range(column_count):
                        sums[x] += overlap * np.float32(cells[x])

        # Integrate along x, up to the left edge of each cell.
        a, b, c = 0.0, 0.0, 0.0
        for x in range(column_count):
            cumulative[x, 0], cumulative[x, 1], cumulative[x, 2] = a, b, c
            a, b, c = a + column_sums[0, x], b + column_sums[1, x], c + column_sums[2, x]

        # Take differences between the pixels' edges. Unsigned indices spare numba its test for negative ones.
        width = (columns[-1] + fractions[-1] - first_column - fractions[0]) / (len(columns) - 1)
        per_area = 1 / (height * width)
        for species in range(3):
            sums = column_sums[species]
            out = means[species, y]
            at_left_edge = fractions[0] * sums[0]
            for x in range(np.uint64(len(out))):
                column = np.uint64(columns[x + np.uint64(1)] - first_column)
                at_right_edge = cumulative[column, species] + fractions[x + np.uint64(1)] * sums[column]
                out[x] = (at_right_edge - at_left_edge) * per_area
                at_left_edge = at_right_edge


@kernel
def mix(amounts: np.ndarray, colours: np.ndarray, pixels: np.ndarray) -> None:
    """Fill `pixels` (n) with the sum of three `colours` (3, RGB) in the given `amounts` (3, n)."""
    a, b, c = amounts[0], amounts[1], amounts[2]
    reds = colours[0, 0], colours[1, 0], colours[2, 0]
    greens = colours[0, 1], colours[1, 1], colours[2, 1]
    blues = colours[0, 2], colours[1, 2], colours[2, 2]
    half = np.float32(0.5)
    low, high = np.float32(0), np.float32(255)
    for at in range(len(pixels)):
        red = np.int32(min(max(a[at] * reds[0] + b[at] * reds[1] + c[at] * reds[2] + half, low), high))
        green = np.int32(min(max(a[at] * greens[0] + b[at] * greens[1] + c[at] * greens[2] + half, low), high))
        blue = np.int32(min(max(a[at] * blues[0] + b[at] * blues[1] + c[at] * blues[2] + half, low), high))
        pixels[at] = red | green << 8 | blue << 16 | 0xFF000000


@inline
def _trace_segment(start: np.ndarray, end: np.ndarray, radius: float, opacity: float, ink: np.ndarray) -> None:
    reach = radius + 0.5
    x0, y0 = start[0] - 0.5, start[1] - 0.5
    dx, dy = end[0] - start[0], end[1] - start[1]
    inverse_length_squared = 1 / max(dx * dx + dy * dy, 1e-12)
    for y in range(max(0, int(y0 + min(dy, 0) - reach)), min(ink.shape[0], int(y0 + max(dy, 0) + reach) + 1)):
        for x in range(max(0, int(x0 + min(dx, 0) - reach)), min(ink.shape[1], int(x0 + max(dx, 0) + reach) + 1)):
            along = min(max(((x - x0) * dx + (y - y0) * dy) * inverse_length_squared, 0.0), 1.0)
            distance_squared = (x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2
            if distance_squared < reach * reach:
                ink[y, x] = max(ink[y, x], np.uint8(255 * opacity * min(reach - np.sqrt(distance_squared), 1.0)))


@kernel
def trace(points: np.ndarray, radius: float, ink: np.ndarray) -> None:
    """Draw a line through `points` (n, xy), with round joints, into `ink` (y, x): opacities from 0 to 255."""
    for index in range(len(points) - 1):
        _trace_segment(points[index], points[index + 1], radius, 1.0, ink)


@kernel
def trace_segments(segments: np.ndarray, opacities: np.ndarray, radius: float, ink: np.ndarray) -> None:
    """Like `trace`, for separate `segments` (n, start and end, xy), each with its own opacity from 0 to 1."""
    for index in range(len(segments)):
        _trace_segment(segments[index, 0], segments[index, 1], radius, opacities[index], ink)
