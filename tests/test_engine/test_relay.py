"""Threads that meet inside a kernel."""

import time

import numpy as np
import pytest

from engine.compute.jit import inline
from engine.compute.pool import Pool
from engine.compute.relay import relay, relayed


@relayed
@inline
def add_the_round_before(round_, task, table):
    for other in range(table.shape[1]):
        table[round_ + 1, task] += table[round_, other]
    table[round_ + 1, task] = table[round_ + 1, task] % 1009 + task


@pytest.mark.parametrize(("threads", "tasks", "late"), [(1, 3, 0), (2, 2, 0), (2, 5, 0.05), (7, 7, 0), (4, 1, 0)])
def test_every_task_is_done_once_and_after_the_round_before(threads, tasks, late):
    table, pool = np.zeros((3001, tasks), np.int64), Pool(threads)
    table[0] = 1

    def arguments(worker):
        time.sleep(late * worker)
        return (table,)

    relay(pool, add_the_round_before, arguments, 3000, tasks, threads)
    pool.close()
    np.testing.assert_array_equal(table[1:], table[:-1].sum(axis=1, keepdims=True) % 1009 + np.arange(tasks))
