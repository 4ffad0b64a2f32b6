"""The order in which a field's rows go through their stages. What a stage does is in `cycle_terms` and `web_terms`.

A block of the grid goes through many stages in one pass, each a layer behind the one before. Only the first reads the
grid, and only the last writes one. The others keep their few newest layers in a ring, which stays in the cache. Each
stage uses up one layer and one row of the halo that the block is read with.
"""

from functools import cache
from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.relay import relayed
from engine.compute.simd import FLUSH_DENORMALS, LANES, set_float_mode
from engine.models.fields.cycle_terms import cycle_stage, terms_in
from engine.models.fields.stage import Form, Stage, stages_a_step
from engine.models.fields.strips import mend_ghosts, seam_of, strip_length
from engine.models.fields.web_terms import web_stage

_LAYERS_A_TURN = 4


def _spacing(form: Form) -> tuple[int, int, int]:
    """How many layers a stage takes in a turn, and how many slots behind a step's start or any other stage it writes.

    A step's start must last until its end. Any other layer is needed thrice, and the cycle's stage that needs it last
    writes over it while it is still in the nearest cache.
    """
    turn = 1 if form.solid else _LAYERS_A_TURN
    return turn, stages_a_step(form.noisy) + turn, 3 if form.any_web else 2


def ring_slots(steps: int, form: Form) -> int:
    """How many layers the ring holds, in a pass of at most so many steps."""
    each, (turn, after_start, after_other) = stages_a_step(form.noisy), _spacing(form)
    return max(steps * (after_start + (each - 1) * after_other) - after_start - after_other + turn + 2, after_start)


def ring_rows(steps: int, rows: int, form: Form) -> int:
    """For blocks of so many rows. The last one is scratch."""
    return ring_slots(steps, form) * (rows + 2 * steps * stages_a_step(form.noisy) * form.solid) + 1


@inline
def _wrapped(index: int, count: int) -> int:
    return index if 0 <= index < count else index + count if -count <= index < 0 else index % count


@inline
def _next(index: int, count: int) -> int:
    return index + 1 if index + 1 < count else 0


@cache
def advancer(form: Form) -> Any:
    solid, crowded, transfers, noisy, linearised, any_web = form
    each, (turn, after_start, after_other) = stages_a_step(noisy), _spacing(form)

    @inline
    def advance(
        lap: int,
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
        """One pass over one block, from one grid to the other. `shape` begins with the planes.

        A block is its first layer and the one past its last, then the same for the rows of a layer. `steps` are their
        keys, their rows in the table of terms, and those of them with which the passes begin.
        """
        usual_mode, flags = set_float_mode(FLUSH_DENORMALS), (solid, crowded, transfers, noisy, linearised)
        source, target, (_, layers, rows, width) = grids[lap % 2], grids[1 - lap % 2], shape
        keys, rows_of_terms = steps[0][steps[2][lap] : steps[2][lap + 1]], steps[1][steps[2][lap] :]
        first, end, top, bottom = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        planes, stages, seam = shape[0] if any_web else 3, each * len(keys), seam_of(width)
        pitch, walled = planes * LANES, layers == 1 or not periodic
        size, scratch = (strip_length(width) + 2) * pitch, ring[len(ring) - pitch :]
        half = stages // 2
        share, pace = size // half, pitch // half + 1

        def place(in_grid: bool, index: int, row: int) -> int:
            """Of a row, in a layer of a grid or in a slot of the ring."""
            if solid:
                held = bottom - top + 2 * stages
                index = index * rows + _wrapped(row, rows) if in_grid else index * held + row - top + stages
            return index * size + pitch

        for front in range(first - stages + 2, end + stages, turn):
            own = begun = (front - first + stages) % slots
            for number in range(1, stages + 1):
                # Where this stage, the one before and the step's start write their first layer of the turn.
                step, within = divmod(number - 1, each)
                read, begun = own, begun if within else own
                own = _wrapped(own - (after_other if within else after_start), slots)
                reach = stages - number
                lowest, highest = max(first - reach, front - number), min(front - number + turn, end + reach)
                if walled:
                    lowest, highest = max(lowest, 0), min(highest, layers)
                if lowest >= highest:
                    continue
                is_first, is_last, skipped = number == 1, number == stages, lowest - front + number
                actual, depth = _wrapped(lowest, layers), layers if is_first else slots
                before = _wrapped(lowest - 1 if is_first else read + skipped - 2, depth)
                centre = _next(before, depth)
                start, result = _wrapped(begun + skipped - each, slots), _wrapped(own + skipped, slots)
                terms = table[rows_of_terms[step]] if any_web else terms_in(table[rows_of_terms[step]])
                # Half of the stages fetch a share of what the next turn reads, and the others of what it writes.
                due = (turn + number if number <= half else turn - reach) * (rows if solid else 1) * size
                due += (number - 1 if number <= half else reach) * share
                for layer in range(lowest, highest):
                    after = _next(centre, depth)
                    for row in range(top - reach, bottom + reach) if solid else range(1):
                        if solid and not (0 <= row < rows or periodic):
                            continue
                        stage = Stage(
                            source if is_first else ring,
                            place(is_first, centre, row),
                            place(is_first, centre if walled and layer == 0 else before, row),
                            place(is_first, centre if walled and layer == layers - 1 else after, row),
                            place(is_first, centre, row - (row > 0 or periodic)),
                            place(is_first, centre, row + (row < rows - 1 or periodic)),
                            source if step == 0 else ring,
                            place(step == 0, actual if step == 0 else start, row),
                            target if is_last else ring,
                            place(is_last, actual if is_last else result, row),
                            source if number <= half else target,
                            place(True, actual, row) - pitch + due,
                            pace,
                            width,
                            keys[step],
                            actual * rows + _wrapped(row, rows) if solid else actual,
                        )
                        if any_web:
                            web_stage(stage, within == each - 1, terms, links, scratch, flags)
                        elif within == each - 1:  # two calls, so that each is compiled for its own case
                            cycle_stage(stage, True, terms, flags)
                        else:
                            cycle_stage(stage, False, terms, flags)
                        mend_ghosts(stage.written, stage.result, planes, width, seam, periodic)
                    before, centre, actual = centre, after, _next(actual, layers)
                    start, result = _next(start, slots), _next(result, slots)
        set_float_mode(usual_mode)

    return relayed(advance)
