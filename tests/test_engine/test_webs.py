"""Any food web: its keys, its theory, and all that must follow the number of species."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from engine import Recording, Scenario, ScenarioError, Simulation, measure, movie, picture, predict, sweep
from engine.analysis.extinction import extinction_notice
from engine.render.field.look import PALETTES
from engine.render.pictures.style import Style
from engine.run.session import Session
from engine.scenario.comparison import Comparison
from engine.scenario.sections import ring
from engine.teaching.report import report_html
from engine.teaching.results import result_of
from engine.teaching.workbook import FREE_WORK, Workbook
from tests.plain_rules import Rules

FIXTURES = Path(__file__).parents[1] / "fixtures"
AWKWARD = ["=1+1", "<b>wolf</b>", r"$\frac{$", "_hare", "a,b"]


@pytest.mark.parametrize(
    ("variant", "values", "key"),
    [
        ("lattice", {"count": 16}, "species.count"),
        ("lattice", {"count": 4, "web": ring(3)}, "species.web"),
        ("lattice", {"web": [[0, 1, 0], [0, 0], [1, 0, 0]]}, "species.web"),
        ("lattice", {"web": [[0, -1, 0], [0, 0, 1], [1, 0, 0]]}, "species.web"),
        ("lattice", {"names": ["a", "b"]}, "species.names"),
        ("lattice", {"species.colours": ["#ff0000", "#00ff00", "blueish"]}, "species.colours"),
        ("lattice", {"count": 5, "death": [1, 2, 3]}, "rates.death"),
        ("lattice", {"mobility.species": [1, 2]}, "mobility.species"),
        ("lattice", {"start.shares": [0.5, 0.4, 0.2]}, "start.shares"),
        ("lattice", {"exclusion": False}, "mobility.exclusion"),
        ("metapopulation", {"neighbourhood": "moore"}, "space.neighbourhood"),
        ("drde", {"mixing": 0.1}, "space.mixing"),
        ("cgle", {"count": 4}, "species.count"),
        ("cgle", {"death": 0.1}, "rates.death"),
        ("cgle", {"walls": "disc"}, "space.walls"),
    ],
)
def test_bad_input_names_its_key(make, variant, values, key):
    with pytest.raises(ScenarioError, match=re.escape(key)):
        make(variant, **values)


def test_a_start_of_another_count_is_refused(make, starting_from):
    with pytest.raises(ScenarioError, match=r"start\.path.*species"):
        Simulation(make("drde", count=5, **starting_from(np.full((3, 8, 8), 0.1))))


def test_only_a_new_key_makes_format_2_and_the_ring_spelt_out_changes_nothing(make, variant):
    plain, spelt = make(variant), make(variant, web=ring(3), names=["a", "b", "c"])
    assert "format = 1" in plain.to_toml()
    assert "species" not in plain.to_toml()
    assert "format = 2" in spelt.to_toml()
    runs = [Simulation(each) for each in (plain, spelt)]
    for run in runs:
        run.advance(2)
    np.testing.assert_array_equal(*(run.densities() for run in runs))


def test_the_web_changes_live_and_replays_on_any_threads(make, variant, monkeypatch):
    monkeypatch.setattr("engine.compute.pool.WORTH_A_THREAD", 1e-30)
    monkeypatch.setattr("engine.models.sequential.attempts._FEWEST_TO_SHARE", 0)
    scenario = make(variant, shape=(70, 67), capacity=5, **Rules.drawn(3, 5).keys())
    with Simulation(scenario, 1) as edited, Simulation(scenario, 1) as untouched:
        edited.advance(0.5)
        edited.edit({"species.web": ring(5, 2)})
        edited.paint("species5", [(0.5, 0.5)], 0.3)
        edited.ramp({"rates.death": 0.5}, 0.5)
        edited.advance(1)
        untouched.advance(1.5)
        assert (edited.densities() != untouched.densities()).any()
        with Simulation(edited.history(), 3) as again:
            for duration in (0.3, 0.5, 0.7):
                again.advance(duration)
            np.testing.assert_array_equal(again.densities(), edited.densities())


@pytest.mark.parametrize(("seed", "count"), [(seed, count) for count in (1, 2, 4, 7) for seed in range(3)])
def test_the_coexistence_point_and_its_stability_are_those_of_the_plain_rules(make, seed, count):
    rules = Rules.drawn(seed, count)
    told = predict(make("drde", **rules.keys()))
    point, nudges = np.array(told["coexistence_point"]), 1e-4 * np.eye(count)
    np.testing.assert_allclose(rules.slope(point), 0, atol=1e-9)
    jacobian = (rules.slope(point[:, None] + nudges) - rules.slope(point[:, None] - nudges)) / 2e-4
    growth = np.linalg.eigvals(jacobian).real.max()
    assert told["growth_rate"] == pytest.approx(growth, abs=1e-5)
    assert ("unstable" in told["stability"]) == (growth > 0)


def test_what_holds_only_for_the_cycle_says_so(make):
    told = predict(make("drde", count=2, web=[[0, 1], [0, 0]]))
    assert (told["coexistence_point"], told["c1"], told["wavelength"]) == (None, None, None)
    assert told["notes"]
    assert "ring" in measure(Simulation(make("drde", count=2)))["notes"]["spirals"]


@pytest.mark.parametrize(("order", "skip"), [((0, 1, 2, 3), 1), ((0, 3, 1, 4, 2), 1), (range(5), 2), (range(7), 3)])
def test_a_spiral_is_found_in_any_ring(make, starting_from, order, skip):
    count, (y, x) = len(order), np.mgrid[:96, :96] - 47.5
    web, densities = np.zeros((count, count)), np.zeros((count, 96, 96))
    for place, species in enumerate(order):
        web[species, order[(place + 1) % count]] = 1
        densities[species] = (
            1 + np.cos(np.arctan2(y, x) + 2 * np.pi * (np.hypot(x, y) / 24 - skip * place / count))
        ) / count
    found = measure(
        Simulation(make("drde", count=count, web=web.tolist(), boundary="closed", **starting_from(densities)))
    )
    assert found["spirals"] == 1
    assert found["wavelength"] == pytest.approx(24 / 96, rel=0.03)


def test_a_ring_of_five_is_measured_by_its_fundamental_and_not_an_overtone(make):
    """Against the times at which one species peaks in a cell."""
    simulation = Simulation(make("drde", count=5, replacement=1, shape=(96, 96), boundary="closed", start="sectors"))
    simulation.advance(400)
    course = []
    for _ in range(400):
        simulation.advance(0.5)
        course.append(simulation.densities()[0, 20, 20])
    rises = np.flatnonzero(np.diff((np.array(course) > np.mean(course)).astype(int)) == 1)
    assert measure(simulation)["frequency"] == pytest.approx(2 * np.pi / (0.5 * np.diff(rises).mean()), rel=0.05)


@pytest.mark.parametrize(
    ("web", "lost", "outlook"),
    [
        (ring(3), "A", "B now has no predator, so it wins."),
        (((0, 0, 1), (1, 0, 0), (0, 1, 0)), "A", "C now has no predator, so it wins."),
        (ring(4), "AC", "B and D do not attack each other, so they are left together."),
        (ring(5, 2), "A", "Each of the others still has a predator."),
        (ring(5), "ABCD", "E has won."),
        (ring(1), "A", "None is left."),
    ],
)
def test_who_wins_comes_from_the_web(make, web, lost, outlook):
    names = "ABCDE"[: len(web)]
    times = [5.0 if name in lost else None for name in names]
    assert extinction_notice(times, make("lattice", count=len(web), web=web), names).endswith(outlook)


@pytest.mark.parametrize("count", [1, 2, 5, 15])
@pytest.mark.parametrize("palette", PALETTES)
def test_a_still_and_a_label_image_come_back_as_the_same_start(make, tmp_path, count, palette):
    first = Simulation(make("lattice exact", count=count, walls="disc", **{"start.shares": 0.8 / count}))
    picture(first, tmp_path / "still.png", palette=palette)
    Image.fromarray(first.snapshot().state).save(tmp_path / "labels.png")
    for name in ("still.png", "labels.png"):
        again = Simulation(make("lattice exact", count=count, start="file", **{"start.path": str(tmp_path / name)}))
        np.testing.assert_array_equal(again.densities(), first.densities())


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("kind", ["lattice exact", "metapopulation exact", "drde"])
def test_a_recording_measures_films_and_resumes(make, rps, decode, tmp_path, kind, count):
    make(kind, count=count, death=0.2, start="discs", names=AWKWARD[:count]).save(tmp_path / "a.toml")
    rps("run", tmp_path / "a.toml", "--until", 4, "--out", tmp_path / "a.h5")
    resumed = rps("resume", tmp_path / "a.h5", "--until", 8, "--json").json
    whole = Simulation(Scenario.load(tmp_path / "a.toml"))
    whole.advance(8)
    assert resumed["populations"] == pytest.approx(whole.populations().tolist())
    assert len(rps("measure", tmp_path / "a.h5", "--json").json["extinction_times"]) == count
    with Recording.open(tmp_path / "a.h5") as recording:
        np.testing.assert_allclose(recording.densities(-1), whole.densities(), atol=1e-4)
        movie(recording, tmp_path / "a.mp4", size="480x270", layout="plots", overlays=["legend"])
    assert len({frame.tobytes() for frame in decode(tmp_path / "a.mp4")[0]}) == 9


def test_a_sweep_reaches_the_count_and_names_stay_text(make, tmp_path):
    rows = sweep(make("lattice exact"), {"species.count": [2, 4]}, until=1, out=tmp_path / "counts.csv")
    assert [(row["species.count"], row["lyapunov"], 0 < row["vacancy"] < 1) for row in rows] == [
        (2, None, True),
        (4, None, True),
    ]
    sweep(make("lattice exact", count=5), {"species.names": [AWKWARD]}, until=1, out=tmp_path / "names.csv")
    with (tmp_path / "names.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert any("wolf" in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)


def test_names_stay_text_in_a_report(make):
    session = Session(lambda _: None)
    session.open(Comparison.of(make("lattice exact", count=5, names=AWKWARD)))
    session.live().advance_to(3)
    work = Workbook().with_page("", FREE_WORK, 0, results=(result_of(session.moments(), Style()),))
    session.close()
    page = report_html(work, "calm")
    assert "&lt;b&gt;wolf" in page
    assert "<b>wolf" not in page


def test_the_format_2_fixtures_open_whole_and_replay():
    history = Scenario.load(FIXTURES / "web-2.toml")
    assert (history.species.names[3], history.species.web[0], history.space.neighbourhood) == (
        "lynx",
        (0, 1, 0.5, 0),
        "moore",
    )
    with Recording.open(FIXTURES / "web-2.h5") as recording:
        for scenario in (history, recording.scenario):
            simulation = Simulation(scenario)
            simulation.advance(history.history.time)
            np.testing.assert_array_equal(simulation.densities(), recording.densities(-1))
