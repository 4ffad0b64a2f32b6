"""Every output is flushed, respects permissions, spares the run's inputs, and replaces a file only once finished."""

import errno
import os
import stat
import subprocess
import sys
from itertools import count
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

from engine import InputError, Recording, Scenario, Simulation, movie, picture, sweep
from engine.cli import progress
from engine.io import flushing, locks, resources
from engine.run.autosave import Autosave
from engine.scenario.comparison import Comparison

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes, links, locks or limits")

RUN = "run", "../s.toml", "--until", "4", "--every", "1"
MOVIE = "--until", "4", "--every", "1", "--size", "native"
SWEEP = "sweep", "../s.toml", "--until", "1", "--repeats", "6", "--threads", "1"
COMMANDS = {
    "a.h5": (*RUN, "--out", "a.h5"),
    "a.jpg": (*RUN, "--image", "a.jpg"),
    "live.mp4": (*RUN, "--movie", "live.mp4", "--size", "native"),
    "a.mp4": ("movie", "../s.toml", "a.mp4", *MOVIE, "--poster", "2"),
    "a.gif": ("movie", "../s.toml", "a.gif", *MOVIE),
    "a-00000.png": ("movie", "../s.toml", "a.png", *MOVIE),
    "strip.pdf": ("strip", "../s.toml", "strip.pdf", "--at", "0,1"),
    "strip.svg": ("strip", "../s.toml", "strip.svg", "--at", "0,1"),
    "a.csv": (*SWEEP, "--out", "a.csv"),
}
"""By the first file that each writes."""
each_output = pytest.mark.parametrize("name", COMMANDS)


@pytest.fixture
def folder(make, tmp_path, monkeypatch):
    """The empty working folder, below a scenario."""
    make("lattice").save(tmp_path / "s.toml")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    return tmp_path / "out"


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def press_ctrl_c_when(monkeypatch, condition):
    """For the progress bars of all commands."""
    real_bar = progress.Progress.update

    def update(bar, task, **shown):
        real_bar(bar, task, **shown)
        handler = progress.signal.getsignal(progress.signal.SIGINT)
        if handler.__name__ == "stop" and condition(shown["completed"]):
            handler(progress.signal.SIGINT, None)

    monkeypatch.setattr(progress.Progress, "update", update)


@posix_only
@pytest.mark.parametrize("command", [*COMMANDS.values(), ("reproduce", "rmf-front", "--quick", "--out", ".")], ids=str)
def test_every_file_is_flushed_whole_and_so_is_its_name(rps, folder, monkeypatch, command):
    sizes, listed = {}, set()

    def note(descriptor):
        status = os.fstat(descriptor)
        sizes[status.st_ino] = status.st_size
        if status.st_ino == folder.stat().st_ino:
            listed.update((path.name, path.stat().st_ino) for path in folder.iterdir())

    monkeypatch.setattr(flushing, "_FULL_FLUSH", None)
    monkeypatch.setattr(os, "fsync", note)
    for more in ((), ("--overwrite",)):
        sizes.clear()
        listed.clear()
        rps(*command, *more)
        written = {path.name: path.stat() for path in folder.iterdir()}
        assert written
        for name, status in written.items():
            assert (sizes.get(status.st_ino), (name, status.st_ino) in listed) == (status.st_size, True), name


