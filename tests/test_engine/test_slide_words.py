"""What slides, stills and strips say, as the commands and the library make them."""

import re

import numpy as np
import pytest
from PIL import Image

from engine import InputError, Recording, Scenario, Simulation, movie, picture
from engine.movies.strip_times import strip_times
from engine.render.drawing import raster
from engine.render.drawing.shapes import Fill, Line, Text
from engine.render.slide.readouts import Readouts
from engine.render.text.lettering import about_lettering, lettered
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

NAMES = "rock", "scissors", "lizard", "paper", "Spock"
WEB = [[0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1], [1, 0, 0, 0, 1], [1, 1, 0, 0, 0]]
FEWER = [WEB[0], WEB[1], [0, 0, 0, 0, 1], WEB[3], WEB[4]]
SLIDE = "--layout", "slide", "--size", "960x540", "--overwrite"


@pytest.fixture
def edited(make):
    """Five species. At t = 2 a wall is painted, an arrow is removed, and the method changes."""
    script = [{"at": 2, "paint": "wall", "points": [[0.5, 0.5]]}, {"at": 2, "set": {"species.web": FEWER}}]
    script.append({"at": 1, "set": {"model.method": "exact"}})
    return make("lattice", count=5, names=NAMES, web=WEB, script=script)


@pytest.fixture
def drawn(monkeypatch):
    """A list that gathers every shape that is drawn."""
    shapes, draw = [], raster.draw
    monkeypatch.setattr(raster, "draw", lambda image, more: (shapes.extend(more), draw(image, more)))
    return shapes


@pytest.fixture
def film(rps, tmp_path):
    """Films the first and the last frame of a slide, and gives what the command said."""

    def run(*scenarios, until=4, flags=()):
        Comparison.of(*scenarios).save(tmp_path / "a.toml")
        return rps("movie", tmp_path / "a.toml", tmp_path / "a.png", "--until", until, "--every", 4, *SLIDE, *flags).err

    return run


def texts(shapes):
    return {shape.text for shape in shapes if isinstance(shape, Text)}


def bar_lengths(shapes):
    """Those of white rectangles, which only the bars are."""
    fills = (shape for shape in shapes if isinstance(shape, Fill) and shape.colour == (255, 255, 255))
    return [np.ptp(fill.points[:, 0]) for fill in fills]


def svg_texts(path):
    return re.findall(r">([^<>]+)</text>", path.read_text("utf-8"))


def test_a_slide_says_what_was_done_and_nothing_of_the_method(edited, film, drawn):
    film(edited)
    assert {"lizard no longer beats paper", "wall"} <= texts(drawn)
    assert not [text for text in texts(drawn) if re.search("method|exact|web", text)]
    lines = (each.points for each in drawn if isinstance(each, Line))
    uprights = [points for points in lines if np.ptp(points[:, 0]) == 0 < np.ptp(points[:, 1]) and points[0, 0] > 700]
    assert len(uprights) == 1  # in the last frame, for t = 2


def test_a_still_has_the_same_things_beside_it_as_a_movie(edited, film, drawn):
    scenario = edited.changed({"movie.beside": "rule, vacancy", "movie.captions": [[3, 5, "Later"]]})
    film(scenario)
    in_the_movie = texts(drawn) - {"time 0.00"}
    simulation = Simulation(scenario)
    simulation.advance(4)
    drawn.clear()
    picture(simulation, layout="slide", size="960x540", palette="calm")
    assert texts(drawn) == in_the_movie > {"who beats whom", "Later", "lizard no longer beats paper"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"species.web": [[0, 2, 1], [0, 0, 1], [1, 0, 0]]},
            ["red beats yellow 2 times as fast", "red now beats blue"],
        ),
        ({"species.web": [[0, 0, 1], [1, 0, 0], [0, 1, 0]]}, ["6 arrows of the web have changed"]),
        ({"rates.selection": [1, 0.5, 1]}, ["selection σ: yellow\xa00.500, others\xa01.00"]),
        ({"space.neighbourhood": "moore", "model.refine": 2}, ["8 neighbours"]),
    ],
)
def test_changes_are_put_into_words(make, changes, words):
    scenario = make("lattice", script=[{"at": 1, "set": changes}])
    assert Readouts([scenario], 0, 2).of([scenario.at(2)]) == words


