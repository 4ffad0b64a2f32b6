"""The public functions give what the commands give, and their examples run."""

import csv
import doctest
import inspect
import io
import re

import numpy as np
import pytest
from PIL import Image

import engine
from engine import InputError, Recording, ScenarioError, Simulation, measure, movie, picture, predict, sweep
from engine.io import resources

PUBLIC = {name: getattr(engine, name) for name in engine.__all__ if name != "__version__"}
MEMBERS = {
    f"{name}.{member}": value
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for base in kind.__mro__
    if base.__module__.startswith("engine.")
    for member, value in vars(base).items()
    if not member.startswith(("_", "model_"))
}
DOCUMENTED = {
    name: inspect.getdoc(getattr(value, "__func__", value)) or ""
    for name, value in (PUBLIC | MEMBERS | {"engine": engine}).items()
}


@pytest.mark.parametrize("name", [name for name, text in DOCUMENTED.items() if ">>>" in text])
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(DOCUMENTED[name], dict(PUBLIC), name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (resources.MANUAL / "library.md").read_text("utf-8"), re.DOTALL):
        exec(code, names)
    assert (tmp_path / "talk.mp4").exists()
    scripts = re.findall(r"```toml\n(.*?)```", (resources.MANUAL / "scripts.md").read_text("utf-8"), re.DOTALL)
    assert all(engine.Scenario.from_toml(text).script for text in scripts)


def test_measure_and_predict_give_what_the_commands_print(make, rps, tmp_path):
    (scenario := make("drde", shape=(64, 64), start="sectors")).save(tmp_path / "a.toml")
    simulation = Simulation(scenario)
    with simulation.record(tmp_path / "a.h5", every=4):
        simulation.advance(100)
        early = measure(simulation)
        simulation.advance(600)
    for measured, until in ((early, 100), (measure(simulation), 700)):
        printed = rps("run", tmp_path / "a.toml", "--until", until, "--json").json
        assert measured | {"method": printed["method"]} == printed | {"frames": 0}
    with Recording.open(tmp_path / "a.h5") as recording:
        assert measure(recording) == rps("measure", tmp_path / "a.h5", "--json").json
        assert (measure(recording).keys(), measured["frequency"] > 0) == (measured.keys(), True)
    assert predict(scenario) == rps("theory", tmp_path / "a.toml", "--json").json


def test_a_sweep_gives_the_rows_of_the_table(make, rps, tmp_path):
    (scenario := make("lattice")).save(tmp_path / "a.toml")
    flags = "--vary", "rates.selection=0.2,2", "--vary", "space.shape=8x8,20x30", "--until", 3, "--repeats", 2
    rps("sweep", tmp_path / "a.toml", *flags, "--out", tmp_path / "a.csv")
    rows = sweep(
        scenario, vary={"rates.selection": np.array([0.2, 2]), "space.shape": [(8, 8), "20x30"]}, until=3, repeats=2
    )
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    assert [row.pop("space.shape") for row in rows[:3]] == [(8, 8), (8, 8), "20x30"]
    for row, cells in zip(rows, table, strict=True):
        row.pop("space.shape", None)
        assert row.pop("method") == cells.pop("method")
        assert row == {name: float(cell) if cell else None for name, cell in cells.items() if name != "space.shape"}


def test_a_movie_of_a_simulation_is_that_of_its_saved_history(make, rps, tmp_path):
    simulation = Simulation(make("lattice"))
    simulation.advance(1)
    simulation.paint("species3", [(0.5, 0.5)], 0.5)
    simulation.advance(1)
    simulation.history().save(tmp_path / "a.toml")
    rps("movie", tmp_path / "a.toml", tmp_path / "b.png", "--every", 1, "--size", "native")
    assert movie(simulation, tmp_path / "a.png", every=1, size="native") == 3
    assert all(path.read_bytes() == path.with_name(f"b{path.name[1:]}").read_bytes() for path in tmp_path.glob("a-*"))
    with Image.open(tmp_path / "a-00002.png") as last:
        np.testing.assert_array_equal(last.convert("RGB"), picture(simulation))


@pytest.mark.parametrize("shape", [(1,), (40,), (30, 60), (8, 8, 8)])
def test_a_notebook_shows_the_field(make, shape):
    with Image.open(io.BytesIO(Simulation(make("drde", shape=shape, start="sectors"))._repr_png_())) as shown:
        assert (max(shown.size), np.ptp(shown) > 200) == (512, True)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (np.zeros((3, 5, 5)), r"has shape \[5, 5\]"),
        (np.ones((3, 24, 24)), "more than 1"),
        (np.zeros((24, 24)), "species first"),
        ([[1], [1, 2]], "array of numbers"),
        (np.full((3, 24, 24), np.nan), "not finite"),
    ],
)
def test_a_bad_start_is_named(make, start, cause):
    with pytest.raises(ScenarioError, match=f"^start: .*{cause}"):
        Simulation(make("drde"), start=start)


def test_no_file_is_replaced_unasked(make, tmp_path):
    simulation = Simulation(make("drde"))
    for name, write in (
        ("a.h5", lambda path: simulation.record(path).__enter__()),
        ("a.png", lambda path: picture(simulation, path)),
        ("a.mp4", lambda path: movie(simulation, path)),
    ):
        (tmp_path / name).write_bytes(b"mine")
        with pytest.raises(InputError, match="overwrite=True"):
            write(tmp_path / name)
        assert (tmp_path / name).read_bytes() == b"mine"
