"""Shares rounds of tasks among threads. The threads spin inside one kernel, so none has to be woken between rounds.

The tasks of a round can run in any order, but only after all tasks of the round before are done. The threads share one
array, `progress`, of four numbers: tasks claimed so far, tasks done so far, tasks in a round, and rounds. A thread
claims the next task by raising the first number atomically.

No task is claimed before it can run. So a thread that is late, or gives up waiting, holds up no other: whichever thread
finishes a round goes on with the next.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from engine.compute.jit import inline, kernel
from engine.compute.pool import Pool
from engine.compute.processors import IS_ARM, IS_X86
from engine.compute.simd import call_llvm, item_address

_CLAIMED, _DONE, _TASKS, _ROUNDS = range(4)
_MOST_SPINS, _NAP_SECONDS = 4000, 1e-4
"""So many spins take about 0.1 ms.

A longer wait suggests that the thread we wait for has lost its core, so we sleep and give up our core too.
"""
_POLITE_SPINS = 40
"""How long a worker waits before it takes a task meant for another worker, in whose cache the task's data lies."""
_BARRIERS_IN_A_PAUSE = 3
"""x86's pause takes about 25 ns, and one of ARM's instruction barriers some tens of cycles."""


def relayed(task: Any) -> Any:
    """The kernel for `relay` that calls an inlined `task(round, index, *arguments)`."""

    def take_tasks(progress: np.ndarray, worker: int, workers: int, spins: int, arguments: Any) -> None:
        round_, index = 0, -1
        while True:
            if workers > 1:
                round_, index = _claim(progress, worker, workers, spins)
            elif index + 1 < progress[_TASKS]:  # a lone worker just counts; atomics would slow a small grid down
                index += 1
            else:
                round_, index = round_ + 1, 0
            if not 0 <= round_ < progress[_ROUNDS]:
                return
            task(round_, index, *arguments)
            spins = _MOST_SPINS
            # Count the task as done. Try again if another thread has changed the count meanwhile.
            done = _atomic_read(progress, _DONE)
            while workers > 1 and not _compare_and_swap(progress, _DONE, done, done + 1):
                done = _atomic_read(progress, _DONE)

    return kernel(take_tasks)


def relay(pool: Pool, take_tasks: Any, arguments: Callable[[int], Any], rounds: int, tasks: int, workers: int) -> None:
    """Run `rounds` rounds of `tasks` tasks each, with a kernel from `relayed`.

    `arguments(worker)` gives the task's further arguments. Each worker asks for its own, so they can hold scratch
    space.
    """
    progress = np.array([0, 0, tasks, rounds], np.int64)
    workers = min(workers, tasks, pool.threads)

    def take_part(_: int, worker: int) -> None:
        own = arguments(worker)
        take_tasks(progress, worker, workers, _MOST_SPINS, own)
        while workers > 1 and progress[_CLAIMED] < rounds * tasks:
            time.sleep(_NAP_SECONDS)
            take_tasks(progress, worker, workers, 2 * _POLITE_SPINS, own)

    pool.run(take_part, workers)


@inline
def _claim(progress: np.ndarray, worker: int, workers: int, spins: int) -> tuple[int, int]:
    """Wait for the next task, and claim it.

    Gives its round and its index, or the round −1 if none is left or the wait was too long.
    """
    tasks = progress[_TASKS]
    passed_over = 0
    for _ in range(spins):
        claimed = _atomic_read(progress, _CLAIMED)
        if claimed == tasks * progress[_ROUNDS]:
            break
        round_, index = divmod(claimed, tasks)
        # `claimed - index` is the number of tasks in all earlier rounds, which must be done first.
        if _atomic_read(progress, _DONE) >= claimed - index:
            passed_over += 1
            is_ours = index % workers == worker or passed_over > _POLITE_SPINS
            if is_ours and _compare_and_swap(progress, _CLAIMED, claimed, claimed + 1):
                return round_, index
        _pause()
    return -1, 0


@intrinsic
def _atomic_read(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(item_address(context, builder, signature, values), "acquire", 8)

    return types.int64(array, types.int64), emit


@intrinsic
def _compare_and_swap(typing: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """Atomically set an item to `new` if it still is `old`. Gives whether it was."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        outcome = builder.cmpxchg(item_address(context, builder, signature, values), values[2], values[3], "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.int64, types.int64, types.int64), emit


@intrinsic
def _pause(typing: Any) -> Any:
    """Idle for a moment, so that a spin lasts long enough and leaves the shared memory to the other threads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if IS_X86:
            call_llvm(builder, "x86.sse2.pause", ir.VoidType(), [])
        elif IS_ARM:
            # ARM's own hint for spin loops, `yield`, takes no time on most cores. An instruction barrier does.
            whole_system = ir.IntType(32)(15)  # the only option that this barrier has
            for _ in range(_BARRIERS_IN_A_PAUSE):
                call_llvm(builder, "aarch64.isb", ir.VoidType(), [whole_system])

    return types.void(), emit
