import numpy as np
import pytest

from engine import Scenario, Simulation
from engine.analysis.extinction import losses_in_words
from engine.errors import InputError
from engine.recording.recorder import Recorder
from engine.run.editor import Editor
from engine.run.moments import ChangesDropped
from engine.run.session import Session
from engine.scenario.comparison import Comparison
from engine.scenario.course import falling_ramps
from engine.scenario.titles import retitled

SMALL = Scenario().changed({"seed": 1, "space.shape": (16, 16), "model.kind": "drde", "rates.replacement": 0.6})


@pytest.mark.parametrize(
    ("title", "changes", "expected"),
    [
        ("Bound, ζ = 0.6", {"rates.replacement": 1.23456}, "Bound, ζ = 1.23"),
        ("ζ=0,6 and σ = 1", {"rates.replacement": 0, "rates.selection": 2}, "ζ=0 and σ = 2"),
        ("ζ = 0.60", {"rates.selection": 2}, "ζ = 0.60"),
        ("Selection = 1", {"rates.selection": (1, 2, 3)}, "Selection = (1, 2, 3)"),
        ("D = 3×10⁻⁶", {"mobility.exchange": 1e-4}, "D = 10⁻⁴"),
        ("D = 3e-6", {"mobility.unit": "bond", "mobility.exchange": 0.256}, "D = 0.001"),
        ("Hopping = 3e-6", {"mobility.exchange": 1e-4}, "Hopping = 0.0001"),
        ("L = 16, N = 64", {"space.shape": (8, 1024), "model.capacity": 1000}, "L = 1024, N = 1000"),
        ("μ = 1, as RMF call reproduction", {"rates.mutation": 0.1}, "μ = 1, as RMF call reproduction"),
        ("ζ = 0.6 to 0", {"rates.replacement": 0.3}, "ζ = 0.6 to 0"),
        ("x = 1, σ = 1,000, σ = 1e999", {"rates.selection": 2}, "x = 1, σ = 1,000, σ = 1e999"),
    ],
)
def test_a_true_value_in_a_title_follows_and_all_else_stays(title, changes, expected):
    assert retitled(title, SMALL, SMALL.changed(changes)) == expected


def test_a_title_follows_a_ramp_and_its_recording_goes_on(tmp_path, rps):
    with Simulation(SMALL.changed({"title": "ζ = 0.6"})) as simulation, simulation.record(tmp_path / "run.h5"):
        simulation.ramp({"rates.replacement": 1}, 4)
        simulation.advance(2)
        assert simulation.scenario.title == "ζ = 0.8"
        assert simulation.history().title == "ζ = 0.6"
    rps("resume", tmp_path / "run.h5", "--until", "3", "--set", "rates.replacement=2")
    with Simulation.resume(tmp_path / "run.h5") as simulation:
        assert simulation.scenario.title == "ζ = 2"


class Bench:
    def __init__(self, *scenarios):
        self.told = []
        self.session = Session(self.told.append)
        self.editor = Editor(self.session)
        self.session.open(Comparison.of(*scenarios))

    @property
    def titles(self):
        return [each.title for each in self.session.live().shown.scenarios]

    def run_to(self, time):
        self.session.live().advance_to(time)
        return self.session.live().players[0].snapshot().state


@pytest.fixture
def bench():
    opened = Bench(SMALL.changed({"title": "ζ = 0.6"}), SMALL.changed({"title": "Seed 1"}))
    yield opened
    opened.session.close()


def test_titles_follow_edits_restarts_new_seeds_and_undo(bench):
    bench.run_to(2)
    bench.editor.change({"rates.replacement": 0.9}, 0)
    assert bench.titles == ["ζ = 0.9", "Seed 1"]
    bench.editor.reseed()
    assert bench.titles == ["ζ = 0.9", f"Seed {bench.session.live().players[1].origin.seed}"]
    bench.editor.change({"rates.replacement": 0.1}, 0)
    assert bench.titles[0] == "ζ = 0.1"
    for _ in range(3):
        bench.session.undo()
    assert bench.titles == ["ζ = 0.6", "Seed 1"]


