"""A volume in perspective, without a GPU: a block whose top is cut away, and its filaments as lit tubes above that."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import scipy

from engine.analysis.methods.filaments import trace_filaments
from engine.analysis.methods.phase import FAINT, complex_field
from engine.analysis.methods.probes import smoothing_width
from engine.models.snapshot import Snapshot
from engine.render.field.look import TUBE, Look
from engine.render.field.volume_kernels import draw_face, draw_lines, draw_tubes

_DISTANCE = 2.6
"""From the middle to the eye, in diagonals of the box."""
_LIGHT = np.array([-0.42, -0.72, -0.55])
"""Right, down and away: it comes over the viewer's left shoulder."""
_FAR_WALLS = 0.3
_MOST_TRACED = 160
"""Cells along a side. A larger volume is traced on a coarser grid."""
_EDGE = 0xFF9A928C

Texture = Callable[[int, int], np.ndarray]
"""RGBA of the layer of cells at an index along an axis."""


class Camera:
    """Maps (z, y, x) in cells to (right, down, away) in pixels. However it turns, the box fits a square `side`."""

    def __init__(self, shape: tuple[int, ...], look: Look, corner: tuple[float, float], side: float) -> None:
        round_, over = np.radians(look.turn)
        about_y = np.array([[np.cos(round_), 0, np.sin(round_)], [0, 1, 0], [-np.sin(round_), 0, np.cos(round_)]])
        about_x = np.array([[1, 0, 0], [0, np.cos(over), -np.sin(over)], [0, np.sin(over), np.cos(over)]])
        self.sides, self.side, self.axes = np.array(shape, float), side, (about_x @ about_y)[:, ::-1]
        self.diagonal, waist = float(np.linalg.norm(self.sides)), np.hypot(shape[0], shape[2]) / 2
        self._distance = _DISTANCE * self.diagonal
        # The cylinder that the box sweeps out as it turns.
        angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        rims = [(waist * np.cos(angle), y, waist * np.sin(angle)) for angle in angles for y in (-0.5, 0.5)]
        seen = (np.array(rims) * (1, shape[1], 1)) @ about_x.T
        flat = seen[:, :2] / (1 + seen[:, 2:] / self._distance)
        self.scale = 0.99 * side / float(np.ptp(flat, axis=0).max())
        self.middle = np.array(corner) + side / 2 - self.scale * (flat.max(axis=0) + flat.min(axis=0)) / 2
        self.eye = self.sides / 2 - self._distance * self.axes[2]

    def homogeneous(self, points: np.ndarray) -> np.ndarray:
        """The pixel's x and y, each times the third number, which is how much the distance shrinks things."""
        seen = (points - self.sides / 2) @ self.axes.T
        shrinking = 1 + seen[..., 2:] / self._distance
        return np.concatenate([seen[..., :2] * self.scale + self.middle * shrinking, shrinking], axis=-1)

    def project(self, points: np.ndarray) -> np.ndarray:
        placed = self.homogeneous(points)
        depth = (placed[..., 2:] - 1) * self._distance * self.scale
        return np.concatenate([placed[..., :2] / placed[..., 2:], depth], axis=-1)


def draw_volume(pixels: np.ndarray, camera: Camera, floor: int, texture: Texture, filaments: np.ndarray) -> None:
    """The layers from y = `floor` down stand as a block. Above it, the far walls are dim and the near ones open."""
    words, sides = pixels.view(np.uint32)[..., 0], camera.sides
    room, block = np.array([(0, 0, 0), (sides[0], floor, sides[2])]), np.array([(0, floor, 0), sides])
    faces = list(product(range(3), (0, 1)))

    def is_outside(box: np.ndarray, axis: int, end: int) -> bool:
        return bool((camera.eye[axis] > box[end, axis]) == end)

    def draw_box(box: np.ndarray, outside: bool) -> None:
        for axis, end in (face for face in faces if is_outside(box, *face) == outside and box[0, 1] < box[1, 1]):
            if outside or (axis, end) != (1, 1) or floor == sides[1]:
                normal = camera.axes[:, axis] * (1 if end == outside else -1)
                light = (0.6 + 0.5 * max(0, normal @ _LIGHT)) * (1 if outside else _FAR_WALLS)
                layer = texture(axis, int(box[end, axis]) - end)
                _face(words, camera, box, axis, end, (layer * np.float32(min(light, 1))).astype(np.uint8))

    is_above = camera.eye[1] < floor
    draw_box(room, outside=False)
    if is_above:
        draw_box(block, outside=True)
    _tubes(words, camera, filaments[filaments[:, :, 1].min(axis=1) < floor])
    if not is_above:
        draw_box(block, outside=True)


