"""The kernel of the fields: the order in which rows go through their Runge–Kutta stages (wavefront tiling).

What a stage computes is in `cycle_terms` and `web_terms`. Taking the whole grid through one stage at a time would be
limited by the speed of main memory. So a *block* of the grid goes through the stages of several steps in one *pass*:

    for each position of a front that moves through the block's layers:     (one *turn*)
        for stage k = 1, 2, …:
            compute the few layers that lie k behind the front

Only the first stage reads the source grid, and only the last writes the target grid. The stages between keep their
newest layers in a ring buffer, which stays in the cache. A *slot* of the ring holds one layer, laid out as in `strips`.

A block is read with a halo around it, so that blocks need nothing from each other during a pass. Each stage uses up one
layer of the halo, and in 3D one row of it as well.

A *stage* is one Euler step within a Runge–Kutta step; see `stage`. A *layer* is one index of the grid's first axis: a
row of cells in 2D, and a sheet of rows in 3D. The variable `turn` is the number of layers by which the front moves in
one turn.
"""

from functools import cache
from typing import Any

import numpy as np

from engine.compute.float_mode import FLUSH_DENORMALS, set_float_mode
from engine.compute.jit import inline
from engine.compute.relay import relayed
from engine.compute.simd import LANES
from engine.models.fields.cycle_terms import cycle_stage, terms_in
from engine.models.fields.stage import Form, Stage, stages_a_step
from engine.models.fields.strips import fill_ghosts, seam_of, strip_length
from engine.models.fields.web_terms import web_stage

_LAYERS_A_TURN = 4


def _spacing(form: Form) -> tuple[int, int, int]:
    """How many layers a stage computes in one turn, and two distances between slots of the ring.

    A stage writes some slots behind the layers that it reads. The first distance is for a step's first stage, whose
    input must last until the step's end. The second is for any other stage, whose input layers are needed only three
    times each. The cycle's stages overwrite such a layer as they use it for the last time, while it is still in the
    nearest cache.
    """
    turn = 1 if form.is_3d else _LAYERS_A_TURN
    return turn, stages_a_step(form.noisy) + turn, 3 if form.any_web else 2


def ring_slots(steps: int, form: Form) -> int:
    """How many layers the ring holds, in a pass of at most so many steps."""
    turn, after_start, after_other = _spacing(form)
    slots_per_step = after_start + (stages_a_step(form.noisy) - 1) * after_other
    return max(steps * slots_per_step - after_start - after_other + turn + 2, after_start)


def ring_rows(steps: int, rows: int, form: Form) -> int:
    """How many rows the ring holds, for blocks that have `rows` rows in a layer.

    The ring's last row is scratch space.
    """
    halo = steps * stages_a_step(form.noisy) if form.is_3d else 0
    return ring_slots(steps, form) * (rows + 2 * halo) + 1


@inline
def _wrapped(index: int, count: int) -> int:
    """index % count, without a slow division in the usual cases."""
    if 0 <= index < count:
        return index
    if -count <= index < 0:
        return index + count
    return index % count


@inline
def _next(index: int, count: int) -> int:
    return index + 1 if index + 1 < count else 0


