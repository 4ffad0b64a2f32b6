"""The tracks of spiral cores: on fields whose cores are placed by formula, and on real runs."""

from collections import Counter, defaultdict
from contextlib import nullcontext

import h5py
import numpy as np
import pytest
from PIL import Image

import engine
from engine import InputError, Recording, Scenario, Simulation
from engine.analysis.instruments.following import CoreFollower, complete_history
from engine.analysis.instruments.tracking import Tracker
from engine.analysis.instruments.tracks import NO_PARTNER
from engine.analysis.logbook.filling import fill_some
from engine.analysis.logbook.log import Kept, Log
from engine.analysis.logbook.samples import Frame
from engine.analysis.logbook.store import Logbook
from engine.analysis.methods.linking import Cores, link
from engine.analysis.subject import Subject
from engine.models.snapshot import Snapshot
from engine.render.drawing import raster
from engine.render.drawing.shapes import Text
from engine.render.field.look import Look
from engine.render.pictures.still import still
from engine.render.pictures.style import Style
from engine.render.text.placing import box_of, width_of

WIDTH, HEIGHT = 64, 48
Y, X = np.indices((HEIGHT, WIDTH)) + 0.5


class MadeUpLog(Log):
    """A run whose complex field z is a given function of time."""

    def __init__(self, scenario, field_at, end):
        way = Simulation(scenario, threads=1)._player.log(end).way
        super().__init__(Logbook(), b"made up", way, 0, end, Kept())
        self._scenario, self._field_at = scenario, field_at

    def _follower(self):
        def go_to(time):
            turns = np.exp(-2j * np.pi * np.arange(3) / 3)[:, None, None]
            densities = 0.3 + 0.15 * (self._field_at(time) * turns).real
            return Frame(Snapshot(self._scenario, time, densities.astype(np.float32)))

        return nullcontext(go_to)


@pytest.fixture
def follow(make):
    def tracks(field_at, end, **values):
        log = MadeUpLog(make("drde", shape=(HEIGHT, WIDTH), **values), field_at, end)
        return Tracker().tracks(log, np.arange(end + 1.0))

    return tracks


def spirals_around(x, y, time):
    """Four turning spirals in the periodic box. One, of charge +1, is at (x, y); the others are half a side away."""
    z = np.sin(2 * np.pi * (X - x) / WIDTH) + 1j * np.sin(2 * np.pi * (Y - y) / HEIGHT)
    return z / np.sqrt(0.1 + np.abs(z) ** 2) * np.exp(1j * (2 * np.abs(z) ** 2 - 0.3 * time))


def test_a_spiral_is_followed_along_a_known_path_across_both_edges(follow):
    def path(time):
        return 50.2 + 1.3 * time, 5.4 + 9 * np.sin(time / 5)

    tracks = follow(lambda time: spirals_around(*path(time), time), 70)
    assert sorted(tracks.charges) == [-1, -1, 1, 1]
    track = tracks[tracks.nearest(0, np.array(path(0)))]
    assert (track.charge, track.times.tolist()) == (1, list(range(71)))
    assert track.places[:, 0].max() > 2 * WIDTH and track.places[:, 1].min() < 0
    assert np.abs(track.places - np.column_stack(path(track.times))).max() < 0.1


def test_the_mean_square_displacement_of_cores_that_go_round_a_circle(follow):
    radius, turning = 6, 0.15
    tracks = follow(lambda t: spirals_around(2 + radius * np.cos(turning * t), radius * np.sin(turning * t), t), 60)
    lags, means = tracks.mean_square_displacement()
    assert (lags[0], lags[-1]) == (1, 30)
    assert means * WIDTH**2 == pytest.approx((2 * radius * np.sin(turning * lags / 2)) ** 2, rel=0.03)


def test_pairs_are_born_and_annihilate_across_an_edge_at_known_times(follow):
    def field_at(time):
        # The real part has zeros, to both sides of x = 0, only from t = 10.5 to 30.5.
        level = 1 + (time - 10.5) * (time - 30.5) / 400
        return (np.cos(2 * np.pi * X / WIDTH) - level) / 2 + 1j * np.sin(2 * np.pi * (Y - 7.3) / HEIGHT)

    tracks = follow(field_at, 40)
    assert (tracks.first_times.tolist(), tracks.last_times.tolist()) == ([11] * 4, [30] * 4)
    assert tracks.lifetimes().tolist() == [20] * 4
    assert NO_PARTNER not in tracks.born_with and (tracks.born_with == tracks.annihilated_with).all()
    assert (tracks.charges[tracks.born_with] == -tracks.charges).all()
    times, distances = tracks.separation(0, tracks.partner_of(0))
    assert distances == pytest.approx(np.arccos(1 + (times - 10.5) * (times - 30.5) / 400) / np.pi, abs=0.005)


