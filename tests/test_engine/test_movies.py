"""Movies are decoded again, and compared with what was simulated."""

import re

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from engine import Scenario, Simulation, measure, predict
from engine.movies.cautions import Periods, about_decoding
from engine.movies.encoders import Encoder
from engine.movies.filmer import Filmer, schedule_for
from engine.movies.schedule import Schedule
from engine.render.pictures.style import Style, picture_size
from engine.run.live import LiveRun
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

SMALL = "noisy-patches", "--set", "space.shape=31x45", "--set", "start.kind=sectors"


def test_an_mp4_has_the_format_that_players_need(rps, tmp_path, decode, monkeypatch, awkward_name):
    monkeypatch.chdir(tmp_path)
    title = "a=b; #c\\ 波"
    rps(
        "run",
        *SMALL,
        "--set",
        f"title={title}",
        "--until",
        "10",
        "--every",
        "0.5",
        "--fps",
        "25",
        f"--movie={awkward_name}.mp4",
    )
    (path,) = tmp_path.iterdir()
    frames, told = decode(path)
    assert frames.shape == (21, 1054, 1530, 3)
    assert all(
        words in told for words in ("h264 (High)", "yuv420p(tv, bt709", " 25 fps", "start: 0.000000", f": {title}\n")
    )
    data = path.read_bytes()
    assert (data.index(b"moov") < data.index(b"mdat"), b"moof" in data[:20_000]) == (True, False)
    scenario = Scenario.load(SMALL[0]).changed({"space.shape": (31, 45), "start.kind": "sectors", "title": title})
    assert scenario.to_toml().encode() in data