@posix_only
@each_output
def test_replaced_files_keep_their_permissions_and_a_read_only_one_stays(rps, folder, name):
    rps(*COMMANDS[name])
    paths = sorted(folder.iterdir())
    for path in paths:
        path.chmod(0o640)
    before = files_in(folder)
    rps(*COMMANDS[name], "--overwrite", "--set", "seed=2")
    assert {path: stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == dict.fromkeys(paths, 0o640)
    assert files_in(folder)[name] != before[name]
    before = files_in(folder)
    for path in paths:
        path.chmod(0o440)
        assert f"{path.name}: it is read-only" in rps(*COMMANDS[name], "--overwrite", code=2).err
        path.chmod(0o640)
    assert files_in(folder) == before


def test_a_read_only_recording_is_not_added_to(rps, folder):
    rps(*COMMANDS["a.h5"])
    (folder / "a.h5").chmod(0o444)
    before = files_in(folder)
    assert "a.h5: it is read-only" in rps("resume", "a.h5", "--until", "9", code=2).err
    assert files_in(folder) == before


@posix_only
@each_output
def test_a_disk_that_takes_nothing_is_named_plainly_and_costs_no_earlier_file(rps, folder, name):
    import resource

    rps(*COMMANDS[name])
    before = files_in(folder)
    ended = subprocess.run(
        [sys.executable, "-m", "engine", *COMMANDS[name], "--overwrite"],
        env=os.environ | {"PYTHONPATH": str(resources.ROOT.parent)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, f"Cannot write {name}: File too large" in ended.stderr) == (2, True), ended.stderr
    assert ("Traceback" in ended.stderr, files_in(folder)) == (False, before)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_printing_to_a_full_disk(folder, unbuffered):
    environment = os.environ | {"PYTHONPATH": str(resources.ROOT.parent), "PYTHONUNBUFFERED": unbuffered}
    with open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "engine", *RUN]
        ended = subprocess.run(command, env=environment, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stderr) == (2, "rps: Cannot write what is printed: No space left on device.\n")


def test_a_sweep_that_fills_its_disk_names_the_table_and_rescues_the_rows(rps, folder, monkeypatch):
    real_write, saves = Path.write_bytes, count()

    def write(path, data):
        if path.parent.resolve() == folder.resolve() and next(saves) > 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_write(path, data)

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", write)
        said = rps(*COMMANDS["a.csv"], code=2).err.splitlines()[-1]
    (rescued,) = Path(os.environ["RPS_DATA_DIR"]).rglob("*.csv")
    assert said.startswith(f"rps: Cannot write a.csv: No space left on device. Its rows are in {rescued};")
    (folder / "a.csv").write_bytes(rescued.read_bytes())
    assert "6 of 6 runs are in a.csv" in rps(*COMMANDS["a.csv"]).err


@pytest.mark.parametrize("ending", [b"\r", b"\r\n"])
def test_a_sweeps_record_may_have_any_line_ends(rps, folder, ending):
    rps(*COMMANDS["a.csv"])
    record = folder / "a.sweep.toml"
    record.write_bytes(ending.join(record.read_bytes().splitlines()))
    assert "6 of 8 runs are in a.csv" in rps(*COMMANDS["a.csv"], "--repeats", "8").err


@pytest.mark.parametrize(
    ("name", "longer", "aside"),
    [
        ("a.h5", ("--until", "1e5"), "a-unfinished-1.h5"),
        ("a.jpg", ("--until", "1e5", "--every", "1e4"), "a-unfinished-1.jpg"),
        ("live.mp4", ("--until", "1e4"), "live-unfinished-1.mp4"),
        ("a.mp4", ("--until", "1e4"), "a-unfinished-1.mp4"),
        ("a.gif", ("--until", "1e3"), "a-unfinished-1.gif"),
        ("a-00000.png", ("--until", "1e3"), "a-unfinished-1-00000.png"),
        ("a.csv", ("--repeats", "1000"), "a-unfinished-1.csv"),
    ],
)
def test_an_output_that_is_stopped_goes_beside_the_finished_one(rps, folder, monkeypatch, name, longer, aside):
    rps(*COMMANDS[name])
    before = files_in(folder)
    press_ctrl_c_when(monkeypatch, lambda done: done > 0)
    said = rps(*COMMANDS[name], *longer, "--overwrite", "--set", "seed=2", code=130).err
    after = files_in(folder)
    assert {each: after[each] for each in before} == before
    assert ("was not replaced" in said, aside in said, len(after[aside]) > 0) == (True, True, True), said


def test_a_stopped_strip_writes_nothing(rps, folder, monkeypatch):
    rps(*COMMANDS["strip.pdf"])
    before = files_in(folder)
    press_ctrl_c_when(monkeypatch, lambda _: True)
    assert "strip.pdf was not written" in rps(*COMMANDS["strip.pdf"], "--at", "1e4", "--overwrite", code=130).err
    assert files_in(folder) == before


def test_a_stopped_sweep_goes_on_under_the_name_that_it_gives(rps, folder, monkeypatch):
    rps(*COMMANDS["a.csv"])
    with monkeypatch.context() as stopping:
        press_ctrl_c_when(stopping, lambda done: done > 0)
        said = rps(*SWEEP, "--repeats", "40", "--out", "a.csv", "--overwrite", code=130).err
    assert "--out a-unfinished-1.csv and without --overwrite" in said
    rps(*SWEEP, "--repeats", "40", "--out", "a-unfinished-1.csv")
    rps(*SWEEP, "--repeats", "40", "--out", "whole.csv")
    assert (folder / "a-unfinished-1.csv").read_bytes() == (folder / "whole.csv").read_bytes()


def test_a_stopped_reproduction_leaves_the_whole_report(rps, folder, monkeypatch):
    command = "reproduce", "rmf-front", "--quick", "--out", "."
    rps(*command)
    before = files_in(folder)
    with monkeypatch.context() as stopping:
        press_ctrl_c_when(stopping, lambda _: True)
        assert "report-unfinished.md" in rps(*command, "--overwrite", code=130).out
    for name in ("report.md", "report.csv", "rmf-front.png"):
        assert (folder / name).read_bytes() == before[name]
    rps(*command)
    assert set(files_in(folder)) == set(before)


def test_a_shorter_series_of_pictures_leaves_none_of_the_longer_one(rps, folder):
    rps(*COMMANDS["a-00000.png"])
    rps(*COMMANDS["a-00000.png"], "--until", "1", "--overwrite")
    assert sorted(files_in(folder)) == ["a-00000.png", "a-00001.png"]


def test_a_block_that_fails_leaves_the_earlier_recording(make, folder, contents):
    with Simulation(make("drde")) as simulation:
        with simulation.record("a.h5"):
            simulation.advance(2)
        with pytest.raises(ZeroDivisionError), simulation.record("a.h5", overwrite=True):
            simulation.advance(1)
            simulation.advance(1 / 0)
    assert (contents("a.h5")["time"].tolist(), contents("a-unfinished-1.h5")["time"].tolist()) == ([0, 1, 2], [2, 3])


@pytest.mark.parametrize("command", [COMMANDS["live.mp4"], COMMANDS["a.mp4"]], ids=["run", "movie"])
def test_a_movie_of_no_frames_is_refused(rps, folder, command):
    rps(*command)
    before = files_in(folder)
    assert "no frames" in rps(*command, "--set", "movie.start=50", "--overwrite", code=2).err
    assert files_in(folder) == before


@pytest.fixture
def inputs(make, folder):
    """A scenario that starts from a recording, within walls from a picture."""
    with Simulation(make("drde")) as simulation, simulation.record("start.h5"):
        simulation.advance(1)
    walls = np.full((24, 24), 255, np.uint8)
    walls[:4] = 0
    Image.fromarray(walls).save("walls-00001.png")
    files = {"start.path": str(folder / "start.h5"), "walls": str(folder / "walls-00001.png")}
    make("drde", start="file", **files).save("in.toml")
    return "in.toml", "start.h5", "walls-00001.png"


@pytest.mark.parametrize(
    "command",
    [
        ("run", "in.toml", "--until", "1", "--out", "start.h5"),
        ("run", "in.toml", "--until", "1", "--out", "in.toml"),
        ("run", "in.toml", "--until", "1", "--out", "../out/start.h5"),
        ("run", "in.toml", "--until", "1", "--image", "walls-00001.png"),
        ("run", "in.toml", "--until", "1", "--movie", "walls.png"),
        ("movie", "in.toml", "walls.png", "--until", "1"),
        ("strip", "in.toml", "walls-00001.png", "--at", "0"),
        ("sweep", "in.toml", "--until", "1", "--out", "in.toml"),
        (
            "sweep",
            "../s.toml",
            "--until",
            "1",
            "--vary",
            "space.walls=disc,walls-00001.png",
            "--out",
            "walls-00001.png",
        ),
    ],
    ids=" ".join,
)
def test_no_command_replaces_an_input(rps, folder, inputs, command):
    before = files_in(folder)
    assert "this run reads that file" in rps(*command, "--overwrite", code=2).err
    assert files_in(folder) == before


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_nor_does_any_output_through_a_link(rps, folder, inputs, link):
    scenario, before = Scenario.load("in.toml"), files_in(folder)
    with Simulation(scenario) as simulation, Recording.open("start.h5") as recording:
        for source in inputs:
            for name in ("x.h5", "x.mp4", "x.png", "x.csv", "y-poster.png"):
                (folder / name).unlink(missing_ok=True)
                link(source, name)
            commands = [
                ("run", "in.toml", "--until", "1", "--out", "x.h5"),
                ("run", "in.toml", "--until", "1", "--movie", "x.mp4"),
                ("movie", "in.toml", "y.mp4", "--until", "1", "--poster", "0"),
                ("strip", "in.toml", "x.png", "--at", "0"),
                ("sweep", "in.toml", "--until", "1", "--out", "x.csv"),
            ]
            calls = [
                lambda: simulation.record("x.h5", overwrite=True).__enter__(),
                lambda: picture(simulation, "x.png", overwrite=True),
                lambda: movie(simulation, "x.mp4", overwrite=True),
                lambda: movie(scenario, "x.mp4", until=1, overwrite=True),
                lambda: sweep(scenario, until=1, out="x.csv", overwrite=True),
            ]
            if source == "start.h5":
                commands += [("movie", "start.h5", "x.mp4"), ("strip", "start.h5", "x.png")]
                calls += [
                    lambda: movie(recording, "x.mp4", overwrite=True),
                    lambda: picture(recording, "x.png", overwrite=True),
                ]
            if source == "in.toml" and link is os.link:  # a Scenario knows no file, and a hard link no other name
                calls = []
            for command in commands:
                assert "this run reads that file" in rps(*command, "--overwrite", code=2).err
            for call in calls:
                with pytest.raises(InputError, match=r"this run reads that file|a scenario file"):
                    call()
    assert {name: (folder / name).read_bytes() for name in before} == before


@posix_only
def test_a_share_that_bars_writing_under_a_shared_lock_takes_a_recording(rps, folder, monkeypatch, contents):
    """As Linux's SMB client does, even to the holder of the lock."""
    real_lock, shared = locks.fcntl.flock, set()

    def flock(file, kind):
        real_lock(file, kind)
        (shared.add if kind & locks.fcntl.LOCK_SH else shared.discard)(file)

    class OnShare(locks.io.FileIO):
        def write(self, data):
            if any(not each.closed for each in shared):
                raise OSError(errno.EACCES, "Permission denied")
            return super().write(data)

    rps(*RUN, "--until", "6", "--out", "local.h5")
    with monkeypatch.context() as share:
        share.setattr(locks.fcntl, "flock", flock)
        share.setattr(locks, "io", type("io", (), {"FileIO": OnShare}))
        rps(*RUN, "--out", "shared.h5")
        rps("resume", "shared.h5", "--until", "6")
    np.testing.assert_equal(contents("shared.h5"), contents("local.h5"))


@posix_only
def test_on_a_local_disk_a_recording_can_still_be_read_as_it_grows(make, folder):
    with Simulation(make("drde")) as simulation, simulation.record("a.h5"), h5py.File("a.h5") as file:
        assert file["time"][0] == 0


@pytest.mark.parametrize("has_locks", [True, False])
def test_an_open_windows_autosave_is_not_offered_or_cleared_away(make, tmp_path, monkeypatch, has_locks):
    def no_lock(_):
        raise OSError(errno.ENOLCK, "No locks available")

    def window(title):
        autosave = Autosave(tmp_path)
        autosave.keep(Comparison.of(make("drde", title=title)))
        return autosave

    if not has_locks:
        monkeypatch.setattr(locks, "_lock", no_lock)
    first = window("first")
    (history,) = tmp_path.glob("*/history.toml")
    assert Autosave(tmp_path).last() is None
    os.utime(history, (0, 0))
    for number in range(13):
        window(f"later {number}").close()
    assert (Autosave(tmp_path).last().title.startswith("later"), Comparison.load(history).title) == (True, "first")
    os.utime(history, (4e9, 4e9))
    first.close()
    assert Autosave(tmp_path).last().title == "first"
