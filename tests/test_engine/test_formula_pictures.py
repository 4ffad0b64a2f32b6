"""What the window shows of a formula: its preview, and its veil over the field."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Simulation, write_out
from engine.analysis.methods.places import PAST_SHARE, SPACE_TIME_ROWS, with_space_time
from engine.models.snapshot import Snapshot
from engine.render.field.look import WALL, Look, Viewport
from engine.render.field.painting import paint_field
from engine.render.field.plane import spot_at
from engine.render.field.shown_map import shown_map, veiled
from engine.render.pictures.still import about_texts, still
from engine.render.pictures.style import Style
from engine.render.slide.legend import legend_for
from engine.run.typed_rate import read_typed_rate
from engine.scenario import keys

RATE = "rates.reproduction"


def preview(scenario, text, now=0, **values):
    return read_typed_rate(scenario, keys()[RATE], text, values).preview(now, species=["a", "b", "c"])


@pytest.mark.parametrize(
    ("shape", "text", "words", "space"),
    [
        ((10, 20), "2 * 3", "= 6", None),
        ((10, 20), "x", "0.025 to 0.975 over space", (1, 20)),
        ((10, 20), "1; y; 1", "b: 0.05 to 0.95 over space", (10, 1)),
        ((20,), "1 + 4 * x", "1.1 to 4.9 over space", (20,)),
        ((20,), "y + 1", "= 1.5. On this grid, y is 0.5 everywhere", None),
        ((4, 5, 6), "8 * z * y", "0.1 to 6.3 over space", (4, 5)),
        ((10, 20), "1 + sin(2 * pi * t / 365)", "0 to 2 over time", None),
    ],
)
def test_a_preview_gives_the_range_and_the_picture_that_suits_the_grid(make, shape, text, words, space):
    shown = preview(make("drde", shape=shape), text)
    assert (shown.words, shown.fault) == (words, "")
    assert (None if shown.space is None else shown.space.shape) == space


@pytest.mark.parametrize(
    ("text", "now", "ends"),
    [("1 + sin(2*pi*t/365)", 0, (0, 730)), ("1 + sin(2*pi*t/365)", 800, (730, 1460)), ("t > 40", 0, (0, 80))],
)
def test_the_curve_covers_two_periods_or_the_switch(make, text, now, ends):
    assert tuple(preview(make("drde"), text, now).time[[0, -1], 0]) == ends


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("0.5 - x", "negative, for example at x = 0.521"),
        ("sqrt(y - 0.5)", "not a finite number, for example at y = 0.0208"),
        ("1 - t / 50", "negative, for example at t = 50.6"),
        ("2000 * 1", "above the limit of 1000"),
        ("1 + * x", "character 5"),
        ("x; y", "2"),
    ],
)
def test_a_preview_names_the_place_of_a_fault(make, text, fault):
    assert fault in preview(make("drde"), text).fault


def test_new_names_are_proposed_in_their_order_and_their_values_count(make):
    scenario = make("drde").changed({"parameters": {"growth": 2}})
    typed = read_typed_rate(scenario, keys()[RATE], "growht + size * sin(t / period) + growth", {})
    assert list(typed.proposals.items()) == [("growht", "1"), ("size", "1"), ("period", "100")]
    assert typed.advice == "Did you mean growth?"
    assert "not a density" in read_typed_rate(scenario, keys()[RATE], "2 * Yellow", {}).advice
    assert preview(scenario, "growth * k", k="0,25").words == "= 0.5"
    assert preview(scenario, "growth * k", k="").fault == "Give k a value."


def empty_field(scenario, time=0, walls=None):
    return Snapshot(scenario, time, np.zeros((3, *scenario.space.shape), np.float32), walls)


@pytest.mark.parametrize("shape", [(12, 20), (6, 8, 10)])
@pytest.mark.parametrize("zoom", [1, 2.5])
def test_each_pixel_is_veiled_as_its_own_cell_asks(make, tmp_path, shape, zoom):
    """The cell under a pixel comes from `spot_at`, which the pointer uses, and its value from the map's own file."""
    values = np.random.default_rng(1).random(shape)
    np.save(tmp_path / "m.npy", values)
    scenario = make("drde", shape=shape).changed({"maps": {"m": tmp_path / "m.npy"}})
    look = Look(map="m", zoom=zoom, centre=(0.3, 0.4), cut=(0.2, 0.7, 0.4))
    viewport = Viewport.fitting(shape, 420, 420).magnified(shape, look)
    pixels, shown = paint_field(empty_field(scenario), look, viewport), shown_map(scenario, look)
    left, top, _, _ = viewport.covered(shape)
    checked = 0
    for y, x in np.ndindex(21, 21):
        column, row = (int(each) for each in viewport.pixel_at(x + 0.5, y + 0.5))
        spot = spot_at(shape, look, x + 0.5, y + 0.5)
        if spot.inside and min(row, column) >= 0 and max(row, column) < 420 and (len(shape) == 2 or min(x, y) < 11):
            share = (values[spot.cell] - shown.low) / (shown.high - shown.low)
            assert pixels[row - top, column - left, 0] == pytest.approx(veiled((0,), share)[0], abs=1)
            checked += 1
    assert checked > 40


