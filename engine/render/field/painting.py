"""The field as pixels, in any view."""

import math

import numpy as np
import scipy
from PIL import Image

from engine.analysis.methods.phase import complex_field
from engine.analysis.methods.probes import smoothing_width
from engine.models.snapshot import Snapshot
from engine.models.walls import Walls
from engine.render.drawing.shapes import BLACK
from engine.render.field.flat_kernels import mix, resample
from engine.render.field.look import WALL, Colour, Look, Viewport, extent, palette_for, tile_step
from engine.render.field.plane import Slice, cut_cell, slices
from engine.render.field.volume import Camera, draw_volume, filaments_of
from engine.scenario import Scenario
from engine.scenario.entries import species_number

_ROWS_A_PIXEL_IN_HASTE = 4
_TINY = np.float32(1e-6)


def paint_field(
    snapshot: Snapshot, look: Look, viewport: Viewport, hasty: bool = False, ground: Colour = BLACK
) -> np.ndarray:
    """RGBA (height, width, 4) of the pixels that `viewport.covered` names.

    `hasty` skips rows of a huge grid. `ground` shows round a volume.
    """
    space = snapshot.scenario.space
    if len(space.shape) == 3 and space.cells > 1:
        return _paint_volume(snapshot, look, viewport, ground)
    flat = -1, space.cells // space.width, space.width
    plane = snapshot.trail.rows if snapshot.trail else snapshot.state.reshape(flat)
    walls = None if snapshot.walls is None else snapshot.walls.reshape(flat)
    return _paint_plane(plane, walls, extent(space.shape), snapshot, look, viewport, hasty)


def _paint_volume(snapshot: Snapshot, look: Look, viewport: Viewport, ground: Colour) -> np.ndarray:
    shape = snapshot.scenario.space.shape
    left, top, right, bottom = viewport.covered(shape)
    word = np.array([*ground, 255], np.uint8).view(np.uint32)[0]
    pixels, cut = np.full((bottom - top, right - left, 1), word).view(np.uint8), cut_cell(shape, look)
    corner = viewport.left + left / viewport.zoom, viewport.top + top / viewport.zoom

    def paint_slice(tile: Slice, cut: tuple[int, ...], part: Viewport) -> np.ndarray:
        walls = None if snapshot.walls is None else _sliced(snapshot.walls, shape, tile, cut)
        size = shape[tile.across], shape[tile.down]
        return _paint_plane(_sliced(snapshot.state, shape, tile, cut), walls, size, snapshot, look, part, False)

    def texture(axis: int, index: int) -> np.ndarray:
        down, across = (each for each in range(3) if each != axis)
        return paint_slice(Slice(0, 0, axis, down, across), (index,) * 3, Viewport(0, 0, 1, shape[across], shape[down]))

    start, side, floor = 0, extent(shape)[0], cut[1]
    if look.volume == "slices":
        start, side, floor = tile_step(shape), max(shape), shape[1]
        for tile in slices(shape):
            part = Viewport(corner[0] - tile.left, corner[1] - tile.top, viewport.zoom, right - left, bottom - top)
            x0, y0, x1, y1 = part.covering(shape[tile.across], shape[tile.down])
            pixels[y0:y1, x0:x1] = paint_slice(tile, cut, part)
    origin = (start - corner[0]) * viewport.zoom, (start - corner[1]) * viewport.zoom
    if pixels.size:
        draw_volume(pixels, Camera(shape, look, origin, side * viewport.zoom), floor, texture, filaments_of(snapshot))
    return pixels


def _sliced(array: np.ndarray, shape: tuple[int, ...], tile: Slice, cut: tuple[int, ...]) -> np.ndarray:
    plane = array.reshape(-1, *shape).take(cut[tile.normal], axis=tile.normal + 1)
    return plane.swapaxes(1, 2) if tile.down > tile.across else plane


def _paint_plane(
    plane: np.ndarray,
    walls: Walls,
    size: tuple[int, int],
    snapshot: Snapshot,
    look: Look,
    viewport: Viewport,
    hasty: bool,
) -> np.ndarray:
    """`plane` is sites (1, y, x) or amounts (species, y, x), and is stretched to `size` cell widths."""
    left, top, right, bottom = viewport.covering(*size)
    pixels = bottom - top, right - left
    if not min(pixels):
        return np.empty((*pixels, 4), np.uint8)
    # The plane's rim need not fall on a pixel's edge; it is stretched to, by less than half a pixel.
    xs = (np.array([left, right]) / viewport.zoom + viewport.left).clip(0, size[0]) / size[0]
    ys = (np.array([top, bottom]) / viewport.zoom + viewport.top).clip(0, size[1]) / size[1]
    species = snapshot.encoding.species
    walled = None if walls is None else _means(walls.view(np.uint8), 1, xs, ys, pixels, hasty)[0]
    amounts = (
        _smoothed(plane, species, snapshot, xs, ys, pixels)
        if look.smooth
        else _means(plane, species, xs, ys, pixels, hasty)
    )
    if look.smooth and walls is not None and walled is not None:  # walls stay crisp, and cast no shadow
        blurred = _smoothed(walls.view(np.uint8), 1, snapshot, xs, ys, pixels)[0]
        amounts *= (1 - walled) / np.maximum(1 - blurred, _TINY)
    if (full := 255 if snapshot.trail else snapshot.encoding.full) != 1:
        amounts *= np.float32(1 / full)
    return _coloured(amounts, walled, snapshot.scenario, look)


