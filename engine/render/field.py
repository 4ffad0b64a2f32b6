"""The field as pixels, in any view."""

import math

import numpy as np

from engine.analysis.phase import complex_field
from engine.measuring.logs import smoothing_width
from engine.render.look import PALETTES, Look, Viewport, extent
from engine.render.pixels import mix, resample
from engine.snapshot import Snapshot

_ROWS_A_PIXEL_IN_HASTE = 4
_TINY = np.float32(1e-6)


def paint_field(snapshot: Snapshot, look: Look, viewport: Viewport, hasty: bool = False) -> np.ndarray:
    """RGBA (height, width, 4) of the pixels that `viewport.covered` names. `hasty` skips rows of a huge grid."""
    shape = snapshot.scenario.space.shape
    left, top, right, bottom = viewport.covered(shape)
    pixels = np.empty((bottom - top, right - left, 4), np.uint8)
    if not pixels.size:
        return pixels
    plane = _plane(snapshot, look)
    across, down = extent(shape)
    # The plane's rim need not fall on a pixel's edge; it is stretched to, by less than half a pixel.
    xs = (np.array([left, right]) / viewport.zoom + viewport.left).clip(0, across) / across
    ys = (np.array([top, bottom]) / viewport.zoom + viewport.top).clip(0, down) / down
    if look.smooth:
        amounts = _smoothed(plane, snapshot, xs, ys, pixels.shape[:2])
    else:
        amounts = _means(plane, xs, ys, pixels.shape[:2], hasty)
    if snapshot.scenario.model.kind == "metapopulation":
        amounts *= np.float32(1 / snapshot.scenario.model.capacity)
    amounts, colours = _in_view(amounts, look)
    mix(amounts.reshape(3, -1), colours.astype(np.float32), pixels.view(np.uint32).ravel())
    return pixels


def _plane(snapshot: Snapshot, look: Look) -> np.ndarray:
    shape = snapshot.scenario.space.shape
    state = snapshot.state.reshape(-1, *shape)
    if layer := look.layer(shape):
        state = state[:, layer[0]]
    plane = np.ascontiguousarray(state).reshape(len(state), -1, shape[-1])
    plane.flags.writeable = False  # one compiled kernel then serves copies and snapshots alike
    return plane


def _means(plane: np.ndarray, xs: np.ndarray, ys: np.ndarray, size: tuple[int, ...], hasty: bool) -> np.ndarray:
    """Mean amounts (3, *size) between the edges `xs` and `ys`, which run from 0 to 1."""
    _, height, width = plane.shape
    rows = np.linspace(ys[0] * height, ys[1] * height, size[0] + 1)
    edges = np.linspace(xs[0] * width, xs[1] * width, size[1] + 1)
    columns = np.minimum(edges.astype(np.int64), width - 1)
    count = columns[-1] - columns[0] + 1
    stride = max(1, int((rows[1] - rows[0]) / _ROWS_A_PIXEL_IN_HASTE)) if hasty else 1
    means = np.empty((3, *size), np.float32)
    scratch = np.empty((3, count), np.float32), np.empty((count, 3))
    resample(plane, rows, columns, edges - columns, stride, *scratch, means)
    return means


def _smoothed(
    plane: np.ndarray, snapshot: Snapshot, xs: np.ndarray, ys: np.ndarray, size: tuple[int, ...]
) -> np.ndarray:
    """Blurred as the measurements see it, on a grid just fine enough, and then interpolated."""
    from PIL import Image
    from scipy.ndimage import gaussian_filter

    width = max(smoothing_width(snapshot.scenario), 0.7)
    coarse = tuple(math.ceil(side / max(1, width / 1.2)) for side in plane.shape[1:])
    whole = np.array([0.0, 1.0])
    blur = [0, *(width * small / side for small, side in zip(coarse, plane.shape[1:], strict=True))]
    mode = "wrap" if snapshot.scenario.space.periodic else "reflect"
    blurred = gaussian_filter(_means(plane, whole, whole, coarse, False), blur, mode=mode, truncate=3)
    box = xs[0] * coarse[1], ys[0] * coarse[0], xs[1] * coarse[1], ys[1] * coarse[0]
    return np.array(
        [Image.fromarray(each).resize((size[1], size[0]), Image.Resampling.BILINEAR, box) for each in blurred]
    )


def _in_view(densities: np.ndarray, look: Look) -> tuple[np.ndarray, np.ndarray]:
    """Three amounts for each pixel, and the colours that they are amounts of. It works in place."""
    colours = np.array(PALETTES[look.palette].field)
    if look.view == "normalised":
        densities /= np.maximum(densities.sum(axis=0), _TINY)
    elif look.view == "phase":
        densities -= densities.min(axis=0)
        densities /= np.maximum(densities.sum(axis=0), 10 * _TINY)
    elif look.view.startswith("species"):
        colours[np.arange(1, 4) != int(look.view[-1])] = 0
    elif look.view != "rgb":
        # Empty space is scarce, so its square root is shown.
        empty = look.view == "empty"
        densities[0] = np.sqrt((1 - densities.sum(axis=0)).clip(0)) if empty else np.abs(complex_field(densities))
        colours = np.array([[255] * 3, [0] * 3, [0] * 3])
    return densities, colours
