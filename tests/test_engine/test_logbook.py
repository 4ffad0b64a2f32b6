"""A measurement is a function of the run and the time: the same whoever asks, whenever, and however it was played."""

import random
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import h5py
import numpy as np
import pytest

import engine
from engine import Recording, Scenario, Simulation
from engine.analysis.logbook import grids
from engine.analysis.logbook.averages import Span, mean_correlation, mean_measurement, mean_populations
from engine.analysis.logbook.curves import measurement_curve, place_curve, populations_curve
from engine.analysis.logbook.filling import fill_some
from engine.analysis.logbook.store import Logbook
from engine.analysis.measurements import CORRELATION, MEANINGS, measure
from engine.analysis.methods.places import densities_around
from engine.analysis.summary import run_summary
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.chart_shapes import Plot
from engine.render.drawing.shapes import Dots, Line
from engine.run.checkpoints import Checkpoints
from engine.run.editor import Editor
from engine.run.playback import Playback
from engine.run.player import Player
from engine.run.session import Session
from engine.scenario.comparison import Comparison
from engine.scenario.segments import Segment

SAVED = Path(__file__).parents[1] / "fixtures" / "0.2.0"
COMPARED = "time", "populations", "extinction_times", *MEANINGS
DYING = {"shape": (12, 12), "unit": "box", "exchange": 1e-2}
RUNS = {
    "spirals": ("drde", {"shape": (48, 48), "start": "sectors"}),
    "noisy spirals": ("spde", {"shape": (40, 40), "start": "sectors", "walls": "disc"}),
    "losses": ("lattice", DYING),
    "rare mutants": ("metapopulation", {"shape": (2, 2), "capacity": 12, "mutation": 0.002}),
    "a front": ("drde", {"shape": (600,), "exchange": 4, "start": "kick"}),
    "five, fast": ("lattice fast", {"count": 5, "selection": 8, "reproduction": 8, "shape": (16, 16)}),
}


def seek(session, time):
    session.seek(time)
    while session.moving:
        session.stride()


def played(scenario, chance, end):
    """A session in which a user has played, changed, painted, rewound and undone at random."""
    session = Session(lambda _: None, Checkpoints(chance.choice([0, 10**8])))
    session.logbook = Logbook(chance.choice([300_000, 10**8]))
    session.open(Comparison.of(scenario))
    session.play(False)
    editor, cell = Editor(session), (3,) * len(scenario.space.shape) if scenario.space.cells > 4 else (0, 0)
    for _ in range(6):
        seek(session, chance.uniform(0, end / 3))
        chance.choice(
            [
                lambda: editor.change({"rates.selection": chance.choice([0.7, 1.5])}, None),
                lambda: editor.brush(0, [Segment("species2", 3, cell, cell)], object()),
                lambda: session.undo() if session.undo_stack.names[0] else None,
                lambda: measurement_curve(session.moments().members[0].log.waiting(), "wavelength"),
            ]
        )()
    seek(session, end)
    return session


def compared(summary):
    return {name: summary[name] for name in COMPARED}


def averages(log):
    means = [each.mean for each in mean_populations(log, 20, 110)]
    means += [mean_measurement(log, name, 20, 110).mean for name in ("vacancy", "correlation_length", "frequency")]
    return np.array([*means, *mean_correlation(log, 20, 110)[0].same], float)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", RUNS)