def test_a_renamed_panel_keeps_its_state_and_has_the_name_at_all_times(bench):
    bench.run_to(2)
    bench.editor.change({"rates.replacement": 0.9}, 0)
    state = bench.run_to(3)
    bench.editor.rename(0, "Mine, ζ = 0.9")
    assert bench.titles == ["Mine, ζ = 0.9", "Seed 1"]
    assert np.array_equal(bench.session.live().players[0].snapshot().state, state)
    bench.session.seek(1)
    assert bench.titles[0] == "Mine, ζ = 0.6"
    bench.session.undo()
    assert bench.titles[0] == "ζ = 0.9"


def test_a_restart_that_drops_a_ramp_says_so_and_the_run_can_be_repeated(bench):
    bench.run_to(1)
    bench.editor.restart()
    assert not any(isinstance(each, ChangesDropped) for each in bench.told)
    bench.run_to(1)
    bench.editor.ramp({"rates.selection": 3}, 4, "linear", None)
    bench.run_to(2)
    bench.editor.stir(0)
    first = bench.run_to(4)
    bench.editor.restart()
    assert isinstance(bench.told[-1], ChangesDropped)
    assert not np.array_equal(bench.run_to(4), first)
    for again in (bench.editor.run_again, bench.editor.restart):  # the ramp is a part of the plan from then on
        again()
        assert bench.session.live().time == 0
        assert np.array_equal(bench.run_to(4), first)


def test_a_restart_from_before_a_change_says_so_and_the_change_can_be_brought_back(bench):
    bench.run_to(2)
    bench.editor.change({"reaction": "#1 -> empty @ 0.2"}, None)
    first = bench.run_to(4)
    bench.session.seek(1)
    bench.run_to(1)
    bench.editor.restart()
    assert bench.told[-1] == ChangesDropped("The run has started again without the values that you set from t = 2 on.")
    bench.editor.run_again()
    assert np.array_equal(bench.run_to(4), first)


def test_a_new_grid_can_get_the_dropped_ramp_back_too(bench):
    bench.editor.ramp({"rates.selection": 3}, 4, "linear", None)
    bench.run_to(2)
    bench.editor.change({"space.shape": (8, 8)}, None)
    bench.editor.run_again()
    history = bench.session.live().players[0].history()
    assert (history.space.shape, history.at(1).rates.selection[0]) == ((8, 8), 1.5)


def test_renaming_does_not_end_a_recording(bench, tmp_path):
    run = bench.session.live()
    run.attach(Recorder.starting(tmp_path / "run.h5", run.players[0], 1, True))
    with pytest.raises(InputError, match="Stop the recording first"):
        bench.editor.rename(0, "Other")
    assert bench.session.live().captures


def test_a_ramp_falls_if_it_ends_below_where_it_really_begins():
    script = [
        {"at": 0, "until": 10, "set": {"rates.selection": 5}},
        {"at": 5, "until": 8, "set": {"rates.selection": 2}},  # from 3, though above the first value
        {"at": 9, "until": 12, "set": {"rates.selection": 2.5}},
    ]
    scenario = SMALL.changed({"script": script})
    assert falling_ramps(scenario, scenario.script) == {1}


def test_species_that_only_seem_gone_are_named_with_their_densities():
    names = "red", "green", "blue"
    assert losses_in_words([None] * 3, np.array([0.3, 0.3, 0.3]), names) == "None died out"
    assert losses_in_words([None, None, 12.5], np.array([1, 3.21e-17, 0]), names) == (
        "Died out: blue at t = 12.5. Nearly gone: green at a density of 3.2×10⁻¹⁷"
    )
    assert losses_in_words([None] * 3, np.array([0.5, 0.5, 0]), names) == "Absent now: blue"
