"""Recordings hold what was run, and go on from there exactly."""

import os
import re
import shutil
import subprocess
import sys
import threading

import h5py
import numpy as np
import pytest

from engine import Scenario, ScenarioError, Simulation
from engine.analysis.measurements import measure
from engine.errors import InputError
from engine.io import resources
from engine.recording.reader import Reader
from engine.recording.recorder import Recorder, save_state
from engine.recording.writer import Writer

FIXTURE = resources.ROOT.parent / "tests" / "fixtures" / "recording-1.h5"
EDITS = {
    1.5: {"rates.selection": 1 / 3},
    4: {"mobility.exchange": 0.07, "mobility.hopping": 2},
    6.25: {"rates.reproduction": 2.5},
}


def play(simulation, until, edits_from=0):
    for time in sorted({*EDITS, until}):
        if edits_from <= time <= until:
            simulation.advance(time - simulation.time)
            simulation.edit(EDITS.get(time, {}))


@pytest.mark.parametrize("frames", [True, False])
@pytest.mark.parametrize(
    "model", ["lattice exact", "lattice fast", "metapopulation exact", "metapopulation fast", "spde", "drde", "cgle"]
)
def test_resumed_equals_uninterrupted(make, tmp_path, contents, model, frames):
    scenario, whole, pieces = (
        make(model, shape=(33, 40), start="sectors"),
        tmp_path / "whole.h5",
        tmp_path / "pieces.h5",
    )
    with Simulation(scenario, 1) as unbroken, unbroken.record(whole, 1, frames):
        play(unbroken, 9)
    with Simulation(scenario) as simulation, simulation.record(pieces, 1, frames):
        play(simulation, 1.75)
    # Stops between frames, on a frame that has an edit, and on one that has none.
    for reached, until in ((1.75, 4), (4, 5), (5, 9)):
        with Simulation.resume(pieces) as simulation:
            play(simulation, until, reached + 0.01)
    np.testing.assert_array_equal(simulation.snapshot().state, unbroken.snapshot().state)
    np.testing.assert_equal(contents(pieces), contents(whole))
    assert contents(whole)["time"].tolist() == list(range(10))


