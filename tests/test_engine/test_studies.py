"""A sweep's further columns, averages and series; how they go on; and what is refused."""

import csv
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import engine
from engine import InputError, Recording, Scenario, Simulation, sweep
from engine.run.player import Player

FIXTURES = Path(__file__).parents[1] / "fixtures"
PATCH = "survival-of-the-weakest", "--set", "model.capacity=60", "--vary", "rates.replacement[1]=0.3,1", "--until", 100
OVER_TIME = "--average", "2:20", "--series", "1,10,90"


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def patch():
    return Scenario.load("survival-of-the-weakest").changed({"model.capacity": 60})


def test_a_run_that_stops_early_has_a_winner_no_average_and_a_shorter_series(patch):
    found = sweep(patch, {}, 400, 12, stop_at="fixation", average=(2, 40), series=[1, 10, 40])
    for row in found:
        times = [each["time"] for each in found.series() if each["repeat"] == row["repeat"]]
        losses = [row[f"extinction_time_{number}"] for number in (1, 2, 3)]
        assert (row["survivors"], row[f"density_{row['winner']}"], losses.index(None) + 1) == (1, 1, row["winner"])
        assert 0 <= row["time"] - max(filter(None, losses)) < 16
        assert (row["mean_density_1"] is None) == (row["time"] < 40)
        assert times == [time for time in (1, 10, 40) if time <= row["time"]]
    assert {row["mean_density_1"] is None for row in found} == {True, False}


def test_fixation_waits_for_a_species_that_is_yet_to_be_painted_in(make):
    arrival = [{"at": 20, "paint": "species2", "size": 0.6, "points": [[0.5, 0.5]]}]
    scenario = make("lattice", selection=0, script=arrival, **{"start.shares": [0.5, 0, 0]})
    (row,) = sweep(scenario, {}, 40, stop_at="fixation")
    assert (row["time"], row["survivors"], row["winner"]) == (40, 2, None)


def test_a_trial_with_an_average_and_a_series_runs_once(make, monkeypatch):
    monkeypatch.setattr(Player, "_twin", None)
    (row,) = sweep(make("spde", start="sectors"), {}, 120, average=(60, 120), series="1:120:6:log")
    assert row["mean_correlation_length"] > 0 < row["sd_density_1"]


def test_a_point_with_fewer_species_leaves_cells_empty(make):
    found = sweep(make("lattice"), {"species.count": [2, 4]}, 2, average=(0, 2), series=[1])
    assert [row["mean_density_4"] is None for row in found] == [True, False]
    assert [row["density_3"] is None for row in found.series()] == [True, False]
    assert [row["extinction_time_4_runs"] for row in found.summary()] == [0, 1]


def test_the_library_gives_what_the_command_writes(patch, rps, tmp_path):
    flags = "--repeats", 8, "--given", "coexistence", "--until", 20, "--average", "2:20", "--series", "1,10"
    said = rps("sweep", *PATCH, *flags, "--plot-format", "csv,pdf", "--out", tmp_path / "a.csv").err
    found = sweep(patch, {"rates.replacement[1]": [0.3, 1.0]}, 20, 8, average=(2, 20), series=[1, 10])
    for name, table in (("a", found), ("a.summary", found.summary("coexistence")), ("a.series", found.series())):
        as_text = [{column: "" if cell is None else str(cell) for column, cell in row.items()} for row in table]
        assert as_text == rows(tmp_path / f"{name}.csv")
    found.plot(tmp_path / "b.csv", given="coexistence")
    found.plot_series(tmp_path / "c.csv", given="coexistence")
    assert rows(tmp_path / "b.csv") == rows(tmp_path / "a.plot.csv") != []
    assert rows(tmp_path / "c.csv") == rows(tmp_path / "a.series.plot.csv") != []
    assert (tmp_path / "a.plot.pdf").read_bytes().startswith(b"%PDF")
    kept = [row for row in found if row["extinction_time"] is None]
    assert 0 < len(kept) < 16 and f"{len(kept)} of 16 runs kept every species" in said
    last = [row["mean_density_2"] for row in kept if row["rates.replacement[1]"] == 1]
    point = found.summary("coexistence")[1]
    assert (point["mean_density_2"], point["mean_density_2_runs"]) == (np.mean(last), len(last))
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(InputError, match="overwrite=True"):
        found.plot(tmp_path / "b.csv")


def test_a_series_goes_on_whatever_part_of_it_was_lost(rps, tmp_path):
    command = "sweep", *PATCH, "--stop-at", "fixation", *OVER_TIME, "--repeats", 3, "--out"
    rps(*command, tmp_path / "fresh.csv")
    for path in (FIXTURES / "study").iterdir():
        shutil.copy(path, tmp_path)
    series = tmp_path / "study.series.csv"

    def comparable_rows(name):
        """The fixture's averages of the frequency include moments after a loss, at which there now is none."""
        return [row | {"mean_frequency": "", "sd_frequency": ""} for row in rows(tmp_path / name)]

    for lose, words in (
        (lambda: None, "4 of 6 runs are in"),
        (lambda: series.write_bytes(b"".join(series.read_bytes().splitlines(True)[:-1])), "5 of 6 runs are in"),
        (series.unlink, "6 runs in"),
    ):
        lose()
        assert words in rps(*command, tmp_path / "study.csv").err
        for ending in ("csv", "series.csv"):
            assert comparable_rows(f"study.{ending}") == comparable_rows(f"fresh.{ending}")