def test_every_way_of_asking_gives_the_same_numbers(make, rps, tmp_path, kind, seed):
    chance, end = random.Random(f"{kind} {seed}"), 160
    session = played(make(RUNS[kind][0], seed=seed, **RUNS[kind][1]), chance, end)
    (moment,) = session.moments().waiting().members
    in_the_window, history = compared(run_summary(moment.log, moment.snapshot, {})), moment.history
    history.save(source := tmp_path / "history.toml")
    assert list(moment.extinctions) == in_the_window["extinction_times"]

    assert compared(rps("run", source, "--json").json) == in_the_window

    path, every, cut = tmp_path / "run.h5", chance.choice([1, 7, 80]), chance.randrange(1, end)
    rps("run", source, "--until", cut, "--every", every, "--out", path)
    assert compared(rps("resume", path, "--until", end, "--json").json) == in_the_window
    assert compared(rps("measure", path, "--at", "end", "--json").json) == in_the_window

    stretch, times = (chance.randrange(40), chance.uniform(80, end)), np.arange(0, end + 1, 40).tolist()
    (row,) = swept = engine.sweep(history, {"seed": [history.seed]}, end, threads=1, average=stretch, series=times)
    assert {name: row[name] for name in MEANINGS} == {name: in_the_window[name] for name in MEANINGS}
    assert row["extinction_time"] == min(filter(None, in_the_window["extinction_times"]), default=None)
    species = range(1, history.species.count + 1)
    assert [row[f"density_{number}"] for number in species] == in_the_window["populations"]
    assert [row[f"extinction_time_{number}"] for number in species] == in_the_window["extinction_times"]
    means = dict(zip((f"density_{number}" for number in species), mean_populations(moment.log, *stretch), strict=True))
    means |= {name: mean_measurement(moment.log, name, *stretch) for name in MEANINGS}
    assert {name: (row[f"mean_{name}"], row[f"sd_{name}"]) for name in means} == {
        name: (each.mean, each.deviation) for name, each in means.items()
    }
    series = {name: np.array([each[name] for each in swept.series()], float) for name in ("time", *means)}

    playback = Playback(path)
    (recorded,) = playback.logs(end)
    with Simulation(history) as simulation, Recording.open(path) as recording:
        for time in (*sorted(chance.sample(range(1, end), 2)), end):
            simulation.advance(time - simulation.time)
            assert compared(engine.measure(simulation)) == compared(engine.measure(recording, time))
        assert compared(engine.measure(simulation)) == in_the_window
        for name in ("spirals", "frequency", "vacancy"):
            np.testing.assert_array_equal(np.column_stack(simulation.series(name)), measurement_curve(moment.log, name))
        for log in (moment.log, recorded):
            np.testing.assert_array_equal(np.column_stack(simulation.series("populations")), populations_curve(log))
        for name in MEANINGS:
            np.testing.assert_array_equal(simulation.series(name, 40), (series["time"], series[name]))
        densities = [series[f"density_{number}"] for number in species]
        np.testing.assert_array_equal(simulation.series("populations", 40)[1].T, densities)
        for source in (simulation, recording):
            found = engine.correlation(source, average=(20, 110))["same"]
            np.testing.assert_allclose(found, mean_correlation(moment.log, 20, 110)[0].same, rtol=1e-6)
        frequencies = simulation.series("frequency", recording._reader.interval)[1]
        np.testing.assert_array_equal(recording.series("frequency"), frequencies)
    np.testing.assert_allclose(averages(recorded), averages(moment.log), rtol=1e-6)
    playback.close()
    session.close()


