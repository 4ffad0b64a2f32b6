"""What is checked and prepared before a run starts, so that nothing stops it later."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import psutil

from engine.compute.pool import Pool
from engine.errors import ScenarioError
from engine.models.base import Stepper
from engine.models.encodings import encoding_of
from engine.models.scheme.conditions import Conditions
from engine.models.table import stepper_for
from engine.models.walls import Walls
from engine.run.clock import make_steps
from engine.scenario import Scenario
from engine.scenario.course import Course, check_stretches, stretches
from engine.scenario.entries import Change, Entry
from engine.scenario.limits import check_limits
from engine.scenario.settings import affects_result
from engine.scenario.unchecked import with_values

_MOST_REHEARSALS, _MOST_STRETCHES_REHEARSED = 50, 1000


def check_memory(conditions: Conditions) -> None:
    """Refuse a grid that this computer cannot step and read out, before anything is allocated."""
    scenario = conditions.scenario
    needed = stepper_for(conditions).bytes_needed(scenario) + 4 * (scenario.species.count + 1) * scenario.space.cells
    if needed > 50_000_000 and needed > (available := psutil.virtual_memory().available):
        raise ScenarioError(
            f"space.shape: {list(scenario.space.shape)} needs about {needed / 1e9:.1f} GB of memory, "
            f"but {available / 1e9:.1f} GB are free. Choose a smaller size."
        )


def check_course(course: Course[Scenario], walls: Walls, present: type[Stepper] | None) -> None:
    """Refuse values that the model or this computer cannot run.

    `present` is the class of the stepper in use. Its memory is allocated already, and need not be checked.
    """
    scenario = course.most_expensive()
    check_limits(scenario)
    conditions = Conditions.constant(scenario, walls)
    stepper = stepper_for(conditions)
    if stepper is not present:
        check_memory(conditions)
    stepper.check(course)


def prepare_script(origin: Scenario, script: Sequence[Entry], walls: Walls, present: type[Stepper] | None) -> None:
    """Refuse what the model or this computer cannot do, and compile the kernels for the first ramps and their ends."""
    check_stretches(origin, script, lambda course: check_course(course, walls, present))
    if not any(isinstance(entry, Change) and entry.until for entry in script):
        return
    rehearsals, was_ramping = 0, False
    for _, _, course in islice(stretches(origin, script), _MOST_STRETCHES_REHEARSED):
        is_ramping = any(map(affects_result, course.ramps))
        if (is_ramping or was_ramping) and rehearsals < _MOST_REHEARSALS:
            rehearse(Conditions.of(course, walls))
            rehearsals += 1
        was_ramping = is_ramping


def rehearse(conditions: Conditions) -> None:
    """Compile a kernel by taking one short step on a tiny grid.

    The values at a ramp's ends and middle decide which kernel is needed, so only those are kept.
    """
    conditions = conditions.part(slice(None, None, max(1, (len(conditions) - 1) // 2)))
    shape = tuple(min(side, 2) for side in conditions.scenario.space.shape)
    tiny, walls = with_values(conditions.scenario, {"space.shape": shape}), np.zeros(shape, bool)
    encoding = encoding_of(tiny)
    small = replace(conditions, scenario=tiny, walls=None if conditions.walls is None else walls)
    built = stepper_for(conditions)(small, np.zeros(encoding.shape, encoding.dtype))
    built.run(make_steps(np.uint64(0), 0, 1, 1, built.longest_step), Pool(1))
