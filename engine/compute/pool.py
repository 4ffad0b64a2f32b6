"""Our own threads for kernels that release the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue

import psutil

MAX_THREADS = 256

WORTH_A_THREAD = 100e-6
"""In seconds. Handing less work than this to another thread costs more than it saves."""


def usable_cores() -> int:
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    return min(cores or 1, MAX_THREADS)


class Pool:
    """The calling thread and `threads` − 1 helpers, which start when first needed."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._helpers: ThreadPoolExecutor | None = None

    def workers_for(self, seconds: float) -> int:
        """How many threads are worth waking for work that would take one thread `seconds`."""
        return max(1, int(min(self.threads, seconds / WORTH_A_THREAD)))

    def run(self, work: Callable[[int, int], None], tasks: int) -> None:
        """Call `work(task, worker)` for each task.

        Calls with the same `worker` never overlap, so each worker can have scratch space of its own.
        """
        if tasks == 1 or self.threads == 1:
            for task in range(tasks):
                work(task, 0)
            return
        queue: SimpleQueue[int] = SimpleQueue()
        for task in range(tasks):
            queue.put(task)

        def drain(worker: int) -> None:
            while True:
                try:
                    task = queue.get_nowait()
                except Empty:
                    return
                work(task, worker)

        if self._helpers is None:
            self._helpers = ThreadPoolExecutor(max(1, self.threads - 1), "rps-kernel")
        futures = [self._helpers.submit(drain, worker) for worker in range(1, min(self.threads, tasks))]
        try:
            drain(0)
        finally:
            # A helper that has not started yet would find nothing left to do.
            started = [future for future in futures if not future.cancel()]
            wait(started)
        for future in started:
            future.result()

    def close(self) -> None:
        if self._helpers is not None:
            self._helpers.shutdown()
            self._helpers = None