def _face(words: np.ndarray, camera: Camera, box: np.ndarray, axis: int, end: int, layer: np.ndarray) -> None:
    down, across = (each for each in range(3) if each != axis)
    origin = np.where(np.arange(3) == axis, box[end, axis], 0)
    corners = np.tile(origin, (4, 1))
    corners[:, down], corners[:, across] = box[[0, 0, 1, 1], down], box[[0, 1, 1, 0], across]
    outline = camera.project(corners)[:, :2]
    edges = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
    middles = origin + 0.5 * (np.arange(3) != axis) + np.array([np.eye(3)[across], np.eye(3)[down], np.zeros(3)])
    steps = camera.homogeneous(middles)
    from_texture = np.column_stack([steps[0] - steps[2], steps[1] - steps[2], steps[2]])
    if abs(np.linalg.det(from_texture)) > 1e-9:
        to_texture = np.linalg.inv(from_texture) @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]]
        texture = np.pad(np.ascontiguousarray(layer).view(np.uint32)[..., 0], (0, 1), "edge")
        draw_face(words, texture, to_texture, _spans(edges, len(words)))
    draw_lines(words, edges, max(0.6, camera.side / 1100), _EDGE)


def _spans(edges: np.ndarray, height: int) -> np.ndarray:
    """Of a convex outline: rows of a y, and the x where it begins and ends."""
    rows = np.arange(*np.clip(np.ceil([edges[..., 1].min() - 0.5, edges[..., 1].max() - 0.5]), 0, height))
    (x0, y0), (x1, y1) = edges.transpose(1, 2, 0)
    share = (rows[:, None] + 0.5 - y0) / np.where(y1 == y0, 1e-12, y1 - y0)
    crosses, x = (share >= 0) & (share <= 1), x0 + share * (x1 - x0)
    return np.column_stack([rows, x.min(axis=1, where=crosses, initial=1e9), x.max(axis=1, where=crosses, initial=-9)])


def _tubes(words: np.ndarray, camera: Camera, filaments: np.ndarray) -> None:
    ends = camera.project(filaments)
    away = ends[..., 2:] / (camera.diagonal * camera.scale)
    radius = max(camera.side / 135, 1) / (1 + away / _DISTANCE)
    pieces = np.concatenate([ends, radius, (0.82 - 0.9 * away).clip(0.3, 1)], axis=-1)
    depths = np.full(words.shape, np.inf, np.float32)
    draw_tubes(words, pieces[np.argsort(-ends[:, 0, 2], kind="stable")], _lit_ball(), depths)


@cache
def _lit_ball() -> np.ndarray:
    down, right = np.mgrid[-1:1:65j, -1:1:65j]
    normal = np.stack([right, down, -np.sqrt((1 - right**2 - down**2).clip(0))], axis=-1)
    halfway = (_LIGHT - (0, 0, 1)) / np.linalg.norm(_LIGHT - (0, 0, 1))
    diffuse = (0.42 + 0.62 * (normal @ _LIGHT).clip(0)) * (0.35 + 0.65 * np.sqrt(-normal[..., 2]))
    colours = diffuse[..., None] * (*TUBE, 255) + 110 * (normal @ halfway).clip(0)[..., None] ** 24
    return colours.clip(0, 255).astype(np.uint8).view(np.uint32)[..., 0]


def filaments_of(snapshot: Snapshot) -> np.ndarray:
    """As `trace_filaments` gives them. There are none without a ring of species, or before waves have grown."""
    scenario, none = snapshot.scenario, np.empty((0, 2, 3))
    shape, order, width = scenario.space.shape, scenario.species.ring_order, smoothing_width(scenario)
    step = max(-(-max(shape) // _MOST_TRACED), int(width / 1.2), 1)
    if not order or min(shape) < 2 * step:
        return none
    coarse = (slice(step // 2, None, step),) * 3
    if width:
        densities = np.stack([_block_means(each, step) for each in snapshot.densities()])
        mode = "wrap" if scenario.space.periodic else "reflect"
        densities = scipy.ndimage.gaussian_filter(densities, (0, *[width / step] * 3), mode=mode, truncate=3)
    else:
        densities = snapshot.state[(slice(None), *coarse)]
    sample = np.abs(complex_field(densities[list(order), ::4, ::4, ::4]))
    if np.percentile(sample, 95) < (4 if width else 1) * FAINT:
        return none
    if order == (0, 1, 2):  # stretching the plane of z moves no zero, and saves time
        real, imaginary = densities[0] - densities[1], densities[1] - densities[2]
    else:
        real, imaginary = (field := complex_field(densities[list(order)])).real, field.imag
    if snapshot.walls is not None:
        walls = snapshot.walls[coarse][tuple(map(slice, real.shape))]
        real[walls] = imaginary[walls] = 0
    return trace_filaments(real, imaginary) * step


def _block_means(values: np.ndarray, step: int) -> np.ndarray:
    for axis in range(3):
        whole = values.shape[axis] // step * step
        parts = (values[(*[slice(None)] * axis, slice(at, whole, step))] for at in range(step))
        values = np.asarray(sum(parts)) / np.float32(step)
    return values
