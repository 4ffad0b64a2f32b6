import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine import Scenario, ScenarioError, Simulation
from engine.analysis.theory.advice import advise
from engine.io import resources
from engine.scenario.numbers import format_number, parse_number, parse_whole

CLEAN = """title = "Würfel – 5 €"
description = '''two
lines'''
seed = 7
[model]
kind = "spde"
[rates]
selection = [1, 0.5, 2]
"""


def test_the_public_names():
    assert {"Scenario", "ScenarioError", "Simulation"} <= set(engine.__all__)


def test_every_key_may_be_left_out():
    scenario = Scenario.from_toml("")
    assert (scenario.model.kind, scenario.model.method, scenario.space.boundary) == ("lattice", "auto", "periodic")
    assert [rate[0] for _, rate in scenario.rates] == [1, 1, 0, 0, 0]
    assert scenario.seed is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    text = CLEAN.replace('"spde"', '" SPDE"').replace("[rates]", "[Rates]").replace("\n", newline)
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert Scenario.load(tmp_path / "s.toml") == Scenario.from_toml(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[rates]\nselction = 1", "rates.selction. Did you mean rates.selection?"),
        ("selection = 1", "Did you mean rates.selection?"),
        ("[model]\nkind = 'latice'", "Did you mean lattice?"),
        ("[rates]\nselection = -1", "rates.selection: -1.0 is negative"),
        ("[rates]\nmutation = nan", "rates.mutation: nan is not a finite"),
        ("[rates]\nmutation = inf", "rates.mutation: inf is not a finite"),
        ("[rates]\nmutation = true", "rates.mutation: expected a number"),
        ("[rates]\nselection = [1, 2]", "one number, or one for each of the 3 species"),
        ("[mobility]\nexchange = 6", 'Is mobility.unit = "box" what you meant?'),
        ("[space]\nshape = [0]", "space.shape"),
        ("[space]\nshape = [2.5]", "not a whole number"),
        ("[space]\nshape = [1000000, 1000000]", "the limit is 2,147,483,648"),
        ("[model]\ncapacity = 1000001", "model.capacity"),
        ("format = 4\nnovelty = 1", "format = 4 is newer"),
        ("\n\n[rates]\nselection = 0,5", "line 4"),
        ("[start]\nkind = 'file'", "start.path is missing"),
        ("[start]\nkind = 'file'\npath = 'gone.npy'", "gone.npy"),
        ("rates = 3", "rates is a table"),
        ("a = " + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(ScenarioError, match=re.escape(message)):
        Scenario.from_toml(text)


def test_a_stray_byte_or_pasted_spaces_do_no_harm(tmp_path):
    (tmp_path / "s.toml").write_bytes(CLEAN.replace("seed = ", "seed\xa0=\xa0").encode() + b"# caf\xe9")
    assert Scenario.load(tmp_path / "s.toml") == Scenario.from_toml(CLEAN)


def test_a_file_that_is_no_scenario(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)) + bytes(9))
    (tmp_path / "huge").write_bytes(b"#" * 1_000_001)
    for source, message in (
        (tmp_path / "binary", "not a text file"),
        (tmp_path / "huge", "limit of 1 MB"),
        (tmp_path, "cannot be read"),
        (tmp_path / "gone.toml", "no file or preset named .*gone.toml"),
        ("entangled-spiral", "Did you mean entangled-spirals"),
    ):
        with pytest.raises(ScenarioError, match=message):
            Scenario.load(source)


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("3e-6", 3e-6),
        ("0.5", 0.5),
        ("0,5", 0.5),
        (" ,5 ", 0.5),
        ("0,125", 0.125),
        ("2,5E−3", 0.0025),
        ("3×10⁻⁶", 3e-6),
        ("10^6", 1e6),
        ("1 000 000", 1e6),
        ("1,000,000", 1e6),
        ("1.000,5", 1000.5),
    ],
)
def test_numbers_as_typed(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize("typed", ["", "abc", "nan", "inf", "1e999", "1..2", "1,500", "__import__('os')"])
def test_what_is_not_one_number(typed):
    with pytest.raises(ValueError, match=r"not a finite|too large|ambiguous"):
        parse_number(typed)


def test_lists_as_typed():
    changed = Scenario().changed({"rates.selection": "0,5; 1; 2", "rates.mutation": "0,5", "space.shape": "20 x 30"})
    assert (changed.rates.selection, changed.rates.mutation) == ((0.5, 1, 2), (0.5,) * 3)
    assert changed.space.shape == (20, 30)
    assert parse_whole("1,000") == parse_whole("1.000") == parse_whole("1e3") == 1000


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_shown_number_reads_back(number):
    assert parse_number(format_number(number, 17)) == number


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0")), st.floats(0, 1000), st.integers(0, 2**63 - 1))
def test_saving_loses_nothing(text, rate, seed):
    changes = {"title": text, "description": f'a\n{text}"""\\', "rates.selection": (rate, 1, 2), "seed": seed}
    scenario = Scenario().changed(changes)
    assert Scenario.from_toml(scenario.to_toml()) == scenario


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(path, text, encoding):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    Scenario().save(tmp_path / "s.toml")
    monkeypatch.setattr("pathlib.Path.write_text", full)
    with pytest.raises(ValueError, match="No space left"):
        Scenario.from_toml(CLEAN).save(tmp_path / "s.toml")
    assert [Scenario.load(path) for path in tmp_path.iterdir()] == [Scenario()]


def test_the_three_units_of_mobility(make):
    for side, site in ((1000, 6), (200, 0.24)):
        scenario = make("lattice", shape=(side, side), unit="site", exchange=site)
        assert scenario.mobility_in("box") == pytest.approx((3e-6, 3e-6))
        assert scenario.mobility_in("bond")[0] == pytest.approx(site / 2)


def test_the_format_1_fixture_opens_whole(request):
    scenario = Scenario.load(request.config.rootpath / "tests" / "fixtures" / "scenario-1.toml")
    assert (scenario.title, scenario.seed, scenario.model.capacity, scenario.view.speed) == ("Format 1", 7, 32, 12)
    assert (scenario.space.shape, scenario.space.boundary, scenario.start.radius) == ((20, 30), "closed", 3)
    assert (scenario.rates.selection, scenario.mobility_in("bond")) == ((1, 0.5, 2), (0.25, 0.5))


def test_the_gallery_lists_every_preset():
    for folder, listed in (("presets", resources.presets()), ("comparisons", resources.comparisons())):
        assert {path.stem for path in (resources.ROOT / folder).glob("*.toml")} == set(listed)


@pytest.mark.parametrize("name", resources.presets())
def test_a_preset_explains_itself_and_runs(name):
    scenario = Scenario.load(name)
    assert all(word in scenario.description for word in ("**Watch**", "**Try**", "**Source:**"))
    assert resources.presets()[name].thumbnail.is_file()
    assert not advise(scenario)
    with Simulation(scenario) as simulation:
        simulation.advance(0.25)
        assert simulation.populations().min() > 0
