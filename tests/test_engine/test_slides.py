"""Slides are decoded again, and their camera, timing and captions are read off the pixels."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from engine import Scenario, Simulation
from engine.movies.cautions import Periods
from engine.movies.filming import Source
from engine.movies.preview import Preview
from engine.movies.schedule import Schedule
from engine.render.pictures.style import SIZES
from engine.render.slide.layout import SlideLayout
from engine.render.slide.readouts import Readouts
from engine.render.text import fonts
from engine.render.text.lettering import about_lettering, lettered
from engine.scenario.camera import ScriptedView, with_camera_key
from engine.scenario.comparison import Comparison
from engine.scenario.movie import ASIDES, CURVES, Movie

SIZE = 640, 360
STILL = {"reproduction": 0, "selection": 0, "exchange": 0}
SHOWPIECES = "film-individuals", "film-mobility", "film-phases", "film-scrolls", "film-five"


@pytest.fixture
def filmed(rps, tmp_path, decode):
    """Gives the frames of a slide, cut into its field, the strip under that, and the column beside."""

    def film(scenario, **movie):
        movie = {"layout": "slide", "size": "640x360", "fps": 10, "palette": "rgb", "quality": "best"} | movie
        scenario.changed({f"movie.{key}": value for key, value in movie.items()}).save(tmp_path / "a.toml")
        rps("movie", tmp_path / "a.toml", tmp_path / "a.mp4", "--overwrite")
        frames, layout = (
            decode(tmp_path / "a.mp4")[0].astype(int),
            SlideLayout([scenario], SIZE, movie.get("beside") != []),
        )
        (left, top), (width, height) = layout.corners[0], layout.tile
        return (
            frames[:, top : top + height, left : left + width],
            frames[:, top + height + 2 :, : left + width],
            frames[:, :, left + width + 4 :],
        )

    return film


@pytest.fixture
def fading(make, starting_from):
    """Its red is exp(−t / 10), so each frame tells its own time."""
    ones = np.zeros((3, 8, 8))
    ones[0] = 1
    return make("drde", **starting_from(ones), **STILL, death=0.1)


def times_of(fields):
    return -10 * np.log(fields[..., 0].mean(axis=(1, 2)) / 255)


def test_the_camera_flies_by_fractions_of_a_cell_and_the_scale_bar_follows(make, starting_from, filmed):
    square = np.zeros((3, 64, 64))
    square[0, 30:34, 30:34] = 1
    flight = {"at": 0, "until": 20, "scale": "flight", "set": {"view.zoom": 2}}
    scenario = make("drde", **starting_from(square), **STILL, **{"view.zoom": 8}, script=[flight])
    fields, strips, _ = filmed(scenario, until=20, every=0.5)
    widths = fields[:, fields.shape[1] // 2, :, 0].sum(axis=1) / 255
    zooms = [ScriptedView(scenario).value("view.zoom", frame / 2) for frame in range(41)]
    assert (zooms[0], zooms[20], zooms[40]) == pytest.approx((8, 4, 2))
    np.testing.assert_allclose(widths, 4 / 64 * fields.shape[2] * np.array(zooms), atol=1.5)
    bars = [(strip[:, : strip.shape[1] // 2].min(axis=2) > 150).sum(axis=1).max() for strip in strips]
    cells = np.array(bars) / (widths / 4)
    assert (np.abs(cells[:, None] / [1, 2, 5, 10] - 1).min(axis=1) < 0.35).all()
    assert cells[-1] > 1.9 * cells[0]


def test_the_camera_never_changes_the_run(make, variant):
    flight = {"at": 0.3, "until": 2.7, "scale": "flight", "set": {"view.zoom": 5, "view.centre": (0.2, 0.7)}}
    runs = Simulation(make(variant)), Simulation(make(variant, script=[flight]))
    for run in runs:
        run.advance(4)
    np.testing.assert_array_equal(runs[0].densities(), runs[1].densities())


def test_camera_keys_in_any_order_make_one_flight(make):
    for order in ((0, 1, 2), (2, 0, 1), (0, 2, 1), (2, 1, 0), (1, 1, 0, 2)):
        script = []
        for index in order:
            camera = {"view.centre": (0.5, 0.5), "view.turn": (30, 22), "view.slices": (0.5, 0.5, 0.5)}
            script = with_camera_key(script, 10 * index + 10, camera | {"view.zoom": (16.0, 4.0, 1.0)[index]})
        view = ScriptedView(make("drde").model_copy(update={"script": tuple(script)}))
        assert [view.value("view.zoom", time) for time in (10, 15, 20, 25, 30)] == pytest.approx([16, 8, 4, 2, 1])


def test_slow_motion_and_holds_change_the_pace(fading, filmed):
    fields, *_ = filmed(fading, start=1, until=8, every=1, slow=[[2, 4, 2]], holds=[[6, 0.3]])
    np.testing.assert_allclose(times_of(fields), [1, 2, 2.5, 3, 3.5, 4, 5, 6, 6, 6, 6, 7, 8], atol=0.2)


def test_the_title_stands_alone_first_and_the_length_counts_it(fading, filmed):
    fields, *_ = filmed(fading, until=8, seconds=2, opening=1.2)
    assert (len(fields), fields[0, :20].max() < 40) == (21, True)
    np.testing.assert_allclose(times_of(fields[12:]), range(9), atol=0.2)


def test_captions_come_and_go_at_their_times_beside_the_field(fading, filmed):
    plain, captioned = (
        filmed(fading, until=10, every=0.25, beside=[], captions=captions) for captions in ([], [[3, 7, "Words " * 9]])
    )
    ink = (np.abs(captioned[2] - plain[2]) > 25).sum(axis=(1, 2, 3))
    assert np.flatnonzero(ink > 100).tolist() == list(range(12, 29))
    assert np.abs(captioned[0] - plain[0]).max() < 25


def test_a_changing_value_is_shown_and_moves_on_the_phase_diagram(make, filmed):
    scenario = make("drde", mutation=0.02, script=[{"at": 2, "until": 4, "set": {"rates.replacement": 2}}])
    *_, columns = filmed(scenario, until=6, every=1)
    changes = (np.abs(np.diff(columns[:, : SIZE[1] // 2], axis=0)) > 60).sum(axis=(1, 2, 3))
    assert (changes > 50).tolist() == [False, False, True, True, False, False]
    assert Readouts([scenario], 0, 6).of([scenario.at(4)]) == ["replacement ζ = 2.00"]


def test_a_contrast_stretch_holds_still(make, starting_from, filmed):
    muddy = np.full((3, 8, 8), 0.3)
    muddy[0, :, :4] += 0.02
    reds = []
    for other in (0.3, 0.38):  # what else the field holds must not matter
        muddy[1, :, 4:] = other
        reds.append(filmed(make("drde", **starting_from(muddy), **STILL), until=1, every=1, contrast=8)[0][0, 100, 50])
    np.testing.assert_allclose(reds[0], reds[1], atol=3)
    assert (reds[0][0] - reds[0][1]) / 255 == pytest.approx(8 * 0.02 / 0.92, abs=0.02)


def test_a_slide_spaces_its_frames_by_the_period_and_the_released_layout_does_not():
    history = Comparison.load("four-phases")
    slide, released = (Schedule(history, Movie(layout=layout), 0, 4000, 0.25) for layout in ("slide", None))
    assert slide.interval < Periods(history.scenarios).shortest(0, 4000) / 4 < released.interval
    assert released.interval == pytest.approx(history.scenarios[0].view.speed / 30, abs=0.125)


@pytest.mark.parametrize(
    "scenario",
    [("lattice", (20, 60)), ("spde", (50,)), ("drde", (12, 12, 12)), ("metapopulation", (1,)), ("cgle", (24, 24))],
)
def test_every_plot_can_stand_beside_every_shape(make, filmed, scenario):
    names = list(ASIDES)
    for beside, ground in ((names[:4], "white"), (names[4:8], "dark"), (names[8:], "dark")):
        *_, columns = filmed(make(scenario[0], shape=scenario[1]), until=2, every=1, beside=beside, ground=ground)
        is_left_out = scenario[1] == (1,) and beside == names[8:]  # a well-mixed run has no structure to show
        assert (np.median(columns) > 200, columns[-1, 100:].std() > 5) == (ground == "white", not is_left_out)


def test_every_measurement_can_be_plotted_beside_the_field(make, filmed):
    scenario = make("drde", shape=(48, 48), start="sectors")
    for name in CURVES:
        *_, columns = filmed(scenario, until=160, every=80, beside=[name])
        amber = (columns[..., 0] - columns[..., 2] > 60).sum(axis=(1, 2))
        assert (amber[-1] > amber[0] + 20) == (name != "invasion_speed"), name


@pytest.mark.parametrize("size", SIZES)
def test_every_size_that_is_offered_decodes_within_level_5_1(rps, tmp_path, decode, size):
    flags = "--layout", "slide", "--size", size, "--until", 1, "--every", 1, "--set", "space.shape=32x32"
    told = rps("movie", "bound-states", tmp_path / "a.mp4", *flags).err
    sides = {"720p": (720, 1280), "square": (1080, 1080), "4k": (2160, 3840)}.get(size, (1080, 1920))
    data = (tmp_path / "a.mp4").read_bytes()
    assert (decode(tmp_path / "a.mp4")[0].shape, "warning" in told) == ((2, *sides, 3), False)
    assert data[data.index(b"avcC") + 7] <= 51


def test_a_movie_fits_into_megabytes_and_has_a_poster(rps, make, tmp_path, decode):
    make("lattice", shape=(200, 200)).save(tmp_path / "a.toml")
    flags = "--until", 60, "--every", 0.5, "--size", 400
    rps("movie", tmp_path / "a.toml", tmp_path / "free.mp4", *flags)
    rps("movie", tmp_path / "a.toml", tmp_path / "a.mp4", *flags, "--megabytes", "0,8", "--poster", 30)
    assert 0.4e6 < (tmp_path / "a.mp4").stat().st_size <= 0.8e6 < (tmp_path / "free.mp4").stat().st_size
    with Image.open(tmp_path / "a-poster.png") as poster:
        assert (
            np.abs(decode(tmp_path / "free.mp4")[0] - np.asarray(poster, np.int16)).mean(axis=(1, 2, 3)).argmin() == 60
        )
    assert (
        "do not fit" in rps("movie", tmp_path / "a.toml", tmp_path / "b.mp4", *flags, "--megabytes", 0.01, code=2).err
    )


def test_a_strip_has_its_stills_and_keeps_its_text(rps, fading, tmp_path):
    fading.save(tmp_path / "a.toml")
    for kind in ("svg", "pdf", "png"):
        rps("strip", tmp_path / "a.toml", tmp_path / f"a.{kind}", "--at", "0 5 10")
    assert re.findall(r"t = (\d+)<", (tmp_path / "a.svg").read_text("utf-8")) == ["0", "5", "10"]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "a.png") as strip:
        reds = [strip.getpixel((strip.width * sixth // 6, strip.height // 2))[0] for sixth in (1, 3, 5)]
    np.testing.assert_allclose(reds, 255 * np.exp([0, -0.5, -1]), atol=2)


def test_formulas_are_typeset_and_prose_wraps():
    assert lettered(r"$\alpha$", 40, prose=True).width < lettered("alpha", 40).width / 2
    line, wrapped = (lettered("three short words " * 3, 20, room, True) for room in (1000, 220))
    assert (wrapped.width <= 221, wrapped.height) == (True, pytest.approx(3 * line.height, abs=2))
    assert "cannot be typeset" in about_lettering([r"$\nonsense$"])[0]


def test_a_missing_glyph_is_reported(rps, tmp_path):
    flags = "--set", "space.shape=16x16", "--until", 0, "--size", 200, "--caption", "a \U0010fffd"
    assert "U+10FFFD" in rps("movie", "bound-states", tmp_path / "a.png", *flags).err


@pytest.mark.parametrize("pair", ["螺旋", "うず", "나선"])
def test_chinese_japanese_and_korean_come_from_the_systems_fonts(pair):
    if not fonts.face_for(pair[0], fonts.region_of(pair)):
        pytest.skip("needs a font that has them")
    assert about_lettering([pair]) == []
    assert lettered(pair[0], 30).tobytes() != lettered(pair[1], 30).tobytes()  # as two boxes would be


@pytest.mark.parametrize("name", SHOWPIECES)
def test_a_showpiece_is_one_command_without_a_warning(rps, tmp_path, decode, name):
    scenario = Scenario.load(name)
    schedule = Schedule(
        Comparison.of(scenario), scenario.movie, scenario.movie.start or 0, scenario.movie.until, 1 / 64
    )
    assert (15 < schedule.seconds < 75, schedule.coarsest[0] <= schedule.coarsest[1] / 4) == (True, True)
    shape = "x".join(["24"] * len(scenario.space.shape))
    rps(
        "movie",
        name,
        tmp_path / "a.mp4",
        "--set",
        f"space.shape={shape}",
        "--from",
        0,
        "--until",
        0.05,
        "--size",
        "320x180",
    )
    assert len(decode(tmp_path / "a.mp4")[0]) > 60


def test_every_setting_is_saved_with_the_scenario():
    scenario = Scenario.load("film-five").changed(
        {"movie.holds": [[3, 1.5]], "movie.title": 'a "b"\n$c$', "movie.stills": "1 2"}
    )
    assert Scenario.from_toml(scenario.to_toml()) == scenario


def test_the_fixture_opens_whole_and_is_filmed(rps, tmp_path, decode):
    path = Path(__file__).parents[1] / "fixtures" / "film-2.toml"
    saved_again = tomllib.loads(Scenario.load(path).to_toml())
    for table in ("movie", "script"):
        assert saved_again[table] == tomllib.loads(path.read_text("utf-8"))[table]
    rps("movie", path, tmp_path / "a.mp4")
    # Eleven moments, and two more frames each for the opening, the slow stretch and the hold.
    assert decode(tmp_path / "a.mp4")[0].shape == (17, 360, 640, 3)
    assert (tmp_path / "a-poster.png").exists()


@pytest.mark.parametrize("plot", ["populations", "correlation"])
def test_a_preview_plots_nothing_that_is_not_yet_rehearsed(make, plot):
    scenario = make("lattice").changed({"movie.layout": "slide", "movie.beside": [plot], "movie.palette": "rgb"})
    source = Source(Comparison.of(scenario))
    schedule = Schedule(source.history, source.movie, 0, 20, Simulation(scenario).tick)
    preview, column = Preview(source), SlideLayout([scenario], SIZE, True)

    def coloured():
        image = np.asarray(preview.frame(schedule, SIZE, schedule.frames - 1, lambda _: True))
        return (np.ptp(image[SIZE[1] // 4 :, column.corners[0][0] + column.tile[0] + 4 :], axis=2) > 120).sum()

    preview.rehearse(schedule, lambda time: time < 2)
    early = coloured()
    preview.rehearse(schedule, lambda _: True)
    assert early < 0.5 * coloured()
    preview.close()
