"""How a field lies in memory. A row is cut into 16 strips, one for each lane of a vector.

Vector j of a row holds cell j of every strip, so a cell's left and right neighbours are in the vectors before and
after it. The planes (the species, and perhaps the open cells) follow each other within each j. A ghost vector stands at
either end of the row.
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
    """Their x. Those from `width` on are padding."""
    return lane_numbers() * strip_length(width) + column


@inline
def seam_of(width: int) -> tuple[int, int]:
    """The lane and the vector of a row's last cell."""
    return divmod(width - 1, strip_length(width))


@inline
def mend_ghosts(memory: np.ndarray, row: int, planes: int, width: int, seam: tuple[int, int], periodic: bool) -> None:
    """Gives each strip its neighbours' end cells, and the row's ends what lies beyond them. `row` is where j = 0."""
    pitch, length = planes * LANES, strip_length(width)
    for first in range(row, row + pitch, LANES):
        lefts, rights = load(memory, first), load(memory, first + (length - 1) * pitch)
        if periodic and width == LANES * length:
            store(memory, first - pitch, previous_lanes(rights, rights))
            store(memory, first + length * pitch, next_lanes(lefts, lefts))
        else:
            seam_at = first + seam[1] * pitch
            head, tail = memory[first], memory[seam_at + seam[0]]
            before, after = (tail, head) if periodic else (head, tail)
            store(memory, first - pitch, where(lane_numbers() == 0, before, previous_lanes(rights, rights)))
            store(memory, first + length * pitch, next_lanes(lefts, lefts))
            store(memory, seam_at + pitch, where(lane_numbers() == seam[0], after, load(memory, seam_at + pitch)))


@kernel
def into_strips(values: np.ndarray, memory: np.ndarray, periodic: bool) -> None:
    """`values` are (planes, rows, width), and `memory` is flat."""
    planes, rows, width = values.shape
    length, pitch = strip_length(width), planes * LANES
    for row in range(rows):
        start = (row * (length + 2) + 1) * pitch
        for plane in range(planes):
            for first in range(0, width, length):
                at = start + plane * LANES + first // length
                for column in range(min(length, width - first)):
                    memory[at + column * pitch] = values[plane, row, first + column]
        mend_ghosts(memory, start, planes, width, seam_of(width), periodic)


@kernel
def out_of_strips(memory: np.ndarray, planes: int, values: np.ndarray) -> None:
    """Fills `values` with as many of the planes as it has room for."""
    wanted, rows, width = values.shape
    length, pitch = strip_length(width), planes * LANES
    for row in range(rows):
        for plane in range(wanted):
            at, line = (row * (length + 2) + 1) * pitch + plane * LANES, values[plane, row]
            for first in range(0, width, length):
                for column in range(min(length, width - first)):
                    line[np.uint64(first + column)] = memory[np.uint64(at + column * pitch)]
                at += 1


@kernel
def add_up(memory: np.ndarray, planes: int, width: int, totals: np.ndarray, lanes: np.ndarray) -> None:
    """Adds each plane's sum to `totals` (planes, lanes). `lanes` is a vector of scratch."""
    length, pitch = strip_length(width), planes * LANES
    for start in range(pitch, len(memory), (length + 2) * pitch):
        for plane in range(len(totals)):
            for first in range(0, length, 64):  # so that float32 loses little
                sums = floats(0)
                for column in range(first, min(length, first + 64)):
                    values = load(memory, start + column * pitch + plane * LANES)
                    sums += where(cells_in_vector(column, width) < width, values, 0)
                store(lanes, 0, sums)
                for lane in range(LANES):
                    totals[plane, lane] += lanes[lane]
