"""Kernels that turn cells and lines into pixels."""

import numpy as np

from engine.compute.jit import kernel


@kernel
def resample(
    plane: np.ndarray,
    are_sites: bool,
    lowest: int,
    rows: np.ndarray,
    columns: np.ndarray,
    fractions: np.ndarray,
    stride: int,
    line: np.ndarray,
    totals: np.ndarray,
    means: np.ndarray,
) -> None:
    """The mean over the area of each pixel, so that cells stay crisp when enlarged and do not shimmer when reduced.

    It takes three species at once, from the index `lowest` on.
    `plane` is sites (1, y, x) or amounts (species, y, x). Pixel edges lie at `rows`, and at `columns` + `fractions`.
    Only every `stride`-th row is read. `line` (3, n) and `totals` (n, 3) are scratch for the n columns in view.
    """
    first, count = columns[0], line.shape[1]
    for y in range(len(rows) - 1):
        line[:] = 0
        weights = 0.0
        for row in range(int(rows[y]), min(int(np.ceil(rows[y + 1])), plane.shape[1]), stride):
            weight = np.float32(min(rows[y + 1], row + 1) - max(rows[y], row))
            weights += float(weight)
            for species in range(3):
                sums, cells = line[species], plane[min(lowest + species, len(plane) - 1), row, first:]
                if are_sites:
                    for x in range(count):
                        sums[x] += weight if cells[x] == np.uint8(lowest + species + 1) else np.float32(0)
                else:
                    for x in range(count):
                        sums[x] += weight * np.float32(cells[x])
        a, b, c = 0.0, 0.0, 0.0
        for x in range(count):
            totals[x, 0], totals[x, 1], totals[x, 2] = a, b, c
            a, b, c = a + line[0, x], b + line[1, x], c + line[2, x]
        width = (columns[-1] + fractions[-1] - first - fractions[0]) / (len(columns) - 1)
        scale = 1 / (weights * width)
        for species in range(3):
            sums, out = line[species], means[species, y]
            before = fractions[0] * sums[0]
            for x in range(np.uint64(len(out))):
                at = np.uint64(columns[x + np.uint64(1)] - first)
                after = totals[at, species] + fractions[x + np.uint64(1)] * sums[at]
                out[x] = (after - before) * scale
                before = after


@kernel
def mix(amounts: np.ndarray, colours: np.ndarray, pixels: np.ndarray) -> None:
    """Add up three `colours` (3, RGB) in the given `amounts` (3, n), as little-endian RGBA words."""
    a, b, c = amounts[0], amounts[1], amounts[2]
    red, green, blue = (
        (colours[0, 0], colours[1, 0], colours[2, 0]),
        (colours[0, 1], colours[1, 1], colours[2, 1]),
        (colours[0, 2], colours[1, 2], colours[2, 2]),
    )
    half, low, high = np.float32(0.5), np.float32(0), np.float32(255)
    for at in range(len(pixels)):
        r = np.int32(min(max(a[at] * red[0] + b[at] * red[1] + c[at] * red[2] + half, low), high))
        g = np.int32(min(max(a[at] * green[0] + b[at] * green[1] + c[at] * green[2] + half, low), high))
        u = np.int32(min(max(a[at] * blue[0] + b[at] * blue[1] + c[at] * blue[2] + half, low), high))
        pixels[at] = r | g << 8 | u << 16 | 0xFF000000


@kernel
def trace(points: np.ndarray, radius: float, ink: np.ndarray) -> None:
    """A line through points (n, xy), with round joints and soft edges."""
    reach = radius + 0.5
    for index in range(len(points) - 1):
        x0, y0 = points[index, 0] - 0.5, points[index, 1] - 0.5
        dx, dy = points[index + 1, 0] - points[index, 0], points[index + 1, 1] - points[index, 1]
        inverse = 1 / max(dx * dx + dy * dy, 1e-12)
        for y in range(max(0, int(y0 + min(dy, 0) - reach)), min(ink.shape[0], int(y0 + max(dy, 0) + reach) + 1)):
            for x in range(max(0, int(x0 + min(dx, 0) - reach)), min(ink.shape[1], int(x0 + max(dx, 0) + reach) + 1)):
                along = min(max(((x - x0) * dx + (y - y0) * dy) * inverse, 0.0), 1.0)
                square = (x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2
                if square < reach * reach:
                    ink[y, x] = max(ink[y, x], np.uint8(255 * min(reach - np.sqrt(square), 1.0)))
