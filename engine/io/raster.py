"""A picture's pixels as its file holds them, before any meaning is put on them."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError

MAX_PIXELS = 8192**2
"""The limit for all of a file's pages together."""


@dataclass(frozen=True, eq=False)
class Raster:
    values: np.ndarray
    """(layers, rows, columns, channels), the right way up. More is brighter."""
    kind: str
    """In words, such as `16-bit RGB`."""
    opaque: np.ndarray | None = None
    """(layers, rows, columns)"""
    is_rgb: bool = False
    """Whether the channels are red, green and blue. Otherwise they are only numbered."""
    numbers: np.ndarray | None = None
    """The numbers in the file, such as palette indices, if they differ from `values`. They may be species' labels."""
    remarks: tuple[str, ...] = ()


def check_size(pixels: int) -> None:
    if pixels > MAX_PIXELS:
        raise InputError(f"has more than the limit of {MAX_PIXELS:,} pixels. Scale it down")


def upright(array: np.ndarray, orientation: int) -> np.ndarray:
    """(layers, rows, columns, …), turned as a TIFF or EXIF tag says."""
    array = array.swapaxes(1, 2) if orientation in (5, 6, 7, 8) else array
    row_step = -1 if orientation in (3, 4, 7, 8) else 1
    column_step = -1 if orientation in (2, 3, 6, 7) else 1
    return array[:, ::row_step, ::column_step]


def is_opaque(alpha: np.ndarray) -> np.ndarray:
    """Where a pixel is at least half opaque.

    Unless it has 8 bits, the highest alpha counts as fully opaque, since a camera may use only some of its bits.
    """
    return (alpha > 0) & (alpha >= (128 if alpha.dtype == np.uint8 else np.nanmax(alpha) / 2))


def depth_in_words(array: np.ndarray, bits: int) -> str:
    return f"{bits}-bit float" if array.dtype.kind == "f" else f"{bits}-bit"
