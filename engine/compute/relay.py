"""Shares rounds of tasks among threads that stay inside one kernel, and so never wait to be woken.

A task is claimed only once the round before it is complete. So a thread that is late, or gives up waiting, holds up no
other: whoever finishes a round goes on with the next.
"""

import platform
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.compute.jit import inline, kernel
from engine.compute.pool import Pool
from engine.compute.simd import item_address

_CLAIMED, _DONE, _TASKS, _ROUNDS = range(4)
_MOST_SPINS, _NAP_SECONDS = 4000, 1e-4
"""A wait of a tenth of a millisecond suggests that the other thread has lost its core, so ours is given up too."""
_POLITE_SPINS = 40
"""Before taking another worker's task, whose data lies in that worker's cache."""


def relayed(task: Any) -> Any:
    """The kernel for `relay` that calls an inlined `task(round, index, *arguments)`."""

    def take_tasks(progress: np.ndarray, worker: int, workers: int, spins: int, arguments: Any) -> None:
        round_, index = 0, -1
        while True:
            if workers > 1:
                round_, index = _claim(progress, worker, workers, spins)
            else:  # a small grid's tasks are too short to pay for atomics
                round_, index = (round_, index + 1) if index + 1 < progress[_TASKS] else (round_ + 1, 0)
            if not 0 <= round_ < progress[_ROUNDS]:
                return
            task(round_, index, *arguments)
            spins, done = _MOST_SPINS, _read(progress, _DONE)
            while workers > 1 and not _replace(progress, _DONE, done, done + 1):
                done = _read(progress, _DONE)

    return kernel(take_tasks)


def relay(pool: Pool, take_tasks: Any, arguments: Callable[[int], Any], rounds: int, tasks: int, workers: int) -> None:
    """Each worker asks for `arguments` of its own, so that they can hold its scratch."""
    progress, workers = np.array([0, 0, tasks, rounds], np.int64), min(workers, tasks, pool.threads)

    def take_part(_: int, worker: int) -> None:
        own = arguments(worker)
        take_tasks(progress, worker, workers, _MOST_SPINS, own)
        while workers > 1 and progress[_CLAIMED] < rounds * tasks:
            time.sleep(_NAP_SECONDS)
            take_tasks(progress, worker, workers, 2 * _POLITE_SPINS, own)

    pool.run(take_part, workers)


@inline
def _claim(progress: np.ndarray, worker: int, workers: int, spins: int) -> tuple[int, int]:
    """A round and a task in it. The round is −1 if there is none to be had."""
    tasks, passed_over = progress[_TASKS], 0
    for _ in range(spins):
        claimed = _read(progress, _CLAIMED)
        if claimed == tasks * progress[_ROUNDS]:
            break
        round_, index = divmod(claimed, tasks)
        if _read(progress, _DONE) >= claimed - index:
            passed_over += 1
            is_ours = index % workers == worker or passed_over > _POLITE_SPINS
            if is_ours and _replace(progress, _CLAIMED, claimed, claimed + 1):
                return round_, index
        _pause()
    return -1, 0


@intrinsic
def _read(typing: Any, array: Any, index: Any) -> Any:
    return types.int64(array, types.int64), lambda *call: call[1].load_atomic(item_address(*call), "acquire", 8)


@intrinsic
def _replace(typing: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """Atomically, and only if the item still is `old`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        outcome = builder.cmpxchg(item_address(context, builder, signature, values), values[2], values[3], "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.int64, types.int64, types.int64), emit


@intrinsic
def _pause(typing: Any) -> Any:
    """Leaves an x86 core to its other thread for a moment."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if platform.machine().lower() in ("x86_64", "amd64"):
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), [])

    return types.void(), emit