def test_a_core_that_leaves_an_open_box_or_leaps_is_lost_and_not_linked_to_another(follow):
    def field_at(time):
        x = 15.3 + 2 * time if time < 5 else 45.3 + 2 * time
        z = (X - x) + 1j * (Y - 20.2)
        return z / np.abs(z) * np.exp(0.25j * np.abs(z))

    tracks = follow(field_at, 12, boundary="closed")
    assert (tracks.first_times.tolist(), tracks.last_times.tolist()) == ([0, 5], [4, 9])
    assert tracks.annihilated_with.tolist() == [NO_PARTNER] * 2


@pytest.fixture(scope="module")
def turbulence(make, tmp_path_factory):
    """A simulation in which cores keep being born, and its recording, whose frames are far apart."""
    simulation = Simulation(make("drde", shape=(64, 64), exchange=0.15, replacement=1.8, mutation=0.02), threads=1)
    path = tmp_path_factory.mktemp("turbulence") / "run.h5"
    with simulation.record(path, every=50):
        simulation.advance(400)
    return simulation, path


def test_charge_is_conserved_at_every_birth_and_every_death(turbulence):
    rows = engine.tracks(turbulence[0], start=200, until=400, every=1)
    lives = defaultdict(list)
    for row in rows:
        lives[row["track"]].append(row)
    born, died = defaultdict(list), defaultdict(list)
    for life in lives.values():
        assert len({row["charge"] for row in life}) == 1
        assert set(np.diff([row["time"] for row in life])) <= {1}
        born[life[0]["time"]].append(life[0]["charge"])
        died[life[-1]["time"]].append(life[0]["charge"])
    assert len(born) > 3 and len(died) > 3
    assert {sum(charges) for charges in (*born.values(), *died.values())} == {0}
    times, counts = turbulence[0].series("spirals", every=50)
    assert [Counter(row["time"] for row in rows)[time] for time in times[4:]] == counts[4:].tolist()


def test_tracks_depend_neither_on_the_recording_nor_on_how_often_they_are_reported(turbulence):
    simulation, path = turbulence
    before = simulation.densities()
    closely = engine.tracks(simulation, start=300, until=400, every=1)
    with Recording.open(path) as recording:
        assert engine.tracks(recording, start=300, until=400, every=1) == closely
    seldom = engine.tracks(simulation, start=300, until=400, every=50)

    def paths(rows):
        by_track = defaultdict(list)
        for row in rows:
            if row["time"] % 50 == 0:
                by_track[row["track"]].append((row["time"], row["x"], row["y"]))
        return list(by_track.values())

    assert paths(seldom) == paths(closely)
    assert simulation.time == 400 and np.array_equal(simulation.densities(), before)


def test_frames_too_far_apart_are_refused_if_the_recording_cannot_be_run_again(turbulence, tmp_path):
    (copy := tmp_path / "older.h5").write_bytes(turbulence[1].read_bytes())
    with h5py.File(copy, "r+") as file:
        file.attrs["kernel"] = 0
    with Recording.open(copy) as recording:
        with pytest.raises(InputError, match=r"50 time units apart, which is too far to follow the cores.*every 2 or"):
            engine.tracks(recording, start=200, every=1)
        times, _, _ = engine.kymograph(recording, [(0, 0), (1, 1)], start=200, every=1)
    assert times.tolist() == [200, 250, 300, 350, 400]


def test_tracks_do_not_break_off_where_several_pairs_annihilate_at_once(make):
    simulation = Simulation(make("drde", shape=(48, 48), exchange=0.1, replacement=0.6, mutation=0.02), threads=1)
    simulation.advance(112)
    assert engine.measure(simulation)["spirals"] is None
    simulation.advance(88)
    tracks = complete_history(simulation._player.log(), 100)
    assert len(tracks) == 8 and NO_PARTNER not in tracks.annihilated_with


def test_the_windows_tracks_grow_into_the_past_and_follow_an_edit(make):
    simulation = Simulation(make("drde", shape=(48, 48), exchange=0.1, replacement=0.6, mutation=0.02), threads=1)
    simulation.advance(200)
    follower = CoreFollower()

    def catch_up():
        log, beginnings = simulation._player.log(), []
        while (found := follower.update(log, 20, None, is_playing=False)).log.gaps:
            beginnings.append(found.history.sampled_times.min(initial=np.inf))
            assert set(np.diff(found.history.sampled_times)) <= {1, 2}
            fill_some(found.log, 0, lambda: True)
        return found.history.table(), beginnings

    table, beginnings = catch_up()
    assert beginnings == sorted(beginnings, reverse=True) and len(set(beginnings)) > 5
    assert table and table == complete_history(simulation._player.log(), 20).table()
    simulation.go_to(140)
    simulation.edit({"rates.replacement": 1.0})
    simulation.advance(60)
    assert table != catch_up()[0] == complete_history(simulation._player.log(), 20).table()


@pytest.mark.parametrize(
    ("values", "asked", "words"),
    [
        ({"shape": (40,)}, {}, "two dimensions only"),
        ({"shape": (8, 8, 8)}, {}, "two dimensions only"),
        ({"species.count": 2}, {}, "ring of three"),
        ({}, {"until": 9}, "from t = 0 to 2, so it has no t = 9"),
        ({}, {"start": 2, "until": 1}, "before the start"),
        ({}, {"every": 1e-6}, "more than 100,000 times"),
    ],
)
def test_tracks_say_why_there_are_none(make, values, asked, words):
    simulation = Simulation(make("drde", **values), threads=1)
    simulation.advance(2)
    with pytest.raises(InputError, match=words):
        engine.tracks(simulation, **asked)