@pytest.mark.parametrize(
    ("kind", "shape", "dtype"),
    [("lattice", (5, 6), "uint8"), ("metapopulation", (3, 5, 6), "uint16"), ("spde", (3, 5, 6), "float32")],
)
def test_the_file_explains_itself_to_plain_h5py(make, tmp_path, kind, shape, dtype):
    with Simulation(make(kind, shape=(5, 6), capacity=300, seed=None)) as simulation:
        simulation.advance(0.5)
        with simulation.record(tmp_path / "a.h5", 2):
            play(simulation, 4.5, 0.5)
    with h5py.File(tmp_path / "a.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("rps-recording", 1)
        assert file.attrs["software"].startswith("RPS Lab")
        assert Scenario.from_toml(file.attrs["scenario"]).seed == simulation.scenario.seed
        assert (file["time"][:].tolist(), file["frames"].shape, file["frames"].dtype) == (
            [0.5, 2.5, 4.5],
            (3, *shape),
            dtype,
        )
        np.testing.assert_array_equal(file["frames"][-1], simulation.snapshot().state)
        assert file["series/vacancy"][-1] == measure(simulation.snapshot()).values["vacancy"].value
        assert file["events"][-1].tolist() == (4, b"mobility.hopping", b"2.0")
        assert file["checkpoint/log"][-1]["status"] == b"finished"
    with Reader(tmp_path / "a.h5") as recording:
        assert [recording.snapshot(index).scenario.rates.selection[0] for index in range(3)] == [1, 1 / 3, 1 / 3]


def test_a_slow_disk_makes_the_run_wait(make, tmp_path, monkeypatch, contents):
    simulation, disk, add = Simulation(make("lattice")), threading.Event(), Writer.add
    recorder = Recorder.starting(tmp_path / "a.h5", simulation._player, 1)
    monkeypatch.setattr(Writer, "add", lambda *given: (disk.wait(), add(*given)))
    running = threading.Thread(target=simulation.advance, args=(30, [recorder]))
    running.start()
    running.join(0.5)
    held_at = simulation.time
    disk.set()
    running.join()
    recorder.finish()
    assert held_at <= 4
    assert contents(tmp_path / "a.h5")["time"].tolist() == list(range(31))


def test_frames_larger_than_a_chunk(make, tmp_path):
    snapshot = Simulation(make("drde", shape=(3, 700, 801))).snapshot()
    save_state(tmp_path / "a.h5", snapshot, snapshot.scenario)
    with Reader(tmp_path / "a.h5") as recording:
        np.testing.assert_array_equal(recording.state(0), snapshot.state)


@pytest.mark.parametrize("model", ["lattice", "metapopulation", "spde", "drde", "cgle"])
def test_a_run_branches_from_any_frame(make, tmp_path, model):
    with (
        Simulation(make(model, start="sectors", individuals=600)) as simulation,
        simulation.record(tmp_path / "a.h5", 0.5),
    ):
        play(simulation, 1)
    with Reader(tmp_path / "a.h5") as recording:
        frames = [recording.snapshot(index) for index in range(3)]
    text = f'model.kind = "{model}"\nstart.kind = "file"\nstart.path = "a.h5"'
    branch = Scenario.from_toml(text, folder=tmp_path)
    np.testing.assert_array_equal(Simulation(branch).snapshot().state, frames[2].state)
    np.testing.assert_array_equal(Simulation(branch.changed({"start.time": 0.7})).snapshot().state, frames[1].state)
    other = Simulation(branch.changed({"model.kind": "drde", "start.time": 0}))
    np.testing.assert_array_equal(other.densities(), frames[0].densities())
    with pytest.raises(ScenarioError, match=r"start\.time.*from t = 0 to 1"):
        Simulation(branch.changed({"start.time": 2}))


def test_run_resume_and_measure(rps, tmp_path, contents, monkeypatch, awkward_name):
    monkeypatch.chdir(tmp_path)
    spirals = (
        "ordered-spirals",
        "--set",
        "space.shape=96x96",
        "--set",
        "mobility.exchange=5e-5",
        "--set",
        "start.kind=sectors",
    )
    direct = rps("run", *spirals, "--until", "400", "--every", "8", "--out", "whole.h5", "--json").json
    rps("run", *spirals, "--until", "101", "--every", "8", f"--out={awkward_name}.h5")
    assert "t = 101 already" in rps("resume", "--until", "50", "--", f"{awkward_name}.h5", code=2).err
    rps("resume", "--until", "400", "--threads", "1", "--", f"{awkward_name}.h5")
    np.testing.assert_equal(contents(f"{awkward_name}.h5"), contents("whole.h5"))
    measured = rps("measure", "whole.h5", "--json").json
    assert all(measured[name] == direct[name] for name in ("vacancy", "spirals", "wavelength", "correlation_length"))
    assert (measured["spirals"], measured["frequency"]) == (4, pytest.approx(direct["frequency"], rel=0.002))
    assert "--overwrite" in rps("run", *spirals, "--until", "1", "--out", "whole.h5", code=2).err
    assert "Resume a recording" in rps("run", "whole.h5", "--until", "1", code=2).err


def test_measurements_only(rps, tmp_path, contents):
    path = tmp_path / "a.h5"
    direct = rps("run", "noisy-patches", "--until", "20", "--every", "2", "--out", path, "--no-frames", "--json").json
    assert ("frames" in contents(path), len(contents(path)["series/spirals"])) == (False, 11)
    assert rps("measure", path, "--json").json["vacancy"] == direct["vacancy"]
    assert "measurements only" in rps("movie", path, tmp_path / "a.mp4", code=2).err


def test_the_bare_layout_can_be_measured_but_not_resumed(rps, make, tmp_path):
    times, x = np.arange(0, 200, 2.0), np.arange(64) + np.zeros((64, 1))
    phase = 2 * np.pi * (x / 16 - np.arange(3)[:, None, None] / 3) - 0.1 * times[:, None, None, None]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update(format="rps-recording", format_version=1, scenario=make("drde", shape=(64, 64)).to_toml())
        file["time"], file["frames"] = times, 0.3 + 0.2 * np.cos(phase)
    measured = rps("measure", tmp_path / "a.h5", "--json").json
    assert (measured["wavelength"], measured["frequency"]) == pytest.approx((0.25, 0.1), rel=1e-4)
    assert "no checkpoint" in rps("resume", tmp_path / "a.h5", "--until", "300", code=2).err


def test_the_format_1_fixture_opens_whole_and_goes_on(rps, tmp_path):
    with Reader(FIXTURE) as recording:
        assert (recording.scenario.title, recording.times.tolist(), recording.end) == ("Format 1", [0, 1, 2, 3], 3.5)
        assert [recording.snapshot(index).scenario.rates.mutation[0] for index in range(4)] == [0.01, 0.01, 0.5, 0.5]
        for index, populations in enumerate(recording.series("populations")):
            np.testing.assert_array_equal(recording.snapshot(index).populations(), populations)
    path = shutil.copy(FIXTURE, tmp_path)
    rps("resume", path, "--until", "5")
    assert rps("measure", path, "--json").json["frames"] == 6


def test_the_documented_h5py_example_runs(rps, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rps("run", "noisy-patches", "--until", "4", "--out", "run.h5")
    page = (resources.ROOT.parent / "docs" / "recording.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "(200, 200)" in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("h5dump"), reason="needs h5dump")
def test_h5dump_reads_everything(rps, tmp_path):
    rps(
        "run", "bound-states", "--set", "space.shape=8x8", "--until", "80.5", "--every", "1", "--out", tmp_path / "a.h5"
    )
    for path in (tmp_path / "a.h5", FIXTURE):
        dump = subprocess.run(["h5dump", path], capture_output=True, check=True, encoding="utf-8", errors="replace")
        assert ("rps-recording" in dump.stdout, dump.stderr) == (True, "")


def replace(file, name, *arguments, **options):
    del file[name]
    file.create_dataset(name, *arguments, **options)


def make_virtual(file):
    layout = h5py.VirtualLayout((4,), "f8")
    layout[:] = h5py.VirtualSource("other.h5", "x", (4,))
    file["series"].create_virtual_dataset("extra", layout)


SPOILERS = {
    "not an RPS Lab recording": lambda file: file.attrs.__delitem__("format"),
    "format_version 4, newer": lambda file: file.attrs.modify("format_version", 4),
    "no valid format_version": lambda file: file.attrs.create("format_version", "one"),
    "rates.selection": lambda file: file.attrs.create("scenario", "[rates]\nselection = -1"),
    "links to another file, at /series/x": lambda file: file["series"].update(x=h5py.ExternalLink("other.h5", "/")),
    "links to another file, at /time": lambda file: replace(file, "time", (4,), "f8", external="other.bin"),
    "links to another file, at /series/extra": make_virtual,
    "far more than it holds": lambda file: file["frames"].resize(10**12, axis=0),
    "its scenario needs rows of": lambda file: replace(file, "frames", (4, 3, 10**6, 10**6), "u1", chunks=(1, 1, 9, 9)),
    "wrong type in /time": lambda file: replace(file, "time", data=[b"a"] * 4),
    "other than gzip": lambda file: replace(file, "time", data=np.arange(4.0), compression="lzf"),
    "times do not run forward": lambda file: file["time"].write_direct(np.array([0, 2, np.nan, 3])),
    "has no /time": lambda file: file.__delitem__("time"),
    "less than its checkpoint says": lambda file: file["frames"].resize(2, axis=0),
    "cannot have": lambda file: file["frames"].write_direct(np.full((4, 3, 20, 30), 200, np.uint8)),
    "cannot change during a run": lambda file: file["events"].__setitem__(0, (1, b"start.path", b"x")),
}


@pytest.mark.parametrize("cause", SPOILERS)
def test_an_unsound_file_is_refused_with_the_cause(rps, tmp_path, cause):
    path = shutil.copy(FIXTURE, tmp_path)
    with h5py.File(path, "r+") as file:
        SPOILERS[cause](file)
    assert cause in rps("measure", path, code=2).err


def test_what_is_no_whole_hdf5_file(rps, tmp_path):
    (tmp_path / "cut.h5").write_bytes(FIXTURE.read_bytes()[:-100])
    (tmp_path / "text.h5").write_text("hello", "utf-8")
    for name, cause in (
        ("cut.h5", "truncated"),
        ("text.h5", "not an HDF5 file"),
        ("gone.h5", "No such file"),
        (".", "not a file"),
    ):
        for command in (["measure"], ["resume", "--until", "9"]):
            assert cause in rps(*command, tmp_path / name, code=2).err


def test_a_file_that_is_open_elsewhere_is_left_alone(make, tmp_path):
    path, simulation = tmp_path / "a.h5", Simulation(make("lattice"))
    save_state(path, simulation.snapshot(), simulation.history())
    before = path.read_bytes()
    with h5py.File(path):
        for attempt in (lambda: Simulation.resume(path), lambda: Recorder.starting(path, simulation._player, 1)):
            with pytest.raises(InputError, match="open in another program"):
                attempt()
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
@pytest.mark.parametrize("answer", ["EOPNOTSUPP", "ENOLCK"])
def test_a_drive_that_refuses_locks(tmp_path, contents, answer):
    """HDF5 calls flock from C, so that is where it must fail."""
    source = f"#include <errno.h>\nint flock(int file, int how) {{ errno = {answer}; return -1; }}"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "drive.so"], input=source.encode(), check=True
    )
    path, environment = tmp_path / "a.h5", os.environ | {"LD_PRELOAD": str(tmp_path / "drive.so")}
    for arguments in (
        ["run", "well-mixed", "--until", "2", "--every", "1", "--out", path],
        ["resume", path, "--until", "4"],
        ["measure", path],
    ):
        subprocess.run(
            [sys.executable, "-m", "engine", *arguments], env=environment, check=True, cwd=resources.ROOT.parent
        )
    assert contents(path)["time"].tolist() == [0, 1, 2, 3, 4]


def test_any_time_of_a_recording_is_measured_and_the_last_frame_is_not_taken_for_the_end(rps, tmp_path):
    small = "noisy-patches", "--set", "space.shape=24x24"
    rps("run", *small, "--until", 11, "--every", 4, "--out", path := tmp_path / "r.h5")
    last = rps("measure", path, "--json")
    assert (last.json["time"], "the run ended at t = 11. For that, give --at end" in last.err) == (8, True)
    for at, time in (("end", 11), ("4", 4), ("6,5", 6.5)):
        measured, run = rps("measure", path, "--at", at, "--json"), rps("run", *small, "--until", time, "--json").json
        assert (measured.json["time"], measured.json["populations"], measured.err) == (time, run["populations"], "")
    assert "runs from t = 0 to 11" in rps("measure", path, "--at", 12, code=2).err


@pytest.mark.parametrize("model", ["lattice", "drde"])
def test_frames_of_several_uneven_chunks_read_back_in_plain_h5py(make, tmp_path, monkeypatch, contents, model):
    monkeypatch.setattr("engine.recording.layout._CHUNK_BYTES", 200)
    with Simulation(make(model, shape=(23, 17))) as simulation, simulation.record(tmp_path / "a.h5", 1):
        simulation.advance(2)
    np.testing.assert_array_equal(contents(tmp_path / "a.h5")["frames"][-1], simulation.snapshot().state)


def test_a_file_whose_frames_were_repacked_is_not_continued(rps, tmp_path):
    rps("run", "noisy-patches", "--set", "space.shape=8x8", "--until", 1, "--out", tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        frames = file.pop("frames")[:]
        file.create_dataset("frames", data=frames, maxshape=(None, *frames.shape[1:]), chunks=(1, *frames.shape[1:]))
    assert "rewritten by another program" in rps("resume", tmp_path / "a.h5", "--until", 2, code=2).err