def test_a_season_changes_the_veil_on_one_scale_and_walls_stay_bare(make):
    scenario = make("drde", reproduction="x * (1 + sin(2 * pi * t / 8))")
    look, viewport, walls = Look(map=RATE), Viewport(0, 0, 1, 24, 24), np.zeros((24, 24), bool)
    walls[0] = True
    summer, winter = (paint_field(empty_field(scenario, time, walls), look, viewport) for time in (2, 6))
    assert (summer[5, -1, 0], winter[5, -1, 0]) == (pytest.approx(175, abs=1), 0)
    assert tuple(summer[0, -1, :3]) == WALL


def test_the_past_of_a_line_is_veiled_as_it_was_then(make):
    scenario = make("drde", shape=(40,), reproduction="x * (t > 90)")
    past = np.zeros((SPACE_TIME_ROWS, 3, 40), np.uint8)
    snapshot = with_space_time(empty_field(scenario, 100), past, 40 / SPACE_TIME_ROWS)
    column = paint_field(snapshot, Look(map=RATE), Viewport(0, 0, 10, 400, 300))[:, -1, 0]
    assert np.flatnonzero(column)[0] == pytest.approx(0.75 * PAST_SHARE * 300, abs=1)


def test_stills_and_slides_show_the_map_that_the_movie_names_and_say_if_they_cannot(make):
    scenario = make("drde", reproduction="1; 0.5 + x; 1").changed({"movie.map": RATE})
    style, snapshot = Style.of(scenario.movie), Simulation(scenario).snapshot()
    with_map, bare = (np.asarray(still([snapshot], each, (240, 240))) for each in (style, Style()))
    assert (with_map[10, -1] > bare[10, -1] + 50).all()
    other = make("drde", reproduction="1; 2 * x; 1")
    assert [entry.text for entry in legend_for([scenario, other], style.look, False) if not entry.colour] == [
        "reproduction β of green: from 0.5 (clear) to 1.5 (whitest) in A",
        "reproduction β of green: from 0 (clear) to 2 (whitest) in B",
    ]
    assert about_texts([scenario], style) == []
    (warning,) = about_texts([scenario], replace(style, look=Look(map="towns")))
    assert "towns cannot be shown" in warning
    assert f"{RATE}[2]" in warning


@pytest.mark.parametrize("text", ["x - 0.5", "sqrt(x - 0.5)", "(x - 0.5) * (2 + sin(t))", "x + y - 0.5"])
def test_a_preview_does_not_count_what_lies_inside_walls(make, text):
    typed = read_typed_rate(make("drde", shape=(10, 20)), keys()[RATE], text, {})
    walls = np.zeros((10, 20), bool)
    walls[:, :10] = True
    shown = typed.preview(0, walls=walls)
    assert (shown.fault, shown.span[0] > 0) == ("", True)
    assert shown.space_walls[:, :10].all()
    assert shown.time is None or shown.time[:, 1].min() > 0
    walls[0, 2] = False
    assert "at x = 0.125" in typed.preview(0, walls=walls).fault


def test_a_preview_of_a_box_that_is_all_wall_is_empty(make):
    typed = read_typed_rate(make("drde", shape=(10, 20)), keys()[RATE], "x - t", {})
    shown = typed.preview(0, walls=np.ones((10, 20), bool))
    assert (shown.words, shown.fault, shown.time) == ("", "", None)


def test_the_scale_of_the_veil_leaves_out_the_values_in_walls(make, tmp_path):
    scenario, look = make("drde", shape=(20, 20), reproduction="x + 100 * (x > 0.5)"), Look(map=RATE)
    assert shown_map(scenario, look).high > 100
    for columns, highest in ((10, 0.48), (5, 0.23)):  # the same file, with other contents
        np.save(tmp_path / "walls.npy", np.tile(np.arange(20) >= columns, (20, 1)))
        with Simulation(scenario.changed({"space.walls": tmp_path / "walls.npy"})) as walled:
            (tmp_path / "walls.npy").unlink()
            assert shown_map(walled.snapshot().scenario, look).high == pytest.approx(highest)


@pytest.mark.parametrize("name", ["rates.selection", "reaction[2].rate"])
def test_one_name_shows_a_rate_before_and_after_it_is_written_out(make, name):
    before = make("drde", selection="2 * x", reproduction="y")
    shown = [shown_map(each, Look(map=name)) for each in (before, write_out(before))]
    assert [str(each.formula) for each in shown] == ["2 * x"] * 2


@pytest.mark.parametrize("name", ["rates.death", "rates.nonsense", "reaction[7].rate", "reaction[", "species.web"])
def test_a_name_that_stands_for_no_rate_shows_nothing(make, name):
    before = make("drde", selection="2 * x")
    assert [shown_map(each, Look(map=name)) for each in (before, write_out(before))] == [None, None]