def test_trails_are_painted_where_the_cores_have_been_and_fade(turbulence):
    simulation = turbulence[0]
    plain, trailed = (
        np.asarray(engine.picture(simulation, size="512x512", overlays=each), int)
        for each in (["cores"], ["cores", "trails"])
    )
    whitened = (trailed - plain).min(axis=2)
    rows = engine.tracks(simulation, start=337, until=400, every=1)
    x, y, time = (np.array([row[name] for row in rows]) for name in ("x", "y", "time"))
    on_the_paths = whitened[(y % 1 * 512).astype(int), (x % 1 * 512).astype(int)]
    assert np.median(on_the_paths[(time > 380) & (time < 390)]) > np.median(on_the_paths[time < 345]) > 0
    changed = np.argwhere((trailed != plain).any(axis=2))[::20] + 0.5
    apart = (changed[:, None] - np.column_stack([y, x]) * 512 + 256) % 512 - 256
    assert np.linalg.norm(apart, axis=2).min(axis=1).max() < 20


def test_a_movie_ends_with_the_trails_of_the_still(turbulence, tmp_path):
    simulation, path = turbulence
    still = engine.picture(simulation, size="256x256", overlays=["trails"])
    with Recording.open(path) as recording:
        for name, source in (("live", simulation), ("recorded", recording)):
            engine.movie(source, tmp_path / f"{name}.png", start=300, every=50, size="256x256", overlays=["trails"])
            with Image.open(max(tmp_path.glob(f"{name}-*.png"))) as last:
                assert np.array_equal(last.convert("RGB"), still)
    assert not np.array_equal(still, engine.picture(simulation, size="256x256", overlays=["cores"]))


def test_a_pair_that_has_almost_met_is_not_replaced_by_a_new_one():
    """Seen in a run: 2.3 cells apart, and a sample later 0.04 apart, a little off their middle."""
    space = Scenario().changed({"space.shape": (128, 128)}).space
    earlier = Cores(np.array([[71.93, 75.43], [71.86, 73.14]]), np.array([1, -1]), 30)
    later = Cores(np.array([[71.99, 74.47], [71.99, 74.51]]), np.array([-1, 1]), 30)
    links = link(earlier, later, space)
    assert (sorted(links.moved.tolist()), len(links.annihilated), len(links.born)) == ([[0, 1], [1, 0]], 0, 0)


def test_the_coarser_blocks_of_a_large_grid_find_the_same_cores():
    with Simulation(
        Scenario.load("entangled-spirals").changed({"space.shape": (600, 600), "mobility.exchange": 9e-6})
    ) as run:
        run.advance(150)
        subject = Subject(run.snapshot())
    fine, coarse = subject.pattern.cores_to_follow, subject.pattern_for_tracks.cores_to_follow
    assert not np.array_equal(fine, coarse)
    distances = np.linalg.norm(fine[:, None, :2] - coarse[:, :2], axis=2)
    # A pair that is about to annihilate may be seen by only one of the two.
    assert len(fine) > 20 and abs(len(fine) - len(coarse)) <= 2
    assert np.median(distances.min(axis=1)) < 1


def test_the_reason_for_having_no_trails_is_wrapped_and_not_shrunk(make, monkeypatch):
    texts = []
    monkeypatch.setattr(raster, "draw", lambda _, shapes: texts.extend(each for each in shapes if type(each) is Text))
    with Simulation(make("drde").changed({"species.count": 2})) as simulation:
        simulation.advance(2)
        engine.picture(simulation, size="256x256", overlays=["trails"])
    lines = sorted(texts, key=lambda text: text.y)
    assert " ".join(line.text for line in lines).startswith("No trails: waves are measured only for a ring of three")
    assert all(width_of(line.text, line.size) <= line.room for line in lines)


def test_trails_that_have_broken_off_say_why_above_the_scale_of_a_veil(monkeypatch):
    drawn = []
    monkeypatch.setattr(raster, "draw", lambda _, shapes: drawn.extend(shapes))
    changes = {"space.shape": (100, 100), "rates.reproduction": "1 + 0.1 * x"}
    with Simulation(Scenario.load("entangled-spirals").changed(changes)) as simulation:
        simulation.advance(20)
        assert engine.tracks(simulation, until=20)  # the first noise looks like cores
        style = Style(Look(map="rates.reproduction"), overlays=("trails",))
        still([simulation.snapshot()], style, (512, 512), logs=[simulation._player.log()])
    texts = [each for each in drawn if isinstance(each, Text)]
    note = sorted((each for each in texts if each.plate), key=lambda text: text.y)
    assert "patches rather than spirals" in " ".join(line.text for line in note)
    assert box_of(note[-1])[3] < min(box_of(each)[1] for each in texts if not each.plate)
