import csv
import ctypes
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from engine import Scenario
from engine.experiments.sweeps import trial
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.summary import estimate, power_law
from engine.io import resources

SMALL = "noisy-patches", "--set", "space.shape=24x24"
GRID = "--vary", "rates.selection=0.5,2", "--vary", "model.kind=Lattice,drde", "--until", "30"

UNDER_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_a_fixed_order_and_any_row_reruns_alone(rps, tmp_path):
    printed = rps("sweep", *SMALL, *GRID, "--repeats", "2", "--out", tmp_path / "a.csv", "--plot", "vacancy").out
    rps("sweep", *SMALL, *GRID, "--repeats", "2", "--out", tmp_path / "b.csv", "--threads", "1")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    table = rows(tmp_path / "a.csv")
    assert [tuple(row.values())[:3] for row in table] == [
        (a, b, c) for a in ("0.5", "2.0") for b in ("lattice", "drde") for c in "01"
    ]
    assert len({row["seed"] for row in table}) == 8
    row = table[5]
    alone = rps("run", *SMALL, "--set", "rates.selection=2", "--seed", row["seed"], "--until", "30", "--json").json
    assert all(
        row[name] == str("" if alone[name] is None else alone[name])
        for name in ("vacancy", "spirals", "wavelength", "frequency")
    )
    summary = rows(tmp_path / "a.summary.csv")[2]
    assert float(summary["vacancy"]) == np.mean([float(each["vacancy"]) for each in table[4:6]])
    assert (len(printed.splitlines()), (tmp_path / "a.plot.png").read_bytes()[1:4]) == (5, b"PNG")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("rates.selection=0:0.3:4", ["0.0", "0.1", "0.2", "0.3"]),
        ("mobility.exchange=1e-6:1e-4:3:log", ["1e-06", "1e-05", "0.0001"]),
        ("model.capacity=1:4:5:log", ["1", "2", "3", "4"]),
        ("space.shape=[8, 8], 16x4,", ["8x8", "16x4"]),
        ("Rates.Selection = 1;1;2, 3", ["1.0; 1.0; 2.0", "3.0"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert list(Sweep.typed(Scenario(), [text], "1", 1, False).axes.values()) == [values]


@pytest.mark.parametrize(
    ("varied", "cause"),
    [
        ("rates.selction=1", "Did you mean rates.selection"),
        ("rates.selection", "KEY=A,B,C"),
        ("rates.selection=1,-1", "negative"),
        ("rates.selection=0,5,0,7", "decimals with a point"),
        ("rates.selection=0:1:5:log", "vary rates.selection"),
        ("rates.selection=0:10:2.5", "not the step"),
        ("rates.selection=0:1:1e9", "10000"),
        ("mobility.exchange=1,299999", "mobility.exchange"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(rps, tmp_path, varied, cause):
    assert cause in rps("sweep", *SMALL, "--vary", varied, "--until", "1", "--out", tmp_path / "a.csv", code=2).err
    assert not list(tmp_path.iterdir())


def test_runs_stop_at_extinction_and_text_stays_text(rps, tmp_path):
    varied = "--vary", "model.capacity=20,1000000", "--vary", "title==1+1"
    rps("sweep", "finite-population", *varied, "--until", "200", "--stop-at-extinction", "--out", tmp_path / "a.csv")
    lost, kept = rows(tmp_path / "a.csv")
    assert 0 <= float(lost["time"]) - float(lost["extinction_time"]) < 16
    assert (kept["extinction_time"], kept["time"], kept["title"]) == ("", "200.0", "'=1+1")


def test_a_failed_run_is_reported_and_the_rest_are_kept(rps, tmp_path):
    varied = "--set", "model.kind=cgle", "--vary", "rates.selection=1,0,2", "--until", "2"
    said = rps("sweep", *SMALL, *varied, "--out", tmp_path / "a.csv", code=1).err
    assert "rates.selection = 0.0, repeat 0 failed: rates: the cgle model does not apply" in said
    assert [row["rates.selection"] for row in rows(tmp_path / "a.csv")] == ["1.0", "2.0"]


def test_another_sweeps_table_is_not_replaced(rps, tmp_path):
    path = tmp_path / "a.csv"
    rps("sweep", *SMALL, *GRID, "--repeats", "2", "--out", path)
    before = path.read_bytes()
    for other, cause in (
        (["--repeats", "1"], "4 rows that this sweep lacks"),
        (["--repeats", "2", "--seed", "9"], "seed was 1, and is 9"),
        (["--repeats", "2", "--until", "5"], "--until was 30, and is 5"),
        (["--repeats", "2", "--vary", "rates.mutation=0"], "no column rates.mutation"),
        (["--repeats", "2", "--set", "rates.reproduction=2"], "rates.reproduction was 1, and is 2"),
    ):
        said = rps("sweep", *SMALL, *GRID, *other, "--out", path, code=2).err
        assert (cause in said, "overwrite" in said) == (True, False), said
    assert path.read_bytes() == before
    assert "8 of 12 runs are in" in rps("sweep", *SMALL, *GRID, "--repeats", "3", "--out", path).err


def test_a_scheduler_that_is_not_there(rps, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.experiments.sweeps.running._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "nonsense://x"):
            assert (
                "cannot reach"
                in rps("sweep", *SMALL, *GRID, "--out", tmp_path / "a.csv", "--scheduler", address, code=2).err
            )


def test_intervals_and_exponents():
    values = [1.0, 2.5, 2.0, 4.0]
    found = estimate("vacancy", [{"vacancy": each} for each in (*values, None)])
    assert (found.low, found.high, found.count) == pytest.approx(
        (*stats.ttest_1samp(values, 0).confidence_interval(), 4)
    )
    found = estimate("extinction_probability", [{"extinction_time": each} for each in (0.0, 3.0, *[None] * 7)])
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(2, 9).proportion_ci(method="wilson")))
    x = np.array([1.0, 2, 5, 9])
    line = stats.linregress(np.log(x), np.log(values))
    assert power_law(x, np.array(values)) == pytest.approx((line.slope, line.stderr))


@pytest.fixture
def start(kill):
    """Starts Python processes, and kills those that are left."""
    with ExitStack() as stack:

        def process(*arguments, **options):
            environment = os.environ | {"PYTHONPATH": str(resources.ROOT.parent)}
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            started = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", *map(str, arguments)], env=environment, **(quiet | options))
            )
            stack.callback(kill, started)
            return started

        yield process


def wait_for(condition):
    deadline = time.monotonic() + 120
    while True:
        with suppress(PermissionError):  # on Windows, while the table is being replaced
            if condition():
                return
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_sweep_goes_on_even_with_a_drawn_seed(rps, tmp_path, start, kill):
    Scenario.load("noisy-patches").changed({"seed": None, "space.shape": (64, 64)}).save(tmp_path / "s.toml")
    command, path = ("sweep", tmp_path / "s.toml", "--repeats", "30", "--until", "100"), tmp_path / "a.csv"
    process = start("engine", *command, "--out", path)
    wait_for(lambda: path.exists() and rows(path))  # on a slow disk, the second save may be the last
    kill(process)
    process.wait()
    kept = len(rows(path))
    assert (kept < 30, f"{kept} of 30 runs are in" in rps(*command, "--out", path).err) == (True, True)
    rps(*command, "--seed", Scenario.load(tmp_path / "a.sweep.toml").seed, "--out", tmp_path / "b.csv")
    assert path.read_bytes() == (tmp_path / "b.csv").read_bytes()


@pytest.fixture
def cluster(tmp_path, start):
    """A Dask scheduler on this computer, as yet without workers."""
    if UNDER_WINE:
        pytest.skip("Dask's scheduler never starts listening under Wine")
    address_file = tmp_path / "address"
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    loopback += "--scheduler-file", address_file
    scheduler = start("distributed.cli.dask_scheduler", "--port", "0", *loopback)
    wait_for(lambda: address_file.exists() and address_file.read_bytes().endswith(b"}"))
    return SimpleNamespace(
        scheduler=scheduler,
        address=json.loads(address_file.read_bytes())["address"],
        start_worker=partial(start, "distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *loopback),
    )


def test_dask_gives_the_same_table_although_a_worker_dies(rps, tmp_path, start, kill, cluster):
    """The start file is deleted midway, so the workers cannot be reading it from here."""
    np.save(tmp_path / "start.npy", np.full((3, 64, 64), 0.25))
    settings = "--set", "start.kind=file", "--set", f"start.path={tmp_path / 'start.npy'}", "--set", "space.shape=64x64"
    command = "sweep", "noisy-patches", *settings, "--vary", "rates.selection=1,2", "--repeats", "20", "--until", "150"
    rps(*command, "--out", tmp_path / "local.csv")
    log = tmp_path / "workers.log"
    with log.open("ab") as file:
        workers = [cluster.start_worker(stderr=file) for _ in range(2)]
    wait_for(lambda: log.read_bytes().count(b"Registered to") == 2)
    path = tmp_path / "cluster.csv"
    sweep = start("engine", *command, "--out", path, "--scheduler", cluster.address)
    wait_for(lambda: path.exists() and len(rows(path)) > 3)
    kill(workers[0])
    (tmp_path / "start.npy").unlink()
    assert len(rows(path)) < 40
    assert (sweep.wait(120), path.read_bytes()) == (0, (tmp_path / "local.csv").read_bytes())


def test_dask_gives_the_same_averages_and_series_and_goes_on_with_them(rps, tmp_path, cluster):
    cluster.start_worker()
    command = "sweep", *SMALL, "--vary", "rates.selection[1]=0.3,1", "--until", 100, "--stop-at", "fixation"
    command += "--average", "2:20", "--series", "1,10,90", "--out"
    rps(*command, tmp_path / "local.csv", "--repeats", 3)
    for repeats in (2, 3):
        said = rps(*command, tmp_path / "far.csv", "--repeats", repeats, "--scheduler", cluster.address).err
    assert "4 of 6 runs are in" in said
    for ending in ("csv", "series.csv", "summary.csv"):
        assert (tmp_path / f"far.{ending}").read_bytes() == (tmp_path / f"local.{ending}").read_bytes()


@pytest.mark.parametrize("stopping", [True, False])
def test_looking_back_for_a_loss_finds_what_watching_all_along_does(make, variant, monkeypatch, stopping):
    few = {"shape": (5, 5), "capacity": 3, "individuals": 60, "selection": (3, 1, 0.5)}
    scenarios = [make(variant, seed=seed, **few) for seed in range(4)]
    found = [trial.run_trial(each, 70.5, stopping) for each in scenarios]
    monkeypatch.setattr("engine.analysis.logbook.way.Stretch.can_revive", True)  # then every look is taken
    assert found == [trial.run_trial(each, 70.5, stopping) for each in scenarios]
    assert any(each["extinction_time"] for each in found) == (variant != "drde")


def test_losing_every_worker_and_then_the_scheduler(tmp_path, start, kill, cluster):
    address, log, path = cluster.address, tmp_path / "sweep.log", tmp_path / "a.csv"
    command = "sweep", "noisy-patches", "--set", "space.shape=64x64", "--until", "150", "--out", path

    def start_worker():
        done = len(rows(path)) if path.exists() else 0
        worker = cluster.start_worker()
        wait_for(lambda: path.exists() and len(rows(path)) > done + 1)
        return worker

    def last_said():
        return "".join(log.read_text("utf-8").splitlines()[-1:])

    with log.open("wb") as file:
        sweep = start("engine", *command, "--repeats", "1000", "--scheduler", address, stderr=file)
    worker = start_worker()
    wait_for(lambda: "no workers" not in last_said())
    kill(worker)
    wait_for(lambda: "no workers" in last_said())
    assert f"Start one with `dask worker {address}`" in last_said()
    start_worker()
    wait_for(lambda: "a worker has joined" in last_said())
    kill(cluster.scheduler)
    assert sweep.wait(120) == 2
    done = len(rows(path))
    assert f"{address} was lost; {done} of 1000 runs are done" in last_said()
    assert last_said().endswith("The same command goes on with them.")
    assert all(line.startswith("rps: ") for line in log.read_text("utf-8").splitlines())


DIES_WHEN_ASKED_FOR_A_RESULT = """
import os

def dask_setup(worker):
    worker.handlers["get_data"] = lambda **request: os._exit(1)
"""


@pytest.mark.parametrize("then", ["a worker joins", "the user stops", "the scheduler dies"])
def test_the_last_worker_dies_after_a_run_but_before_its_result_is_fetched(rps, tmp_path, start, kill, cluster, then):
    options = {}
    if then == "the user stops":
        if os.name == "nt":
            pytest.skip("Windows cannot send Ctrl-C to one process")
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    log, path, preload = tmp_path / "sweep.log", tmp_path / "far.csv", tmp_path / "dying.py"
    command = "sweep", *SMALL, "--until", "30", "--repeats", "3", "--out"
    preload.write_text(DIES_WHEN_ASKED_FOR_A_RESULT, "utf-8")
    worker_log = tmp_path / "worker.log"
    with worker_log.open("wb") as file:
        worker = cluster.start_worker("--preload", preload, stderr=file)
    wait_for(lambda: b"Registered to" in worker_log.read_bytes())
    with log.open("wb") as file:
        sweep = start("engine", *command, path, "--scheduler", cluster.address, stderr=file, **options)
    assert worker.wait(120) == 1
    wait_for(lambda: "has no workers" in log.read_text("utf-8"))
    if then == "a worker joins":
        cluster.start_worker()
        rps(*command, tmp_path / "local.csv")
        assert (sweep.wait(120), path.read_bytes()) == (0, (tmp_path / "local.csv").read_bytes())
    elif then == "the user stops":
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(120) == 130
    else:
        kill(cluster.scheduler)
        assert sweep.wait(120) == 2
    assert all(line.startswith("rps: ") for line in log.read_text("utf-8").splitlines())


HAS_ANOTHER_VERSION = """
from engine.experiments.sweeps import trial

def dask_setup(worker):
    trial.__version__ = "0.0.1"
"""


def test_a_run_that_fails_on_a_worker_is_reported_with_its_cause(tmp_path, start, cluster):
    (tmp_path / "older.py").write_text(HAS_ANOTHER_VERSION, "utf-8")
    cluster.start_worker("--preload", tmp_path / "older.py")
    command = "sweep", *SMALL, "--until", "30", "--repeats", "2", "--out", tmp_path / "a.csv"
    sweep = start("engine", *command, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    said = sweep.communicate(timeout=120)[1].decode()
    assert (sweep.returncode != 0, "0.0.1" in said, "Traceback" in said) == (True, True, False)
