"""Works through a sweep on this computer's cores, or on a Dask cluster."""

import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import Any

from engine.compute.pool import usable_cores
from engine.errors import InputError
from engine.experiments.sweeps.cluster_watch import ClusterWatch, SchedulerLost, dask_silenced
from engine.experiments.sweeps.plan import Run
from engine.experiments.sweeps.results import Results
from engine.experiments.sweeps.trial import run_remote_trial, run_trial
from engine.io.awake import staying_awake
from engine.scenario import toml
from engine.scenario.kept import KeptFile
from engine.version import __version__

_SECONDS_TO_CONNECT = 15
_MOST_FILE_BYTES = 200_000_000
_MOST_SUBMITTED = 500
"""How many runs are submitted and unfinished at one time. The rest follow as these finish."""


@dataclass(frozen=True)
class _Executor:
    """Where the runs are made: on this computer's threads, or on a cluster."""

    submit: Callable[[Run], Future[Any]]
    """Starts a run. The future is done once the run's result has reached this computer."""
    watch: ClusterWatch | None = None


@staying_awake()
def run_sweep(
    table: Results, carry_on: Callable[[int], bool], scheduler: str | None = None, workers: int | None = None
) -> dict[Run, str]:
    """Makes the runs that the table lacks, and adds their rows. Returns the reason for each run that failed.

    `carry_on` is called often, with the number of runs that have ended. If it returns False, the sweep stops.
    """
    waiting = table.missing[::-1]  # reversed, because `pop` takes from the end
    pending: dict[Run, Future[Any]] = {}
    failures: dict[Run, str] = {}
    finished: SimpleQueue[Run] = SimpleQueue()
    lost: SchedulerLost | None = None

    def note_finished(run: Run, _future: object) -> None:
        finished.put(run)

    try:
        with (
            _cluster_executor(table, scheduler)
            if scheduler
            else _local_executor(table, workers, len(waiting)) as executor
        ):
            while carry_on(table.done + len(failures)) and (waiting or pending):
                if executor.watch:
                    executor.watch.check(_progress(table))
                while waiting and len(pending) < _MOST_SUBMITTED:
                    run = waiting.pop()
                    pending[run] = executor.submit(run)
                    pending[run].add_done_callback(partial(note_finished, run))
                try:
                    run = finished.get(timeout=0.1)
                except Empty:
                    continue
                try:
                    table.add(run, pending.pop(run).result())
                except Exception as error:  # whatever it was, the other runs go on
                    if executor.watch:
                        # A lost scheduler cancels every run. Report that once, and not as many failed runs.
                        executor.watch.check_scheduler()
                    failures[run] = _cause(error)
    except SchedulerLost as error:
        lost = error
    finally:
        table.finish()
    if lost:
        raise InputError(
            f"The connection to the scheduler at {scheduler} was lost; {_progress(table)}. The others need a "
            f"scheduler again, or run on this computer if you name none. {table.how_to_go_on}"
        ) from lost
    return failures


def _progress(table: Results) -> str:
    return f"{table.done} of {len(table.sweep.runs)} runs are done"


def _cause(error: Exception) -> str:
    if type(error).__name__ == "KilledWorker":  # by name, because Dask need not be installed
        return "every worker that took it died. They may have too little memory for it."
    return str(error) if isinstance(error, InputError) else repr(error)


@contextmanager
def _local_executor(table: Results, workers: int | None, count: int) -> Iterator[_Executor]:
    """Makes one run on each core. If the `count` of runs is smaller than that of the cores, each gets several."""
    cores = workers or usable_cores()
    threads = max(1, cores // max(1, count))
    pool, ending = ThreadPoolExecutor(cores, "rps-sweep"), threading.Event()

    def trial(run: Run) -> object:
        sweep = table.sweep
        scenario = table.scenario_of(run)
        return run_trial(scenario, sweep.until, sweep.stop_at, threads, lambda: not ending.is_set(), sweep.asked)

    try:
        yield _Executor(lambda run: pool.submit(trial, run))
    finally:
        ending.set()
        pool.shutdown(cancel_futures=True)


def _wait_for_scheduler(host: str, port: int) -> None:
    """Waits until the scheduler accepts connections, since it may still be starting.

    Dask's own client would take a minute to give up, and then print a traceback.
    """
    deadline = time.monotonic() + _SECONDS_TO_CONNECT
    while True:
        try:
            socket.create_connection((host, port), _SECONDS_TO_CONNECT).close()
            return
        except ConnectionRefusedError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)


async def _fetch(on_worker: Any) -> Any:
    """Brings a run's result from its worker, on the client's own thread.

    Dask's future is done while the result is still on the worker. If the last worker then dies, asking for the result
    blocks until another has joined. The sweep's thread must stay free to tell the user so.
    """
    return await on_worker


@contextmanager
def _cluster_executor(table: Results, address: str) -> Iterator[_Executor]:
    try:
        import asyncio  # the installed apps leave it out, as they do Dask

        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError('--scheduler needs Dask. In a checkout, install it with: pip install ".[cluster]"') from error
    try:
        _wait_for_scheduler(*get_address_host_port(address))
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from error

    @cache
    def sent(file: KeptFile) -> Any:
        """Sends a file to the cluster, once for all runs. Gives a future of its bytes."""
        with file.checked().open() as source:
            if len(data := source.read(_MOST_FILE_BYTES + 1)) > _MOST_FILE_BYTES:
                raise InputError(f"{file} is too large to send to workers; the limit is 200 MB.")
        # It is sent as a task, which the scheduler can hand out again if the worker that holds the result dies.
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Dask warns of a large task
            return client.submit(bytes, data, pure=False)

    def submit(run: Run) -> Future[Any]:
        sweep, scenario = table.sweep, table.scenario_of(run)
        text, files = toml.write(scenario.to_tables(None, with_data=False)), list(map(sent, scenario.files))
        over_time = sweep.asked.average, sweep.asked.series, sweep.asked.region
        on_worker = client.submit(
            run_remote_trial, text, files, sweep.until, sweep.stop_at, __version__, *over_time, pure=False
        )
        return asyncio.run_coroutine_threadsafe(_fetch(on_worker), client.loop.asyncio_loop)

    watch = ClusterWatch(client, address)
    with dask_silenced(), client:
        try:
            yield _Executor(submit, watch)
        except Exception as error:
            if not isinstance(error, SchedulerLost):
                watch.check_scheduler()  # `submit` fails if the scheduler is lost, and that is the clearer report
            raise
