"""How a field lies in memory, and the kernels that convert to and from that layout.

A row of the grid is cut into 16 *strips* of equal length L, one for each lane of a vector. So cell x is in lane x // L
of vector j = x % L. A cell's left and right neighbours are then in the same lane of vectors j − 1 and j + 1.

A row is a float32 array (L + 2, planes, 16). The *planes* are the species, and for `web_terms` one more that marks the
open cells. The first and the last of the L + 2 are *ghost* vectors, which hold copies of the strips' outer neighbours.
The *pitch*, planes × 16, is the distance in memory from one j to the next. All rows lie in one flat array.

A *vector* is LANES = 16 numbers that the processor handles at once, and a *lane* is one of the 16 positions. The *seam*
is where a row's last cell lies; any cells after it are padding.
"""

import numpy as np

from engine.compute.jit import inline, kernel
from engine.compute.simd import (
    LANES,
    Vector,
    floats,
    lane_numbers,
    load,
    next_lanes,
    padded,
    previous_lanes,
    store,
    where,
)


def row_shape(planes: int, width: int) -> tuple[int, int, int]:
    return padded(width) // LANES + 2, planes, LANES


@inline
def strip_length(width: int) -> int:
    return (width + LANES - 1) // LANES


@inline
def cells_in_vector(column: int, width: int) -> Vector:
    """The x of each cell in vector number `column` of a row. Cells with x ≥ `width` are padding."""
    return lane_numbers() * strip_length(width) + column


@inline
def seam_of(width: int) -> tuple[int, int]:
    """The lane and the vector of a row's last cell."""
    return divmod(width - 1, strip_length(width))


@inline
def fill_ghosts(memory: np.ndarray, row: int, planes: int, width: int, seam: tuple[int, int], periodic: bool) -> None:
    """Copy each strip's outer neighbours into the ghost vectors. `row` is the offset of the row's vector j = 0.

    Beyond the row's ends lie the cells of its other end if it is periodic. Otherwise each end cell is repeated, so that
    nothing flows out.
    """
    pitch, length = planes * LANES, strip_length(width)
    for first in range(row, row + pitch, LANES):
        lefts, rights = load(memory, first), load(memory, first + (length - 1) * pitch)
        # Without padding, the last strip ends where the row does, and the lanes simply rotate.
        if periodic and width == LANES * length:
            store(memory, first - pitch, previous_lanes(rights, rights))
            store(memory, first + length * pitch, next_lanes(lefts, lefts))
        else:
            # Otherwise the neighbours of the row's first cell (`head`) and last cell (`tail`) are set one by one.
            seam_at = first + seam[1] * pitch
            head, tail = memory[first], memory[seam_at + seam[0]]
            before, after = (tail, head) if periodic else (head, tail)
            store(memory, first - pitch, where(lane_numbers() == 0, before, previous_lanes(rights, rights)))
            store(memory, first + length * pitch, next_lanes(lefts, lefts))
            store(memory, seam_at + pitch, where(lane_numbers() == seam[0], after, load(memory, seam_at + pitch)))


@kernel
def into_strips(values: np.ndarray, memory: np.ndarray, periodic: bool) -> None:
    """Copy `values` (planes, rows, width) into the flat `memory`."""
    planes, rows, width = values.shape
    length, pitch = strip_length(width), planes * LANES
    for row in range(rows):
        start = (row * (length + 2) + 1) * pitch
        for plane in range(planes):
            for first in range(0, width, length):
                at = start + plane * LANES + first // length
                for column in range(min(length, width - first)):
                    memory[at + column * pitch] = values[plane, row, first + column]
        fill_ghosts(memory, start, planes, width, seam_of(width), periodic)


@kernel
def out_of_strips(memory: np.ndarray, planes: int, values: np.ndarray) -> None:
    """Copy from the flat `memory` into `values` (planes, rows, width). `values` may leave out the last planes."""
    wanted, rows, width = values.shape
    length, pitch = strip_length(width), planes * LANES
    for row in range(rows):
        for plane in range(wanted):
            at = (row * (length + 2) + 1) * pitch + plane * LANES
            line = values[plane, row]
            for first in range(0, width, length):
                for column in range(min(length, width - first)):
                    line[np.uint64(first + column)] = memory[np.uint64(at + column * pitch)]
                at += 1


@kernel
def add_up(memory: np.ndarray, planes: int, width: int, totals: np.ndarray, lanes: np.ndarray) -> None:
    """Add each plane's sum to `totals` (planes, lanes). `lanes` is scratch space for one vector."""
    length, pitch = strip_length(width), planes * LANES
    for start in range(pitch, len(memory), (length + 2) * pitch):
        for plane in range(len(totals)):
            for first in range(0, length, 64):  # short partial sums keep the rounding error of float32 small
                sums = floats(0)
                for column in range(first, min(length, first + 64)):
                    values = load(memory, start + column * pitch + plane * LANES)
                    sums += where(cells_in_vector(column, width) < width, values, 0)
                store(lanes, 0, sums)
                for lane in range(LANES):
                    totals[plane, lane] += lanes[lane]
