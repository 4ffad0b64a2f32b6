"""Our figures depend neither on the user's matplotlib settings nor on what other threads are drawing."""

import io
import os
import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from matplotlib.mathtext import MathTextParser

from engine.experiments.papers.plates import Plate, draw_plate
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.summary import sweep_chart
from engine.experiments.sweeps.trial import run_trial
from engine.io import resources
from engine.render.charts import plotting
from engine.render.charts.figures import write_figure
from engine.render.text.equations import typeset

AWKWARD = {"text.usetex": True, "font.size": 30, "savefig.bbox": "tight", "axes.facecolor": "black"}


@pytest.fixture
def chart(make):
    """With a symbol in its title, which is typeset."""
    sweep = Sweep.typed(make("drde"), ["rates.selection=0.001:1:4:log"], "1", 1, False)
    rows = {run: run_trial(sweep.scenario_at(run.values, run.seed), 1, False) for run in sweep.runs}
    return replace(sweep_chart(sweep, rows, "vacancy"), title="Below μ_H")


def drawn(chart, folder):
    write_figure(chart, figure := io.BytesIO(), "png")
    draw_plate(Plate("A caption.", [[chart]], []), [folder / "plate.png"])
    return figure.getvalue(), (folder / "plate.png").read_bytes(), typeset(r"\sigma^2", 20).tobytes()


def test_the_commands_ignore_a_matplotlibrc(rps, make, tmp_path, monkeypatch):
    make("drde").save(scenario := tmp_path / "s.toml")
    commands = {
        "a.plot.png": ("sweep", scenario, "--vary", "rates.selection=0.01:1:3:log", "--until", "1", "--out", "a.csv"),
        "strip.png": ("strip", scenario, "strip.png", "--at", "0,1"),
    }
    (own := tmp_path / "own").mkdir()
    settings = AWKWARD | {"backend": "nonsense", "no.such.key": 1}
    (own / "matplotlibrc").write_text("\n".join(f"{key}: {value}" for key, value in settings.items()))
    environment = os.environ | {"PYTHONPATH": str(resources.ROOT.parent), "MPLBACKEND": "nonsense"}
    monkeypatch.chdir(tmp_path)
    for name, command in commands.items():
        said = rps(*command).err
        ended = subprocess.run(
            [sys.executable, "-m", "engine", *command], cwd=own, env=environment, capture_output=True, text=True
        )
        assert (ended.returncode, ended.stderr) == (0, said)
        assert (own / name).read_bytes() == (tmp_path / name).read_bytes()


def test_a_notebooks_settings_neither_matter_nor_change(chart, tmp_path):
    usual = drawn(chart, tmp_path)
    with matplotlib.rc_context(AWKWARD):
        assert drawn(chart, tmp_path) == usual
        assert {key: matplotlib.rcParams[key] for key in AWKWARD} == AWKWARD


def test_every_formula_is_parsed_under_the_lock(chart, tmp_path, monkeypatch):
    real_parse, locked = MathTextParser.parse, {}

    def parse(parser, text, *more, **options):
        locked[text] = locked.get(text, True) and plotting._ONE_AT_A_TIME._is_owned()
        return real_parse(parser, text, *more, **options)

    monkeypatch.setattr(MathTextParser, "parse", parse)
    drawn(chart, tmp_path)
    assert (len(locked) > 1, all(locked.values())) == (True, True), locked