@pytest.mark.parametrize("name", ["spirals", "wavelength", "phases"])
def test_a_plot_with_nothing_to_show_is_left_out_with_a_warning(edited, film, drawn, name):
    assert "is left out of the slide: " in film(edited.changed({"movie.beside": [name]}))
    assert "time" not in texts(drawn) and "selection σ/β" not in texts(drawn)


def test_panels_of_different_scales_each_have_a_true_bar(make, film, drawn):
    film(make("drde", shape=(16, 16)), make("drde", shape=(48, 16)), until=0)
    labels = [shape.text for shape in drawn if isinstance(shape, Text) and re.fullmatch(r"[\d.]+ box", shape.text)]
    square, tall = (length / float(label.split()[0]) for length, label in zip(bar_lengths(drawn), labels, strict=True))
    assert square / tall == pytest.approx(3, rel=0.01)


def test_each_curve_of_a_comparison_is_named_for_its_species(make, film, drawn):
    film(make("drde"), make("drde", count=2, names=["foxes", "rabbits"]))
    assert {"A: red", "B: foxes", "red (A)", "foxes (B)"} <= texts(drawn) and "share of red" not in texts(drawn)


def test_a_volume_has_a_scale(make, film, drawn, tmp_path):
    """Seen from the front, the cube's near face is 1 / (1 − 0.5 / (2.6 √3)) times as wide as its middle."""
    face_on = {"view.turn": (0, 0), "view.slices": (0.5, 0, 0.5), "movie.beside": [], "movie.title": ""}
    film(make("drde", shape=(8, 8, 8), **face_on), until=0)
    (label,) = (text for text in texts(drawn) if "box" in text)
    row = np.asarray(Image.open(tmp_path / "a-00000.png").convert("L"))[260, :520]
    middle_width = np.ptp(np.flatnonzero(row > 40)) * (1 - 0.5 / (2.6 * 3**0.5))
    assert bar_lengths(drawn) == [pytest.approx(float(label.split()[0]) * middle_width, rel=0.02)]


def columns_with_ink(mask):
    """The widths of the stretches of ink, from left to right, that gaps as wide as a space divide."""
    inked = np.flatnonzero(np.asarray(mask).max(axis=0) > 60)
    return [np.ptp(word) for word in np.split(inked, np.flatnonzero(np.diff(inked) > 11) + 1)]


@pytest.mark.parametrize("prose", [False, True])
def test_hebrew_runs_from_right_to_left(prose):
    short, middling, long = "אב", "שלום", "ומספריים"
    assert (np.diff(columns_with_ink(lettered(f"{short} {middling} {long}", 40, prose=prose))) < 0).tolist() == [
        True
    ] * 2
    # Lamed is the only letter that rises above the others.
    ink = np.asarray(lettered("לבבב", 40, prose=prose))
    assert np.flatnonzero(ink[np.flatnonzero(ink.max(axis=1))[1]]).min() > 0.7 * ink.shape[1]


def test_a_formula_keeps_its_place_in_hebrew():
    first, formula, last = reversed(columns_with_ink(lettered("אב $xx$ ומספריים", 40, prose=True)))
    assert last > 2 * max(first, formula)


def test_arabic_letters_join():
    assert (np.diff(np.flatnonzero(np.asarray(lettered("مقص", 40)).max(axis=0) > 60)) == 1).all()


def test_common_tex_is_typeset():
    assert about_lettering([r"$a \le b \ge \tfrac12 \implies \sqrt D \textrm{ and } \big( \bm{x} \big)$"]) == []
    assert lettered(r"$a \le b$", 30, prose=True).tobytes() == lettered(r"$a \leq b$", 30, prose=True).tobytes()
    assert lettered(r"$\left( a \right)$", 30, prose=True).width < 60


