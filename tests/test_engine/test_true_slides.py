"""What a slide or a strip says must agree with its fields, and nothing that was prepared may go unseen."""

from pathlib import Path

import pytest

from engine.analysis.logbook.store import Logbook
from engine.movies.plan import Plan
from engine.movies.schedule import Schedule
from engine.movies.talk import load_for_a_talk, prepare
from engine.render.drawing import raster
from engine.render.drawing.rule import rule_shapes
from engine.render.drawing.shapes import DARK, Line, Text
from engine.render.field.look import palette_for
from engine.render.pictures.style import Style, asides_for
from engine.render.slide.composition import Slide
from engine.render.slide.readouts import Readouts
from engine.render.slide.survey import Survey
from engine.run.checkpoints import Checkpoints
from engine.run.editor import Editor
from engine.run.session import Session
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.writing_out import changes_to_write_out

LABELS = {"species.names": ("a", "b", "c"), "species.colours": ("#112233", "#445566", "#778899")}


@pytest.fixture
def written(monkeypatch):
    """A list that gathers every text that is drawn."""
    texts, draw = [], raster.draw

    def noting(image, shapes):
        texts.extend(shape.text for shape in shapes if isinstance(shape, Text))
        draw(image, shapes)

    monkeypatch.setattr(raster, "draw", noting)
    return texts


@pytest.mark.parametrize("name", LABELS)
def test_names_and_colours_typed_by_hand_hold_for_the_whole_run(make, name):
    script = [{"at": 1, "set": {name: LABELS[name][::-1], "rates.selection": 2}}]
    session = Session(lambda _: None)
    session.open(Comparison.of(make("lattice", script=script)))
    session.live().advance_to(3)
    Editor(session).change({name: LABELS[name]}, None)
    (history,) = session.live().history().scenarios
    assert (history.at(0).value(name), history.history.time) == (history.at(3).value(name), 3)
    assert (history.value(name) is not None, [entry.names for entry in history.script]) == (
        True,
        [("rates.selection",)],
    )
    session.undo()
    assert session.live().history().scenarios[0].value(name) is None
    session.close()


def test_a_strip_has_a_legend_for_each_set_of_names(make, rps, tmp_path, written):
    make("lattice", script=[{"at": 2, "set": LABELS}]).save(tmp_path / "a.toml")
    rps("strip", tmp_path / "a.toml", tmp_path / "a.png", "--at", "0,1,3")
    old, new = written.index("(a, b)"), written.index("(c)")
    assert (written[old + 1], written[new + 1]) == ("red", "a")


@pytest.mark.parametrize(("mutation", "is_near_hopf"), [(0, False), (0.02, True)])
def test_a_phase_is_stated_only_where_the_theory_holds(rps, tmp_path, written, mutation, is_near_hopf):
    script = [{"at": 1, "set": {"rates.replacement": 0.5}}]
    changes = {"space.shape": (32, 32), "rates.mutation": mutation, "script": script}
    scenario = Scenario.load("spiral-annihilation").changed(changes)
    assert ("phases" in asides_for([scenario], Movie())) == is_near_hopf
    scenario.changed({"movie.beside": ["phases"]}).save(tmp_path / "a.toml")
    rps("movie", tmp_path / "a.toml", tmp_path / "a.png", "--until", 0, "--size", "960x540")
    assert ("spiral annihilation" in written, "only a rough guide" in written) == (is_near_hopf, not is_near_hopf)


def test_the_runs_of_a_comparison_have_the_same_decimals(make):
    runs = [make("lattice", script=[{"at": 1, "set": {"rates.replacement": value}}]) for value in (0, 0.8)]
    assert Readouts(runs, 0, 2).of([each.at(2) for each in runs]) == ["replacement ζ: A\xa00.000; B\xa00.800"]


