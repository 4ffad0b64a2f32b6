"""One element of a key, or a value in the script, can be set wherever a key can."""

import pytest

from engine import Recording, Scenario, ScenarioError, Simulation
from engine.experiments.sweeps.plan import Sweep

SCRIPT = [{"at": 1, "stir": True}, {"at": 2, "until": 6, "set.rates.selection": 2}]


@pytest.mark.parametrize(
    ("changes", "key", "value"),
    [
        ({"rates.selection[1]": "0,4"}, "rates.selection", (0.4, 1, 1)),
        ({" Rates.Selection [ 3 ]": 2, "rates.selection": 5}, "rates.selection", (5, 5, 2)),
        ({"rates.death[5]": 1, "species.count": 5}, "rates.death", (0, 0, 0, 0, 1)),
        ({"species.web[1][3]": 2}, "species.web", ((0, 1, 2), (0, 0, 1), (1, 0, 0))),
        ({"species.web[2, 1]": 0.5}, "species.web[2][1]", 0.5),
        ({"start.shares": 0.5, "start.shares[2]": 0}, "start.shares", (0.5, 0, 0.5)),
        ({"space.shape[2]": 8}, "space.shape", (24, 8)),
    ],
)
def test_an_element_leaves_the_others_as_they_are(make, changes, key, value):
    assert make("lattice").changed(changes).value(key) == value


def test_a_ramps_target_and_its_end(make):
    scenario = make("lattice", script=SCRIPT)
    assert scenario.changed({"script[2].rates.selection": 3}).at(4).rates.selection == (2, 2, 2)
    changed = scenario.changed({"script[2].set.rates.selection[1]": 5, "script[2].until": 10})
    assert (changed.at(6).rates.selection, changed.value("script[2].until")) == ((3, 1.5, 1.5), 10)
    sweep = Sweep.typed(scenario, ["script[2].rates.selection=1:3:3"], "1", 8, False)
    assert [each.at(8).rates.selection[0] for each in sweep.scenarios] == [1, 2, 3]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rates.selection[0]", "the first is 1"),
        ("rates.selection[-1]", "the first is 1"),
        ("rates.selection[4]", r"The last is rates.selection\[3\]"),
        ("rates.selection[1", "write it like"),
        ("rates.selction[1]", "Did you mean rates.selection"),
        ("species.web[1]", r"like species.web\[1\]\[2\]"),
        ("model.kind[1]", "has no elements"),
        ("start.shares[1]", "is left out"),
        ("script[3].rates.selection", "ends with entry 2"),
        ("script[2].rates.death", "only these can be changed: at, until, rates.selection"),
        ("script[1].until", "only these can be changed: at"),
    ],
)
def test_what_is_not_there_is_refused(make, name, cause):
    with pytest.raises(ScenarioError, match=cause):
        make("lattice", script=SCRIPT).changed({name: 1})


def test_every_command_takes_an_element(make, rps, tmp_path):
    make("drde").save(source := tmp_path / "a.toml")
    element, whole = ("--set", "rates.selection[2]=3"), ("--set", "rates.selection=1;3;1")
    for command in (("theory", source, "--json"), ("run", source, "--until", 2, "--json")):
        assert rps(*command, *element).json == rps(*command, *whole).json != rps(*command).json
    rps("run", source, "--until", 1, "--out", path := tmp_path / "a.h5")
    rps("resume", path, "--until", 2, *element)
    with Recording.open(path) as recording:
        assert recording.scenario.at(2).rates.selection == (1, 3, 1)
    for command in (("resume", path), ("movie", source, tmp_path / "a.gif"), ("run", source)):
        assert "--set rates.death[4]: " in rps(*command, "--until", 3, "--set", "rates.death[4]=1", code=2).err
    assert "script cannot" in rps("resume", path, "--until", 3, "--set", "script[1].at=1", code=2).err


def test_a_simulation_edits_and_ramps_an_element(make):
    with Simulation(make("drde")) as simulation:
        simulation.edit({"rates.selection[1]": 2})
        simulation.ramp({"rates.selection[3]": 3}, 4)
        simulation.advance(2)
        assert simulation.scenario.rates.selection == (2, 1, 2)
        assert Scenario.from_toml(simulation.history().to_toml()).at(4).rates.selection == (2, 1, 3)
