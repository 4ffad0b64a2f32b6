import csv

import numpy as np
import pytest
from PIL import Image

from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.export import export_chart
from engine.render.charts.run_charts import populations_chart
from engine.render.drawing.shapes import Line, Text
from engine.render.field.look import PALETTES, Look, Viewport, palette_for
from engine.render.field.overlays import Scene, steady_shapes
from engine.render.field.painting import paint_field
from engine.render.pictures.still import still
from engine.render.pictures.style import Style
from engine.scenario.movie import OVERLAYS, VIEWS


@pytest.fixture
def sites(make):
    state = np.random.default_rng(0).integers(0, 4, (30, 42), np.uint8)
    return Snapshot(make("lattice", shape=state.shape), 0, state)


def painted(snapshot, size, **look):
    return paint_field(snapshot, Look(**look), Viewport.fitting(snapshot.scenario.space.shape, *size))[..., :3]


def test_enlarged_cells_are_crisp(sites):
    expected = np.moveaxis(255 * sites.densities(), 0, -1).repeat(3, axis=0).repeat(3, axis=1)
    np.testing.assert_array_equal(painted(sites, (126, 90)), expected)


@pytest.mark.parametrize(("size", "finer"), [((14, 10), 1), ((28, 20), 2), ((35, 25), 5)])
def test_reduced_cells_are_area_means(sites, size, finer):
    fine = (255 * sites.densities()).repeat(finer, axis=1).repeat(finer, axis=2)
    expected = fine.reshape(3, size[1], -1, size[0], fine.shape[2] // size[0]).mean(axis=(2, 4))
    np.testing.assert_allclose(painted(sites, size), np.moveaxis(expected, 0, -1), atol=0.51)


def test_a_zoomed_view_shows_its_own_cells(sites):
    pixels = paint_field(sites, Look(), Viewport(10, 5, 2, 8, 6))[::2, ::2, :3]
    np.testing.assert_array_equal(pixels, np.moveaxis(255 * sites.densities()[:, 5:8, 10:14], 0, -1))


@pytest.mark.parametrize(
    ("look", "colour"),
    [
        ({}, (102, 51, 51)),
        ({"view": "normalised"}, (128, 64, 64)),
        ({"view": "species2"}, (0, 51, 0)),
        ({"view": "empty"}, (114, 114, 114)),
        ({"view": "phase"}, (255, 0, 0)),
        ({"view": "amplitude"}, (51, 51, 51)),
        ({"palette": "safe"}, (133, 106, 49)),
        ({"smooth": True}, (102, 51, 51)),
    ],
)
@pytest.mark.parametrize("shape", [(1,), (16,), (4, 6)])
def test_each_view_of_a_known_mixture(make, look, colour, shape):
    counts = np.multiply.outer([4, 2, 2], np.ones(shape)).astype(np.uint8)
    pixels = painted(Snapshot(make("metapopulation", shape=shape, capacity=10), 0, counts), (48, 48), **look)
    assert np.abs(pixels.astype(int) - colour).max() <= 1


def test_smoothing_hides_the_grain(sites):
    assert painted(sites, (42, 30), smooth=True).std() < 0.3 * painted(sites, (42, 30)).std()


@pytest.mark.parametrize("overlay", sorted(set(OVERLAYS) - {"cores", "trails"}))
def test_each_overlay_draws_in_every_view(sites, overlay):
    for view in VIEWS:
        plain, overlaid = (still([sites], Style(Look(view), each), (420, 300)) for each in ([], [overlay]))
        assert 0 < (np.asarray(plain) != np.asarray(overlaid)).mean() < 0.3


def test_the_scale_bar_is_as_long_as_it_says(sites):
    shapes = steady_shapes(Scene(sites.scenario, Look(), Viewport(0, 0, 50, 800, 600), ["scale"], 12))
    (bar,), (label,) = ([each for each in shapes if isinstance(each, kind)] for kind in (Line, Text))
    assert np.ptp(bar.points[:, 0]) == pytest.approx(float(label.text.split()[0]) * 42 * 50)


def test_plots_follow_the_palette(make):
    chart = populations_chart(np.array([[0, 0.2, 0.3, 0.1]]), palette_for(make("drde"), "safe"))
    assert tuple(curve.colour for curve in chart.curves[:3]) == PALETTES["safe"].lines[:3]
    assert chart.curves[3].y == pytest.approx([0.4])


HOSTILE = "=SUM(A1) $\\frac{$ 漢"
CHART = Chart(
    "Title",
    Axis("r (box)"),
    Axis("g"),
    (Curve(HOSTILE, np.array([0, 0.1]), np.array([1 / 3, np.nan]), style="faint"), Curve("b", np.ones(1), np.ones(1))),
)


def test_a_table_keeps_every_digit_and_text_as_text(tmp_path):
    export_chart(CHART, tmp_path / "plot.CSV")
    rows = list(csv.reader((tmp_path / "plot.CSV").read_text("utf-8-sig").splitlines()))
    assert rows[:3] == [["curve", "r (box)", "g"], [f"'{HOSTILE}", "0.0", repr(1 / 3)], [f"'{HOSTILE}", "0.1", ""]]


def test_figures_are_what_their_names_say(tmp_path):
    for suffix, mark in (("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")):
        export_chart(CHART, tmp_path / f"plot.{suffix}")
        assert mark in (tmp_path / f"plot.{suffix}").read_bytes()[:300]
    with Image.open(tmp_path / "plot.png") as image:
        assert np.asarray(image).std() > 10
    with pytest.raises(InputError, match=r"must end in \.csv"):
        export_chart(CHART, tmp_path / "plot.doc")
