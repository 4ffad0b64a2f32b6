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
from engine.models.fields.cycle_terms import cycle_stage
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


def ring_rows(steps: int, rows: int, form: Form) -> int:
    """For blocks of so many rows. The last one is scratch."""
    each, (turn, after_start, after_other) = stages_a_step(form.noisy), _spacing(form)
    slots = steps * (after_start + (each - 1) * after_other) - after_start - after_other + turn + 2
    return slots * (rows + 2 * steps * each * form.solid) + 1


@inline
def _wrapped(index: int, count: int) -> int:
    return index if 0 <= index < count else index % count


@inline
def _in_ring(slot: int, slots: int) -> int:
    """At most one turn of the ring away."""
    return slot + slots * (int(slot < 0) - int(slot >= slots))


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
        pitch, walled, halo = planes * LANES, layers == 1 or not periodic, stages if solid else 0
        size, held = (strip_length(width) + 2) * pitch, bottom - top + 2 * halo if solid else 1
        slots = len(keys) * (after_start + (each - 1) * after_other) - after_start - after_other + turn + 2
        scratch = ring[len(ring) - pitch :]

        def place(in_grid: bool, slot: int, layer: int, row: int) -> int:
            if in_grid:
                return (_wrapped(layer, layers) * rows + (_wrapped(row, rows) if solid else 0)) * size + pitch
            return (_in_ring(slot, slots) * held + (row - top + halo if solid else 0)) * size + pitch

        for front in range(first - stages + 2, end + stages, turn):
            own = begun = read = (front - first + stages) % slots
            for number in range(1, stages + 1):
                # The slots are those of the first layer that each stage writes in this turn.
                step, within = divmod(number - 1, each)
                read, begun = own, begun if within else own
                own = _in_ring(own - (after_other if within else after_start), slots)
                is_first, is_last, reach = number == 1, number == stages, stages - number
                lowest, highest = first - reach, min(front - number + turn, end + reach)
                if walled:
                    lowest, highest = max(lowest, 0), min(highest, layers)
                terms = table[rows_of_terms[step]]
                for layer in range(max(lowest, front - number), highest):
                    ahead, back, on = layer - front + number, layer > 0 or not walled, layer < layers - 1 or not walled
                    centre = read + ahead - 1
                    for row in range(top - reach, bottom + reach) if solid else range(1):
                        if solid and not (0 <= row < rows or periodic):
                            continue
                        stage = Stage(
                            source if is_first else ring,
                            place(is_first, centre, layer, row),
                            place(is_first, centre - back, layer - back, row),
                            place(is_first, centre + on, layer + on, row),
                            place(is_first, centre, layer, row - (row > 0 or periodic)),
                            place(is_first, centre, layer, row + (row < rows - 1 or periodic)),
                            source if step == 0 else ring,
                            place(step == 0, begun + ahead - each, layer, row),
                            target if is_last else ring,
                            place(is_last, own + ahead, layer, row),
                            width,
                            keys[step],
                            _wrapped(layer, layers) * rows + (_wrapped(row, rows) if solid else 0),
                        )
                        if any_web:
                            web_stage(stage, within == each - 1, terms, links, scratch, flags)
                        elif within == each - 1:  # two calls, so that each is compiled for its own case
                            cycle_stage(stage, True, terms, flags)
                        else:
                            cycle_stage(stage, False, terms, flags)
                        mend_ghosts(stage.written, stage.result, planes, width, seam, periodic)
        set_float_mode(usual_mode)

    return relayed(advance)