@pytest.mark.parametrize("size", ["fit", "native", "720p", "square", "333x201"])
def test_colours_survive_at_any_size(make, tmp_path, starting_from, decode, size):
    colours = np.array([(255, 0, 0), (0, 200, 0), (0, 0, 255), (85, 85, 85), (30, 120, 90), (0, 0, 0)])
    scenario = make("drde", **starting_from((colours.T / 255).repeat(33, axis=1)[:, None].repeat(61, axis=1)))
    filmer = Filmer(tmp_path / "a.mp4", Schedule(Comparison.of(scenario), Movie(size=size, every=1), 0, 1, 1))
    for _ in range(2):
        filmer.take([Simulation(scenario).snapshot()])
    filmer.finish()
    frames, _ = decode(filmer.path)
    row = frames[-1, frames.shape[1] // 2].astype(int)
    left = np.argmax(row[:, 0] > 128)
    stripe = np.count_nonzero(row[:, 2] > 170)
    assert np.abs(row[left + (stripe * (np.arange(6) + 0.5)).astype(int)] - colours).max() <= 4


def test_a_movie_of_a_recording_equals_one_made_on_the_way(rps, tmp_path, decode):
    looks = (
        "--size",
        "320x180",
        "--overlay",
        "time,legend",
        "--caption",
        "%{pts} $x$ '\\",
        "--layout",
        "plots",
        "--palette",
        "safe",
    )
    rps(
        "run",
        *SMALL,
        "--until",
        "12",
        "--every",
        "1",
        "--out",
        tmp_path / "a.h5",
        "--movie",
        tmp_path / "a.mp4",
        *looks,
    )
    rps("movie", tmp_path / "a.h5", tmp_path / "b.mp4", *looks)
    np.testing.assert_array_equal(decode(tmp_path / "a.mp4")[0], decode(tmp_path / "b.mp4")[0])


@pytest.mark.parametrize(
    ("timing", "times"),
    [
        (["--from", "2", "--until", "8", "--every", "3"], [2, 5, 8]),
        (["--seconds", "1", "--fps", "2"], [0, 4, 8]),
        (["--until", "2", "--seconds", "1", "--fps", "4"], None),
    ],
)
@pytest.mark.parametrize("recorded", [True, False])
def test_pictures_are_the_states_at_even_times(rps, tmp_path, timing, times, recorded):
    scenario = Scenario.load(SMALL[0]).changed({"space.shape": (31, 45)})
    scenario.save(source := tmp_path / "a.toml")
    if recorded:
        rps("run", source, "--until", "8", "--every", "1", "--out", source := tmp_path / "a.h5")
    rps("movie", source, tmp_path / "f.png", "--size", "native", "--until", "8", *timing)
    simulation, paths = Simulation(scenario), sorted(tmp_path.glob("f-*.png"))
    for path, time in zip(paths, times or ([0, 0, 1, 1, 2] if recorded else [0, 0.5, 1, 1.5, 2]), strict=True):
        simulation.advance(time - simulation.time)
        with Image.open(path) as image:
            np.testing.assert_array_equal(np.moveaxis(np.asarray(image), -1, 0), 255 * simulation.densities())
            assert Scenario.from_toml(image.text["Comment"]) == scenario
    assert "f-00000.png exists" in rps("movie", source, tmp_path / "f.png", "--until", "1", code=2).err


def test_frames_finer_than_the_tick_are_repeated(make, tmp_path):
    with LiveRun.of(Comparison.of(make("drde", shape=(40, 40)))) as run:
        run.attach(
            filmer := Filmer(tmp_path / "f.png", schedule_for(run, Movie(size="native", every=run.tick / 4), 0, 1))
        )
        run.advance_to(1)
    assert filmer.written().frames == len(list(tmp_path.iterdir())) == 4 / run.tick + 1


def test_a_gif_loops_and_keeps_every_cell(rps, tmp_path):
    rps(
        "run",
        *SMALL,
        "--until",
        "4",
        "--every",
        "1",
        "--movie",
        tmp_path / "a.gif",
        "--image",
        tmp_path / "a.png",
        "--size",
        "90x62",
    )
    with Image.open(tmp_path / "a.gif") as movie, Image.open(tmp_path / "a.png") as last:
        assert (movie.n_frames, movie.info["loop"]) == (5, 0)
        movie.seek(4)
        assert np.abs(np.asarray(movie.convert("RGB"), int) - np.asarray(last)).max() <= 1


@pytest.mark.parametrize(
    ("shape", "size", "pixels"),
    [
        ((1,), "native", (540, 540)),
        ((7, 9), "native", (64, 50)),
        ((301, 201), "native", (202, 302)),
        ((8192, 8192), "native", (2304, 2304)),
        ((100_000,), "native", (3072, 2304)),
        ((2, 5000), "native", (4096, 48)),
        ((128, 128), "fit", (1024, 1024)),
        ((128, 128), "4K", (3840, 2160)),
    ],
)
def test_every_grid_gets_a_size_that_plays(make, shape, size, pixels):
    assert picture_size(size, [make("lattice", shape=shape)], Style(), video=True) == pixels


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.avi"], "must end in .mp4"),
        (["a.mp4", "--size", "9000x9000"], "at most"),
        (["a.mp4", "--size", "20x20"], "48 × 48"),
        (["a.mp4", "--size", "huge"], "800x600"),
        (["a.mp4", "--view", "phse"], "Did you mean phase?"),
        (["a.mp4", "--fps", "0"], "--fps"),
        (["a.gif", "--fps", "60"], "at most 50"),
        (["no/a.mp4"], "does not exist"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(rps, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in rps("run", *SMALL, "--until", "1", "--out", "a.h5", "--movie", *arguments, code=2).err
    assert not list(tmp_path.iterdir())


def test_a_dead_encoder_keeps_what_was_written_and_the_run(make, tmp_path, decode):
    with LiveRun.of(Comparison.of(make("lattice", shape=(200, 200)))) as run:
        run.attach(filmer := Filmer(tmp_path / "a.mp4", schedule_for(run, Movie(size="native", every=0.25), 0)))
        while filmer.written().size < 1_500_000:
            run.advance_to(run.time + 1)
        filmer._sink._process.kill()
        run.advance_to(end := run.time + 10)
    assert "The encoder stopped" in str(filmer.failure)
    assert run.time == end
    assert len(decode(filmer.path, whole=False)[0]) >= 30


def test_a_missing_encoder_is_named(rps, tmp_path, monkeypatch):
    monkeypatch.setattr(imageio_ffmpeg, "get_ffmpeg_exe", lambda: str(tmp_path / "gone"))
    assert "cannot be started" in rps("run", *SMALL, "--until", "1", "--movie", tmp_path / "a.mp4", code=2).err


def test_frames_too_far_apart_for_the_waves_get_a_warning_that_names_their_period(rps, tmp_path):
    """The warning must never come late, so the predicted period may not be longer than the measured one."""
    changes = {"model.kind": "drde", "space.shape": "24x24"}
    simulation = Simulation(Scenario.load("absolute-instability").changed(changes))
    simulation.advance(300)
    period, flags = (
        2 * np.pi / measure(simulation)["frequency"],
        [f"--set={key}={value}" for key, value in changes.items()],
    )

    def told(every):
        path = tmp_path / f"{every}.gif"
        return rps(
            "run", "absolute-instability", *flags, "--until", 14, "--every", every, "--movie", path, "--size", 48
        ).err

    named, advised = re.search(r"period is ([\d.]*\d).*every ([\d.]*\d) or less", told(6.75)).groups()
    assert float(named) == pytest.approx(2 * np.pi / predict(simulation.scenario)["hopf_frequency"], abs=0.005)
    assert float(named) < period
    assert "backwards" not in told(advised)


def test_a_script_that_speeds_the_waves_up_counts(make):
    ramped = make("drde", script=[{"at": 5, "until": 9, "set": {"rates.replacement": 2}}])
    assert Periods([ramped]).shortest(0, 9) == pytest.approx(Periods([make("drde", replacement=2)]).shortest(0, 9))
    assert Periods([ramped]).shortest(0, 5) == pytest.approx(Periods([make("drde")]).shortest(0, 9))
    assert Periods([make("drde", count=1)]).shortest(0, 9) == np.inf


@pytest.mark.parametrize(
    ("size", "rate"), [((3840, 2160), 30), ((3840, 2160), 60), ((1920, 1080), 120), ((4096, 2304), 30)]
)
def test_the_warning_about_windows_follows_the_level_that_the_encoder_writes(tmp_path, size, rate):
    encoder = Encoder(tmp_path / "a.mp4", Comparison.of(Scenario()), size, rate, "small")
    encoder.add(Image.new("RGBA", size))
    encoder.close()
    data = (tmp_path / "a.mp4").read_bytes()
    assert bool(about_decoding(size, rate)) == (data[data.index(b"avcC") + 7] > 51)