@cache
def advancer(form: Form) -> Any:
    """The kernel for one form of the equation, for use with `relay`. A round is a pass, and a task is a block."""
    is_3d, crowded, transfers, noisy, is_cgle, any_web = form
    stages_per_step = stages_a_step(noisy)
    turn, after_start, after_other = _spacing(form)

    @inline
    def advance(
        pass_number: int,
        block: int,
        grids: tuple[np.ndarray, np.ndarray],
        shape: tuple[int, int, int, int],
        blocks: np.ndarray,
        steps: tuple[np.ndarray, np.ndarray, np.ndarray],
        table: np.ndarray,
        links: np.ndarray,
        periodic: bool,
        ring: np.ndarray,
        slots: int,
    ) -> None:
        """One pass over one block, from one of the two grids to the other.

        `shape` is (planes, layers, rows, width). A row of `blocks` is the block's first layer and the one past its
        last, and then the same for the rows of a layer. `steps` holds three arrays: each step's random key, each step's
        row in `table`, and each pass's first step.
        """
        old_float_mode = set_float_mode(FLUSH_DENORMALS)
        flags = is_3d, crowded, transfers, noisy, is_cgle
        source, target = grids[pass_number % 2], grids[1 - pass_number % 2]
        _, layers, rows, width = shape
        all_keys, all_rows_of_terms, first_steps = steps
        keys = all_keys[first_steps[pass_number] : first_steps[pass_number + 1]]
        rows_of_terms = all_rows_of_terms[first_steps[pass_number] :]
        first, end, top, bottom = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        planes = shape[0] if any_web else 3
        stages = stages_per_step * len(keys)
        seam = seam_of(width)
        pitch = planes * LANES
        has_edges = layers == 1 or not periodic  # at an edge, a layer stands in for its missing neighbour
        row_size = (strip_length(width) + 2) * pitch
        scratch = ring[len(ring) - pitch :]
        # Half of the pass's stages share the prefetching of each row; see `prefetch_offset` below.
        half = stages // 2
        prefetch_share = row_size // half
        prefetch_stride = pitch // half + 1

        def offset_of(in_grid: bool, index: int, row: int) -> int:
            """Where a row's vector j = 0 is.

            `index` is a layer of a grid if `in_grid`, and otherwise a slot of the ring.
            """
            if is_3d:
                rows_in_slot = bottom - top + 2 * stages
                index = index * rows + _wrapped(row, rows) if in_grid else index * rows_in_slot + row - top + stages
            return index * row_size + pitch

        for front in range(first - stages + 2, end + stages, turn):
            own_slot = start_slot = (front - first + stages) % slots
            for number in range(1, stages + 1):
                step, stage_in_step = divmod(number - 1, stages_per_step)
                # The slots that hold this turn's first layer: of the stage before, of the step's start, of this stage.
                read_slot = own_slot
                if stage_in_step == 0:
                    start_slot = own_slot
                own_slot = _wrapped(own_slot - (after_other if stage_in_step else after_start), slots)
                # This stage computes the layers from `lowest` up to `highest`. They reach `halo` layers beyond the
                # block, because each later stage uses up one.
                halo = stages - number
                lowest = max(first - halo, front - number)
                highest = min(front - number + turn, end + halo)
                if has_edges:
                    lowest, highest = max(lowest, 0), min(highest, layers)
                if lowest >= highest:
                    continue
                is_first, is_last = number == 1, number == stages
                ends_the_step = stage_in_step == stages_per_step - 1
                skipped = lowest - front + number  # layers of this turn that lie outside the block and its halo
                grid_layer = _wrapped(lowest, layers)
                depth = layers if is_first else slots  # of the array that this stage reads
                before = _wrapped(lowest - 1 if is_first else read_slot + skipped - 2, depth)
                centre = _next(before, depth)
                start = _wrapped(start_slot + skipped - stages_per_step, slots)
                result = _wrapped(own_slot + skipped, slots)
                terms = table[rows_of_terms[step]] if any_web else terms_in(table[rows_of_terms[step]])
                # The first half of the stages each prefetch a share of what the next turn reads from the source.
                # The second half do the same for what it writes to the target.
                prefetch_offset = (turn + number if number <= half else turn - halo) * (rows if is_3d else 1) * row_size
                prefetch_offset += (number - 1 if number <= half else halo) * prefetch_share
                for layer in range(lowest, highest):
                    after = _next(centre, depth)
                    first_row, end_row = (top - halo, bottom + halo) if is_3d else (0, 1)
                    for row in range(first_row, end_row):
                        if is_3d and not (0 <= row < rows or periodic):
                            continue
                        # The arguments are in the order of the fields of `Stage`: what is read (the row and its four
                        # neighbouring rows), the step's start, what is written, and what is prefetched.
                        stage = Stage(
                            source if is_first else ring,
                            offset_of(is_first, centre, row),
                            offset_of(is_first, centre if has_edges and layer == 0 else before, row),
                            offset_of(is_first, centre if has_edges and layer == layers - 1 else after, row),
                            offset_of(is_first, centre, row - (row > 0 or periodic)),
                            offset_of(is_first, centre, row + (row < rows - 1 or periodic)),
                            source if step == 0 else ring,
                            offset_of(step == 0, grid_layer if step == 0 else start, row),
                            target if is_last else ring,
                            offset_of(is_last, grid_layer if is_last else result, row),
                            source if number <= half else target,
                            offset_of(True, grid_layer, row) - pitch + prefetch_offset,
                            prefetch_stride,
                            width,
                            keys[step],
                            grid_layer * rows + _wrapped(row, rows) if is_3d else grid_layer,
                        )
                        if any_web:
                            web_stage(stage, ends_the_step, terms, links, scratch, flags)
                        elif ends_the_step:  # two calls, so that each is compiled for its own case
                            cycle_stage(stage, True, terms, flags)
                        else:
                            cycle_stage(stage, False, terms, flags)
                        fill_ghosts(stage.written, stage.result, planes, width, seam, periodic)
                    before, centre, grid_layer = centre, after, _next(grid_layer, layers)
                    start, result = _next(start, slots), _next(result, slots)
        set_float_mode(old_float_mode)

    return relayed(advance)
