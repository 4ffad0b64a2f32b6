"""How the field is shown: the view, the palette, and which part of it."""

from dataclasses import dataclass

Colour = tuple[int, ...]
"""Red, green, blue and perhaps alpha, each 0 to 255."""


@dataclass(frozen=True)
class Palette:
    label: str
    field: tuple[Colour, Colour, Colour]
    lines: tuple[Colour, Colour, Colour]
    """The same hues, toned to read on light and on dark plots."""


PALETTES = {
    "rgb": Palette(
        "Red, green, blue", ((255, 0, 0), (0, 255, 0), (0, 0, 255)), ((229, 62, 62), (40, 170, 80), (66, 112, 245))
    ),
    # Okabe and Ito's vermilion, yellow and blue, which differ in lightness too.
    "safe": Palette(
        "Colour-blind safe",
        ((213, 94, 0), (240, 228, 66), (0, 114, 178)),
        ((213, 94, 0), (200, 180, 20), (0, 124, 196)),
    ),
}

VIEWS = {
    "rgb": "Densities",
    "normalised": "Normalised densities",
    "species1": "Species 1",
    "species2": "Species 2",
    "species3": "Species 3",
    "empty": "Empty space",
    "phase": "Phase",
    "amplitude": "Amplitude",
}


@dataclass(frozen=True)
class Look:
    view: str = "rgb"
    palette: str = "rgb"
    smooth: bool = False
    depth: float = 0.5
    """Where a 3D grid is sliced, from 0 to 1 along z."""

    def layer(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The index that picks the plane shown."""
        return (min(int(self.depth * shape[0]), shape[0] - 1),) if len(shape) == 3 else ()


def extent(shape: tuple[int, ...]) -> tuple[int, int]:
    """The width and height of the plane shown, in cell widths. A single row is stretched into a strip."""
    rows = shape[-2] if len(shape) > 1 else 1
    return shape[-1], rows if rows > 1 else max(1, shape[-1] // 8)


@dataclass(frozen=True)
class Viewport:
    """An image of `width` × `height` pixels, whose top left corner is at (`left`, `top`) on the plane."""

    left: float
    top: float
    zoom: float
    """Pixels a cell."""
    width: int
    height: int

    @classmethod
    def fitting(cls, shape: tuple[int, ...], width: int, height: int) -> "Viewport":
        """The whole plane, centred and as large as fits."""
        across, down = extent(shape)
        zoom = min(width / across, height / down)
        margins = round(width - across * zoom) // 2, round(height - down * zoom) // 2
        return cls(-margins[0] / zoom, -margins[1] / zoom, zoom, width, height)

    def covered(self, shape: tuple[int, ...]) -> tuple[int, int, int, int]:
        """The pixels (left, top, right, bottom) that the plane covers."""
        across, down = extent(shape)
        left, right = (min(max(round((x - self.left) * self.zoom), 0), self.width) for x in (0, across))
        top, bottom = (min(max(round((y - self.top) * self.zoom), 0), self.height) for y in (0, down))
        return left, top, right, bottom