def test_rows_rest_on_the_options_and_on_the_elements_that_are_not_varied(rps, tmp_path):
    command = "sweep", *PATCH, "--out", tmp_path / "a.csv"
    rps(*command, *OVER_TIME)
    for flags, cause in (
        (("--average", "2:30", "--series", "1,10,90"), "--average was 2:20, and is 2:30"),
        (("--average", "2:20"), "--series is now left out"),
        ((*OVER_TIME, "--stop-at", "fixation"), "--stop-at was none, and is fixation"),
        ((*OVER_TIME, "--set", "rates.replacement[2]=2"), "rates.replacement was"),
    ):
        assert cause in rps(*command, *flags, code=2).err
    assert "2 of 2 runs" in rps(*command, *OVER_TIME, "--set", "rates.replacement[1]=7", "--given", "coexistence").err
    rps(*command, "--series", "5", "--overwrite")
    assert [row["time"] for row in rows(tmp_path / "a.series.csv")] == ["5.0", "5.0"]
    assert not list(tmp_path.glob("*unfinished*"))


def test_a_released_table_is_filled_in_when_an_average_is_added(tmp_path):
    for name in ("sweep.csv", "sweep.sweep.toml"):
        shutil.copy(FIXTURES / "0.2.0" / name, tmp_path)
    scenario, path = Scenario.load(FIXTURES / "0.2.0" / "scenario.toml"), tmp_path / "sweep.csv"
    varied, old = {"rates.death": [0.1, 0.3], "mobility.hopping": [None, 1]}, rows(path)
    assert {row["density_1"] for row in sweep(scenario, varied, 4, 2, out=path)} == {None}
    assert all(row["mean_density_1"] and row["method"] for row in sweep(scenario, varied, 4, 2, out=path, average="1:"))
    assert [{name: row[name] for name in old[0]} for row in rows(path)] == old


def test_what_is_observed_is_never_reused(make, tmp_path):
    for factor in (1, 2):
        observe = {"Largest share": lambda simulation, factor=factor: factor * simulation.populations().max()}
        found = sweep(make("lattice"), {}, 3, 2, out=tmp_path / "a.csv", observe=observe)
        expected = [factor * max(row[f"density_{number}"] for number in (1, 2, 3)) for row in found]
        assert [float(row["Largest share"]) for row in rows(tmp_path / "a.csv")] == pytest.approx(expected)
        assert found.summary()[0]["Largest share"] == pytest.approx(np.mean(expected))
    assert len(list(tmp_path.iterdir())) == 2
    for options, cause in (
        ({"observe": {"winner": len}}, "one of the sweep's own"),
        ({"observe": {"x": 1}}, "needs a function"),
        ({"observe": {"x": Simulation.populations}}, "one number"),
        ({"observe": {"x": len}, "scheduler": "unused"}, "this computer's cores"),
    ):
        with pytest.raises(InputError, match=cause):
            sweep(make("lattice"), {}, 1, **options)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary rates.death[4]=0,1", "--vary rates.death[4]: there is no such element"),
        ("--vary rates.death[0]=0,1", "--vary rates.death[0]: "),
        ("--vary rates.death[1]=-1,1", "--vary rates.death[1]: -1"),
        ("--vary script[1].rates.death=0,1", "--vary script[1].rates.death: there is no script"),
        ("--average 50:200", "--average: t = 200 is beyond the run's end"),
        ("--average 50:20", "--average: the stretch must end after"),
        ("--average 50", "--average: give the first and the last"),
        ("--series 1:200:5", "--series: t = 200 is beyond"),
        ("--series 0:100:5:log", "--series: a range in equal ratios"),
        ("--series 0:100:9999 --repeats 100", "--series: that is 1,999,800 rows"),
        ("--stop-at never", "--stop-at: "),
        ("--stop-at fixation --stop-at-extinction", "--stop-at fixation and --stop-at-extinction differ"),
        ("--given luck", "--given: "),
        ("--plot mean_density", "--plot: mean_density needs --average"),
        ("--plot density_4", "--plot: "),
        ("--plot-as map", "--plot-as: a map needs two varied keys"),
        ("--plot-format bmp", "--plot-format: "),
    ],
)
def test_bad_input_is_refused_before_any_run_and_names_its_flag(rps, tmp_path, flags, words):
    assert words in rps("sweep", *PATCH, *flags.split(), "--out", tmp_path / "a.csv", code=2).err
    assert not list(tmp_path.iterdir())


def test_a_warning_about_a_point_names_the_key(make, caplog):
    sweep(make("drde"), {"mobility.exchange": [0.001, 0.002, 1]}, 0)
    assert "at mobility.exchange = 0.001, and 1 more: The grid is too coarse" in caplog.text


def test_the_correlation_of_a_moment(make, tmp_path):
    with Simulation(make("lattice")) as simulation:
        with simulation.record(tmp_path / "a.h5", every=2):
            simulation.advance(3)
            then, densities = engine.correlation(simulation), simulation.densities()
            simulation.advance(3)
        assert then["same"][0] == pytest.approx(densities.var(axis=(1, 2)).mean(), 1e-5)
        with Recording.open(tmp_path / "a.h5") as recording:
            for source in (simulation, recording):
                np.testing.assert_array_equal(engine.correlation(source, 3)["pairs"], then["pairs"])
                with pytest.raises(InputError, match="average: t = 7 is beyond"):
                    engine.correlation(source, average=(1, 7))