@pytest.mark.parametrize(
    ("span", "times"),
    [
        ((0, 112.6875), (0, 40, 70, 110)),
        ((0, 30), (0, 10, 20, 30)),
        ((0.03, 0.96), (0.1, 0.4, 0.6, 0.9)),
        ((5, 5), (5,)),
    ],
)
def test_a_strip_has_round_times(span, times):
    assert strip_times(Movie(), *span) == times


def test_a_strip_has_words_a_wall_and_its_caption(edited, rps, tmp_path):
    edited.changed({"movie.until": 3.1, "movie.caption": "Costs $5 and $6"}).save(tmp_path / "a.toml")
    rps("strip", tmp_path / "a.toml", tmp_path / "a.svg", "--at", "0 1 3")
    words = " ".join(svg_texts(tmp_path / "a.svg"))
    assert [words.count(each) for each in ("lizard no longer beats paper", "wall", "Costs $5 and $6")] == [1, 1, 1]
    assert 'width="504pt"' in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(("follows", "bars"), [("false", ["0.2 box"]), ("true", ["2 cells", "0.2 box"])])
def test_a_strip_has_one_scale_unless_it_follows_the_camera(make, rps, tmp_path, follows, bars):
    make("drde", shape=(64, 64), script=[{"at": 1, "set": {"view.zoom": 1}}], **{"view.zoom": 6}).save(
        tmp_path / "a.toml"
    )
    rps(
        "strip",
        tmp_path / "a.toml",
        tmp_path / "a.svg",
        "--at",
        "0 2",
        "--set",
        f"movie.stills_follow_camera={follows}",
    )
    assert [text for text in svg_texts(tmp_path / "a.svg") if re.search("box|cells", text)] == bars


def test_a_comparison_at_one_time_is_one_row_under_its_phase_diagram(rps, tmp_path):
    flags = "--at", 0, "--set", "space.shape=16x16", "--set", "movie.layout=phases"
    rps("strip", "four-phases", tmp_path / "a.svg", *flags)
    heights = re.findall(r' y="([\d.]+)"[^<>]*>(?:[A-D]: ζ|selection σ/β)', (tmp_path / "a.svg").read_text("utf-8"))
    axis, *names = map(float, heights)
    assert len(names) == 4 and axis < min(names) == max(names)
    assert {"AI", "EI", "BS", "SA", "|c| = 0.845", "|c| = 1.25", "|c| = 1.75"} <= {
        *map(str.strip, svg_texts(tmp_path / "a.svg"))
    }


def test_a_recording_takes_a_camera_and_marks_and_stays_as_it_was(make, rps, tmp_path):
    """Its frames are those of the scenario that has the same camera and marks."""
    scenario, path = make("lattice", script=[{"at": 1, "stir": True}]), tmp_path / "run.h5"
    simulation = Simulation(scenario)
    with simulation.record(path, every=1):
        simulation.advance(2)
    data = path.read_bytes()
    flight = {"at": 0, "until": 2, "scale": "flight", "set": {"view.zoom": 3}}
    marks = [{"at": 1, "until": 2, "circle": [0.5, 0.5], "text": "here"}]
    Scenario().changed({"script": [flight], "movie.marks": marks}).save(tmp_path / "talk.toml")
    rps("movie", path, tmp_path / "command.png", "--like", tmp_path / "talk.toml", "--size", 200)
    with Recording.open(path) as recording:
        movie(recording, tmp_path / "library.png", size="200", camera=[flight], marks=marks)
        movie(recording, tmp_path / "plain.png", size="200")
        with pytest.raises(InputError, match="entry 1 would change the run"):
            movie(recording, tmp_path / "b.png", camera=[{"at": 1, "stir": True}])
    scripted = scenario.changed({"script": [*scenario.script, flight], "movie.marks": marks})
    movie(scripted, tmp_path / "run.png", size="200", until=2, every=1)
    command, library, plain, run = (
        Image.open(tmp_path / f"{name}-00001.png").convert("RGB").tobytes()
        for name in ("command", "library", "plain", "run")
    )
    assert command == library == run != plain
    assert path.read_bytes() == data
