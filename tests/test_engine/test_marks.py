"""Marks are read off the pixels of frames whose field is black."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from engine import Scenario, ScenarioError
from engine.render.field.look import Look, Viewport
from engine.render.pictures.marks import FieldPlace
from engine.scenario import keys
from engine.scenario.comparison import Comparison

FIXTURE = Path(__file__).parents[1] / "fixtures" / "film-3.toml"
CIRCLE = {"at": 0, "until": 9, "circle": [0.4, 0.6], "size": 0.1}


@pytest.fixture
def empty(make, starting_from):
    return make("drde", **starting_from(np.zeros((3, 16, 16))))


@pytest.fixture
def white_in(rps, tmp_path):
    """Films a file, and gives for each frame the x and the y of its white pixels."""

    def film(source, *flags):
        rps("movie", source, tmp_path / "a.png", "--every", 1, "--fps", 1, "--overwrite", *flags)
        frames = (np.asarray(Image.open(path).convert("L")) for path in sorted(tmp_path.glob("a-0*.png")))
        return [np.nonzero(frame > 200)[::-1] for frame in frames]

    return film


def test_a_circle_is_shown_in_its_stretch_and_moves_with_the_camera(empty, white_in, tmp_path):
    zoom = {"at": 2, "set": {"view.zoom": 2, "view.centre": [0.25, 0.75]}}
    empty.changed({"movie.marks": [CIRCLE | {"at": 1, "until": 2}], "script": [zoom]}).save(tmp_path / "a.toml")
    before, whole, close, after = white_in(tmp_path / "a.toml", "--until", 3, "--size", 400)
    assert len(before[0]) == len(after[0]) == 0
    for (x, y), centre, radius in ((whole, (160, 240), 20), (close, (320, 80), 40)):
        assert (x.mean(), y.mean()) == pytest.approx(centre, abs=1)
        assert np.hypot(x - x.mean(), y - y.mean()).mean() == pytest.approx(radius, abs=1)


def test_an_arrow_has_its_head_at_its_second_point(empty, white_in, tmp_path):
    arrow = {"at": 0, "until": 1, "arrow": [[0.8, 0.5], [0.2, 0.5]]}
    empty.changed({"movie.marks": [arrow]}).save(tmp_path / "a.toml")
    ((x, y),) = white_in(tmp_path / "a.toml", "--until", 0, "--size", 400)
    assert (x.min(), x.max()) == pytest.approx((80, 320), abs=3)
    assert np.ptp(y[x < 100]) > 2 * np.ptp(y[x > 300])


@pytest.mark.parametrize(("panel", "halves"), [({}, {0, 1}), ({"panel": "b"}, {1})])
def test_a_mark_is_on_every_panel_unless_it_names_one(empty, white_in, tmp_path, panel, halves):
    marked = empty.changed({"movie.marks": [CIRCLE | panel]})
    Comparison.of(marked, marked).save(tmp_path / "a.toml")
    ((x, y),) = white_in(tmp_path / "a.toml", "--until", 0, "--size", "800x400")
    assert set(x[y > 100] // 400) == halves


def test_a_mark_for_a_panel_that_is_not_there_gets_a_warning(empty, rps, tmp_path):
    empty.changed({"movie.marks": [CIRCLE | {"panel": "C"}]}).save(tmp_path / "a.toml")
    assert "There is no panel C" in rps("movie", tmp_path / "a.toml", tmp_path / "a.png", "--until", 0).err


def test_a_panel_keeps_its_own_zoom(empty, white_in, tmp_path):
    marked = empty.changed({"movie.marks": [CIRCLE]})
    Comparison.of(marked, marked.changed({"script": [{"at": 0, "set": {"view.zoom": 3}}]})).save(tmp_path / "a.toml")
    ((x, y),) = white_in(tmp_path / "a.toml", "--until", 0, "--size", "800x400")
    whole, close = (np.ptp(x[(y > 100) & (x // 400 == half)]) for half in (0, 1))
    assert close / whole == pytest.approx(3, abs=0.2)


def test_a_pixel_and_its_place_are_inverses():
    shape = 30, 90
    viewport = Viewport.fitting(shape, 500, 300).magnified(shape, Look(zoom=3, centre=(0.2, 0.6)))
    field = FieldPlace((40, 20), shape, viewport)
    assert field.pixel_of((0.2, 0.6)) == pytest.approx((290, 170), abs=1)
    assert field.share_at(*field.pixel_of((0.25, 0.5))) == pytest.approx((0.25, 0.5))


def test_only_a_file_with_a_new_key_says_format_3():
    scenario = Scenario.load(FIXTURE)
    assert tomllib.loads(scenario.to_toml())["movie"] == tomllib.loads(FIXTURE.read_text("utf-8"))["movie"]
    assert Scenario.from_toml(scenario.to_toml()) == scenario
    scripted = scenario.changed({"script": [{"at": 1, "stir": True}], "movie.stills_follow_camera": False})
    assert (scenario.format, scripted.format, scripted.changed({"movie.marks": []}).format) == (3, 3, 2)
    key = keys()["movie.marks"]
    assert key.parse(key.text(scenario.movie.marks)) == scenario.movie.marks


@pytest.mark.parametrize(
    ("mark", "message"),
    [
        ("at = 0, circle = [0.3, 0.3]", "mark 1 needs at and until"),
        ("at = 2, until = 1, circle = [0.3, 0.3]", "ends before it starts"),
        ("at = 0, until = 1, text = 'a'", "For a label alone"),
        ("at = 0, until = 1, circle = [30, 30]", "circle: 30.* is out of range"),
        ("at = 0, until = 1, cirle = [0.3, 0.3]", "Did you mean circle"),
        ("at = 0, until = 1, arrow = [0.3, 0.3]", "arrow: expected 2 numbers"),
        ("at = 0, until = 1, arrow = [[0, 0], [0, 0]]", "the same point"),
        ("at = 0, until = 1, arrow = [[0, 0], [1, 1]], size = 0.1", "only a circle has a size"),
        ("at = 0, until = 1, circle = [0.3, 0.3], size = 0", "nothing to see"),
    ],
)
def test_a_bad_mark_is_refused_with_its_cause(mark, message):
    with pytest.raises(ScenarioError, match=message):
        Scenario.from_toml(f"movie.marks = [{{ {mark} }}]")