def _coloured(densities: np.ndarray, walled: np.ndarray | None, scenario: Scenario, look: Look) -> np.ndarray:
    """`walled` is the share of each pixel that is wall."""
    pixels = np.empty((*densities.shape[1:], 4), np.uint8)
    amounts, colours = _in_view(densities, 1 if walled is None else 1 - walled.astype(np.float32), scenario, look)
    if len(amounts) != 3 or walled is not None:
        amounts, colours = np.einsum("sc,s...->c...", colours, amounts), np.eye(3, dtype=np.float32)
    if walled is not None:
        amounts += np.multiply.outer(np.array(WALL, np.float32), walled)
    mix(np.ascontiguousarray(amounts).reshape(3, -1), colours, pixels.view(np.uint32).ravel())
    return pixels


def _means(
    plane: np.ndarray, species: int, xs: np.ndarray, ys: np.ndarray, size: tuple[int, ...], hasty: bool
) -> np.ndarray:
    """Mean amounts (species, *size) between the edges `xs` and `ys`, which run from 0 to 1."""
    plane = np.ascontiguousarray(plane).view()
    plane.flags.writeable = False  # one compiled kernel then serves copies and snapshots alike
    _, height, width = plane.shape
    rows = np.linspace(ys[0] * height, ys[1] * height, size[0] + 1)
    edges = np.linspace(xs[0] * width, xs[1] * width, size[1] + 1)
    columns = np.minimum(edges.astype(np.int64), width - 1)
    count = columns[-1] - columns[0] + 1
    stride = max(1, int((rows[1] - rows[0]) / _ROWS_A_PIXEL_IN_HASTE)) if hasty else 1
    means = np.empty((-(-species // 3) * 3, *size), np.float32)
    scratch = np.empty((3, count), np.float32), np.empty((count, 3))
    for lowest in range(0, species, 3):
        where = rows, columns, edges - columns, stride
        resample(plane, len(plane) < species, lowest, *where, *scratch, means[lowest : lowest + 3])
    return means[:species]


def _smoothed(
    plane: np.ndarray, species: int, snapshot: Snapshot, xs: np.ndarray, ys: np.ndarray, size: tuple[int, ...]
) -> np.ndarray:
    """Blurred as the measurements see it, on a grid just fine enough, and then interpolated."""
    width = max(smoothing_width(snapshot.scenario), 0.7)
    coarse = tuple(math.ceil(side / max(1, width / 1.2)) for side in plane.shape[1:])
    whole = np.array([0.0, 1.0])
    blur = [0, *(width * small / side for small, side in zip(coarse, plane.shape[1:], strict=True))]
    across = "wrap" if snapshot.scenario.space.periodic else "reflect"
    mode = "nearest", "nearest" if snapshot.trail else across, across
    blurred = scipy.ndimage.gaussian_filter(
        _means(plane, species, whole, whole, coarse, False), blur, mode=mode, truncate=3
    )
    box = xs[0] * coarse[1], ys[0] * coarse[0], xs[1] * coarse[1], ys[1] * coarse[0]
    return np.array(
        [Image.fromarray(each).resize((size[1], size[0]), Image.Resampling.BILINEAR, box) for each in blurred]
    )


def _in_view(
    densities: np.ndarray, room: np.ndarray | float, scenario: Scenario, look: Look
) -> tuple[np.ndarray, np.ndarray]:
    """Amounts for each pixel, and the colours that they are amounts of. It works in place.

    `room` is the share of a pixel that is not wall.
    """
    colours = np.array(palette_for(scenario, look.palette).field, np.float32)
    if look.is_stretched:
        _stretch(densities, room, look.contrast)
    if look.view == "normalised":
        densities *= room / np.maximum(densities.sum(axis=0), _TINY)
    elif look.view == "phase":
        densities -= densities.min(axis=0)
        densities *= room / np.maximum(densities.sum(axis=0), 10 * _TINY)
    elif number := species_number(look.view):
        colours[np.arange(len(colours)) != number - 1] = 0
    elif look.view != "rgb":
        if look.view == "empty":  # which is scarce, so its square root is shown
            densities[0] = np.sqrt(room * (room - densities.sum(axis=0)).clip(0))
        else:
            densities[0] = np.abs(complex_field(densities[list(scenario.species.ring_order or range(len(colours)))]))
        colours[0], colours[1:] = 255, 0
    return densities, colours


def _stretch(densities: np.ndarray, room: np.ndarray | float, contrast: float) -> None:
    """Each species' lead over the mean of all grows by a fixed factor, and so does the brightness until it is full."""
    total = densities.sum(axis=0)
    densities -= total * np.float32((1 - 1 / contrast) / len(densities))
    np.maximum(densities, 0, out=densities)
    densities *= np.minimum(total * np.float32(contrast), room) / np.maximum(densities.sum(axis=0), _TINY)