@pytest.mark.parametrize(("at", "warning"), [(45, None), (90, "less than half a second"), (91, "never shows")])
def test_a_mark_or_a_caption_that_would_be_missed_is_warned_of(make, at, warning):
    times = {"at": at, "until": 270}
    for timed in ({"movie.marks": [times | {"circle": [0.5, 0.5]}]}, {"movie.captions": [times | {"text": "Now"}]}):
        scenario = make("lattice", **timed)
        cautions = Plan.of(Path("a.mp4"), Schedule(Comparison.of(scenario), scenario.movie, 0, 90, 1 / 8)).cautions
        assert [warning in each for each in cautions] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("movie", "opening"),
    [
        ({}, 20),
        ({"movie.start": 7, "movie.until": 20}, 7),
        ({"movie.until": 20}, 0),
        ({"movie.start": 30}, 20),
        ({"movie.captions": [{"at": 12, "until": 20, "text": "Now"}]}, 12),
    ],
)
def test_a_talk_opens_a_run_before_what_was_prepared_for_it(make, tmp_path, movie, opening):
    make("lattice", **movie | {"history.time": 20}).save(tmp_path / "a.toml")
    assert load_for_a_talk(tmp_path / "a.toml").scenarios[0].history.time == opening


def test_an_arrow_removed_midway_brings_no_warning_about_the_start(make, tmp_path):
    web = [[0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1], [1, 0, 0, 0, 1], [1, 1, 0, 0, 0]]
    fewer = [*web[:2], [0, 0, 0, 0, 1], *web[3:]]
    for first_web, is_warned in ((web, False), (fewer, True)):
        script = [{"at": 1, "set": {"species.web": fewer}}]
        make("lattice", count=5, web=first_web, script=script, **{"history.time": 2}).save(tmp_path / "a.toml")
        cautions = prepare(tmp_path / "a.toml", Checkpoints(), Logbook(), lambda _: True).cautions
        assert any("equal shares" in each for each in cautions) == is_warned


def test_a_comparison_has_plots_under_its_fields(make):
    history = Comparison.of(make("lattice"), make("lattice", seed=2))
    movie = Movie(beside=("rule", "populations"))
    slide = Slide(history, Style.of(movie), (1920, 1080), Survey(history.scenarios, 0, 1))
    _, populations = slide._arrangement.asides
    _, _, fields_right, footer_bottom = slide._arrangement.layout.footer
    _, top, right, _ = populations._box
    assert top > footer_bottom and right <= fields_right + 1


@pytest.mark.parametrize("script", [[], [{"at": 1, "set": {"rates.selection": 1}}]])
def test_a_slide_draws_no_attack_that_does_not_happen(make, rps, tmp_path, written, script):
    scenario = make("drde", selection=0, script=script)
    scenario.save(tmp_path / "a.toml")
    rps("movie", tmp_path / "a.toml", tmp_path / "a.png", "--until", 0, "--size", "960x540", "--layout", "slide")
    assert ("who beats whom" in written, "the reactions and their rates" in written) == (bool(script), not script)
    diagrams = [
        rule_shapes(each, palette_for(each, "calm"), (0, 0, 600, 600), 14, DARK)
        for each in (scenario.at(0), scenario.at(2))
    ]
    assert [sum(isinstance(shape, Line) for shape in each) for each in diagrams] == [0, 3 if script else 0]


@pytest.mark.parametrize("end", [9, None])
@pytest.mark.parametrize("earlier", [{}, {"rates.selection": 2}, {"species.web": [[0, 1, 1], [0, 0, 1], [1, 0, 0]]}])
def test_writing_out_is_no_change_for_the_audience(make, earlier, end):
    first = make("drde", reproduction="0.2 + 2 * x")
    script = [{"at": 1, "set": earlier}] if earlier else []
    history = first.changed({"script": [*script, {"at": 2, "set": changes_to_write_out(first.changed(earlier))}]})
    readouts = Readouts([history], 0, end)
    before, after = [readouts.of([history.at(time)]) for time in (0, 1, 3)][1:]
    assert len(before) == len(earlier)
    assert after == (["selection σ: in the written reactions"] if "rates.selection" in earlier else [])