def test_the_curves_and_averages_are_those_of_a_plain_loop(make):
    scenario = make("spde", shape=(40, 40), start="sectors", script=[{"at": 30.1, "set.rates.selection": 2}])
    snapshots = {}
    with Simulation(scenario) as plain:
        for time in np.arange(0, 64.5, 0.5).tolist():
            plain.advance(time - plain.time)
            snapshots[time] = plain.snapshot()
    log = Player(scenario).log(64)
    for curve, of in (
        (populations_curve(log), lambda each: each.populations()),
        (place_curve(log, (0.3, 0.6)), lambda each: densities_around(each, (0.3, 0.6))),
        (measurement_curve(log, "correlation_length"), lambda each: [measure(each).values["correlation_length"].value]),
    ):
        rows = [row for row in curve if row[0] in snapshots]
        assert (len(rows) > 16, rows[0][0], rows[-1][0]) == (True, 0, 64)
        np.testing.assert_allclose(
            [row[1:] for row in rows], [np.array(of(snapshots[row[0]]), float) for row in rows], 1e-6
        )
    taken = [measure(snapshots[time], None, [CORRELATION]) for time in np.arange(8, 24.5, 0.5)]
    mean, moments = mean_correlation(log, 8, 24)
    assert moments == 33
    np.testing.assert_allclose(mean.pairs, np.mean([each.correlation.pairs for each in taken], axis=0), atol=1e-12)
    vacancies = [each.values["vacancy"].value for each in taken]
    assert mean_measurement(log, "vacancy", 8, 24) == pytest.approx(
        (np.mean(vacancies), np.std(vacancies, ddof=1), 33), 1e-5
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_loss_is_timed_as_by_looking_every_half_time_unit(make, seed):
    scenario, first_gone = make("lattice", seed=seed, **DYING), [None] * 3
    with Simulation(scenario) as plain, Simulation(scenario) as unwatched:
        while plain.time < 250:
            plain.advance(0.5)
            first_gone = [
                at or (None if left else plain.time) for at, left in zip(first_gone, plain.populations(), strict=True)
            ]
        unwatched.advance(250)
        assert engine.measure(unwatched)["extinction_times"] == first_gone and any(first_gone)


def test_a_species_that_has_not_yet_arrived_is_not_lost(make, rps, tmp_path):
    arrival = [{"at": 20, "paint": "species3", "size": 0.6, "points": [[0.5, 0.5]]}]
    make("lattice", selection=0, script=arrival, **{"start.shares": [0.4, 0.4, 0]}).save(source := tmp_path / "a.toml")
    for end in (10, 40):
        assert (
            rps("run", source, "--until", end, "--json", "--out", tmp_path / f"{end}.h5").json["extinction_times"]
            == [None] * 3
        )
        assert rps("measure", tmp_path / f"{end}.h5", "--json").json["extinction_times"] == [None] * 3
    (row,) = engine.sweep(Scenario.load(source), {}, 40, stop_at_extinction=True)
    assert (row["time"], row["extinction_time"]) == (40, None)


def test_a_stroke_that_brings_a_species_back_cancels_its_loss(make):
    with Simulation(make("lattice", selection=0)) as simulation:
        for tool, size, lost in (("species1", 2, [None, 3, 3]), ("species3", 0.5, [None, 3, None])):
            simulation.advance(3)
            simulation.paint(tool, [(0.5, 0.5)], size)
            simulation.advance(0.25 * (size == 0.5))
            assert engine.measure(simulation)["extinction_times"] == lost


def test_a_stroke_just_where_a_recording_is_resumed_counts_as_in_an_unbroken_run(make, tmp_path):
    scenario = make("lattice", script=[{"at": 1, "paint": "species1", "size": 2, "points": [[0.5, 0.5]]}])
    with Simulation(scenario) as unbroken:
        with unbroken.record(tmp_path / "run.h5"):
            unbroken.advance(4)
        with Simulation.resume(tmp_path / "run.h5") as resumed:
            for run in (unbroken, resumed):
                run.paint("species2", [(0.5, 0.5)], 0.6)
                run.advance(2)
            np.testing.assert_array_equal(resumed.series("populations")[1], unbroken.series("populations")[1])
            assert engine.measure(resumed)["extinction_times"] == [None, None, 1]
        with Recording.open(tmp_path / "run.h5") as recording:
            assert compared(engine.measure(recording)) == compared(engine.measure(unbroken))
            np.testing.assert_array_equal(
                populations_curve(recording._run.log(6))[:, 1:], unbroken.series("populations")[1]
            )


def test_a_recording_without_frames_gives_the_means_of_what_it_holds(make, tmp_path):
    scenario = make("drde", shape=(48, 48), start="sectors")
    with Simulation(scenario) as simulation, simulation.record(tmp_path / "run.h5", every=10, frames=False):
        simulation.advance(120)
    with Recording.open(tmp_path / "run.h5") as recording:
        recorded, live = recording._run.log(120), Player(scenario).log(120)
        assert mean_measurement(recorded, "vacancy", 40, 100) == mean_measurement(live, "vacancy", 40, 100)
        assert mean_populations(recorded, 40, 100) == mean_populations(live, 40, 100)
        assert mean_measurement(recorded, "wavelength", 40, 100).mean == recording.series("wavelength")[4:11].mean()


def test_runs_side_by_side_are_averaged_over_one_stretch(make):
    logs = [Player(make("drde", script=[{"at": at, "set.rates.selection": 2}])).log(50) for at in (10, 30)]
    assert (Span().within(logs), Span(5, 80).within(logs), Span(60).within(logs)) == ((30, 50), (5, 50), None)


def test_a_recording_that_begins_late_knows_what_came_before(make, tmp_path):
    for name, (model, values) in ((name, RUNS[name]) for name in ("spirals", "losses")):
        with Simulation(make(model, **values)) as simulation:
            simulation.advance(200)
            measured = compared(engine.measure(simulation))
            with simulation.record(tmp_path / f"{name}.h5", frames=name == "losses"):
                pass
        assert measured["frequency"] or any(measured["extinction_times"])
        with Recording.open(tmp_path / f"{name}.h5") as recording:
            assert compared(engine.measure(recording)) == measured


def test_walls_are_no_area_for_spirals(make):
    with Simulation(make("drde", shape=(64, 64), walls="disc", start="sectors")) as simulation:
        simulation.advance(200)
        found, area = engine.measure(simulation), (~simulation.walls()).mean()
    assert found["spirals"] and found["spiral_density"] == pytest.approx(
        found["spirals"] * found["wavelength"] ** 2 / area
    )


def test_nobody_is_stopped_to_look_where_nobody_is_lost(make, rps, tmp_path, monkeypatch):
    looks, populations = [], Player.populations
    monkeypatch.setattr(Player, "populations", lambda player: looks.append(player.time) or populations(player))
    make("drde").save(tmp_path / "a.toml")
    rps("run", tmp_path / "a.toml", "--until", 100)
    assert looks == []


def test_a_curve_covers_the_run_after_a_few_points_and_then_sharpens(make):
    player = Player(make("drde", start="sectors"), checkpoints=Checkpoints())
    player.advance_to(1000)
    counts = []
    while measurement_curve(known := player.log().so_far(), "spirals") is not None and known.gaps:
        counts.append(round(known.share_known * 126))
        fill_some(known, 0, lambda: True)
        if len(counts) == 2:
            assert {0, 512, 1000} < set(measurement_curve(player.log().so_far(), "spirals")[:, 0])
    assert counts[:3] == [0, 2, 4] and counts == sorted(set(counts))


def test_the_logbook_keeps_to_its_budget_and_measures_again_what_it_dropped(make):
    scenario, curves = make("drde", start="sectors", boundary="closed"), []
    for budget in (200_000, 10**8):
        player = Player(scenario, logbook=(logbook := Logbook(budget)))
        player.advance_to(400)
        curves += [measurement_curve(player.log(), "frequency", slots=np.array([200.0, 400.0])) for _ in range(2)]
        assert 0 < logbook.nbytes <= budget
    assert logbook.nbytes > 200_000 and np.isfinite(curves).all() and np.ptp(curves, axis=0).max() == 0


def test_a_very_long_run_has_few_slots_and_a_short_one_all(make):
    way = Player(make("drde")).log().way
    assert grids.population_grid(way, 0, 512).tolist() == [0.5 * index for index in range(1025)]
    assert len(grids.population_grid(way, 0, 1e6)) < 70_000 and len(grids.looks_for_losses(way, 0, 1e9)) < 7000


def test_a_released_recording_serves_the_series_that_it_has(tmp_path):
    playback = Playback(Path(shutil.copy(SAVED / "history.h5", tmp_path)))
    with h5py.File(SAVED / "history.h5") as file:
        known = playback.logs(file["time"][-1])[0].so_far()
        np.testing.assert_array_equal(populations_curve(known)[:, 1:], file["series/populations"])
        np.testing.assert_array_equal(
            measurement_curve(known, "correlation_length")[:, 1], file["series/correlation_length"]
        )
    assert not known.gaps
    playback.close()


def test_thinning_a_long_curve_keeps_its_envelope_and_its_gaps():
    x = np.arange(60_000) * 0.5
    y = np.where((x > 9000) & (x < 9100), np.nan, np.sin(2 * np.pi * x / 15.01))  # every 30th point would beat
    thinned = Curve("", x, y).thinned()
    assert len(thinned.x) < 2100 and np.isnan(thinned.y).any() and np.nanpercentile(np.abs(thinned.y), 1) > 0.97


def test_a_slide_leaves_a_gap_open():
    curve = Curve("cores", np.arange(7.0), np.array([1, 2, np.nan, 3, np.nan, 2, 1]))
    shapes = Plot(Chart("", Axis(""), Axis(""), (curve,)), (0, 0, 400, 300), 12).curves((curve,))
    assert [type(each) for each in shapes] == [Line, Dots, Line]


def test_a_new_measurement_costs_one_file_and_breaks_no_older_recording_or_table(tmp_path):
    root = Path(engine.__file__).parents[1]
    for folder in ("engine", "resources"):
        shutil.copytree(root / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("history.h5", "sweep.csv", "sweep.sweep.toml", "scenario.toml"):
        shutil.copy(SAVED / name, tmp_path)
    (tmp_path / "engine/analysis/measures/fullest.py").write_text(
        textwrap.dedent("""
        from engine.analysis.measure import Measure
        from engine.analysis.quantity import Quantity

        MEASURE = Measure(label="fullest", meaning="", of=lambda subject: Quantity(float(subject.densities.max())))
        """),
        encoding="utf-8",
    )
    program = """
        import engine
        with engine.Simulation.resume("history.h5") as resumed:
            resumed.advance(2)
            assert engine.measure(resumed)["fullest"] == resumed.densities().max()
        scenario = engine.Scenario.load("scenario.toml")
        with engine.Simulation(scenario.changed({"movie.beside": ["fullest"]})) as run, run.record("new.h5"):
            run.advance(4)
        assert engine.Recording("new.h5").series("fullest")[-1] == run.series("fullest")[1][-1] > 0
        engine.movie(run, "slide.png", every=4, layout="slide", size="720p")
        varied = {"rates.death": [0.1, 0.3], "mobility.hopping": [None, 1]}
        assert engine.sweep(scenario, varied, 4, 3, out="sweep.csv")[-1]["fullest"] > 0
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("shape", [(70,), (9, 33), (3, 5, 18)])
def test_single_cells_are_read_as_in_the_whole_state(make, any_model, shape):
    player = Player(make(any_model, shape=shape, walls=None if any_model == "cgle" else "disc"))
    player.advance_to(1)
    cells = tuple(np.indices(shape))
    np.testing.assert_array_equal(player.densities(cells), player.snapshot().densities())


def test_a_span_that_ends_before_it_begins_has_no_slots(make):
    """A recording can hold a curve up to a change that lies just after the moment on show."""
    scenario = make("drde").changed({"script": [{"at": 2, "set": {"rates.selection": 2}}]})
    with Simulation(scenario) as simulation:
        way = simulation._player.log(5).way
    assert grids.population_grid(way, 2.5, 1.5).tolist() == []
