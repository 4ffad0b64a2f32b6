"""Reads TIFF as Fiji, cameras and Python write it: in any depth, with channels or layers as pages."""

import io
import logging
import math
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image

from engine.io.raster import Raster, check_size, depth_in_words, is_opaque, upright

MARKS = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_WHITE_IS_ZERO, _GREY, _RGB, _PALETTE = range(4)
_ALPHA = 1, 2
"""The kinds of extra sample that are an alpha channel."""
_ORIENTATION_TAG = 274
_LEFT_TO_PILLOW = 2, 3, 4, 6, 7
"""The fax and JPEG compressions."""
_MOST_PAGES, _MOST_CHANNELS = 10_000, 16

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # it would print its opinion of odd tags


def read_tiff(file: BinaryIO, species: int, layers: int | None) -> Raster:
    """`layers` is the grid's number of layers: 1 if it is flat, and None if the file may decide."""
    with tifffile.TiffFile(file, name="picture.tif", _multifile=False) as tiff:
        if len(tiff.pages) > _MOST_PAGES:
            check_size(2**63)
        largest = max(tiff.series, key=lambda each: math.prod(each.keyframe.shape))
        page = largest.keyframe
        alike = [each for each in tiff.series if (each.shape, each.dtype) == (largest.shape, largest.dtype)]
        check_size(len(alike) * largest.size // min(page.samplesperpixel, 4))
        pixels = _pixels(file, alike)
        is_rgb = page.photometric not in (_WHITE_IS_ZERO, _GREY, _PALETTE)
        remarks = []
        if others := sum(len(each.pages) for each in tiff.series if each not in alike):
            remarks.append(f"{others} {'pages' if others > 1 else 'page'} of another size left out")
        about = tiff.imagej_metadata or {}
        axes = [("Q", len(alike)), *_page_axes(largest, len(pixels) // len(alike))]
        is_array = largest.kind == "shaped" and pixels.shape[3] == 1 and len(largest.shape) > 2
        if is_array and largest.shape[-1] <= max(species, 4) < largest.shape[-3]:
            # An array (…, y, x, channel), which was mistakenly written as y pages of the shape (x, channel).
            pixels = pixels.reshape(-1, *largest.shape[-3:])
            axes = [("Q", len(pixels))]
        pixels = upright(pixels, int(page.tags.valueof(_ORIENTATION_TAG, 1)))
        pixels, opaque = _split_off_alpha(pixels, list(page.extrasamples))
        is_grey = pixels.shape[3] == 1
        kept, channels = _arranged(axes, is_grey, species, layers, remarks)
        pixels = np.concatenate([pixels[kept[:, channel]] for channel in range(channels)], axis=3)
        opaque = None if opaque is None else opaque[kept[:, 0]]
        kind = f"{depth_in_words(pixels, page.bitspersample)} TIFF"
        numbers = None
        if page.photometric == _PALETTE and channels == 1:
            table = page.colormap.T
            numbers, is_rgb = pixels[..., 0], True
            pixels = (table >> 8 if table.max() > 255 else table).astype(np.uint8)[numbers]
            if about and numbers.max() <= species:  # in Fiji the values are the data, and the colours only show them
                pixels, is_rgb = numbers[..., None], False
        elif page.photometric == _WHITE_IS_ZERO:
            numbers = pixels[..., 0] if pixels.shape[3] == 1 and page.bitspersample > 1 else None
            pixels = _inverted(pixels, page.bitspersample)
        elif channels == species == 3 and (order := _colour_order(about)):
            pixels, is_rgb = pixels[..., order], True
            remarks.append("with a channel for each colour")
    return Raster(pixels, kind, opaque, is_rgb, numbers, tuple(remarks))


def _split_off_alpha(pixels: np.ndarray, extra_samples: list[int]) -> tuple[np.ndarray, np.ndarray | None]:
    """The pixels without their alpha channels, and where they are opaque. Extra samples are the last channels."""
    alpha = [index - len(extra_samples) for index, kind in enumerate(extra_samples) if kind in _ALPHA]
    if not alpha:
        return pixels, None
    return np.delete(pixels, alpha, axis=3), is_opaque(pixels[..., alpha[0]])


def _pixels(file: BinaryIO, series: list[Any]) -> np.ndarray:
    """(pages, rows, columns, samples)"""
    page = series[0].keyframe
    if page.compression in _LEFT_TO_PILLOW or page.photometric > _PALETTE:
        return np.stack([_through_pillow(file, each) for part in series for each in part.pages])
    planes, _, rows, columns, interleaved = page.shaped
    data = np.concatenate([each.asarray().reshape(-1, *page.shaped) for each in series])
    return np.moveaxis(data, 1, -1).reshape(-1, rows, columns, planes * interleaved)


def _through_pillow(file: BinaryIO, page: Any) -> np.ndarray:
    """One page, decoded by Pillow, in the form that tifffile would give. Colour models such as CMYK become RGB."""
    file.seek(0)
    with Image.open(io.BytesIO(file.read()), formats=["TIFF"]) as image:
        image.seek(page.index)
        photometric = page.keyframe.photometric
        turned = int(page.keyframe.tags.valueof(_ORIENTATION_TAG, 1))
        pixels = np.atleast_3d(np.asarray(image.convert("RGB") if photometric > _PALETTE else image))
    # Pillow has turned the picture upright. We undo that, since `read_tiff` turns all pages itself.
    pixels = upright(pixels[None], {6: 8, 8: 6}.get(turned, turned))[0]
    return ~pixels if photometric == _WHITE_IS_ZERO else pixels


def _page_axes(series: Any, pages: int) -> list[tuple[str, int]]:
    """The letter and the length of each axis that the pages run through.

    The letters are tifffile's: C for channels, Z for depth, T for time, and Q if it is not known.
    """
    axes: list[tuple[str, int]] = []
    for axis in zip(series.axes, series.shape, strict=True):
        if math.prod(length for _, length in axes) < pages:
            axes.append(axis)
    return axes if math.prod(length for _, length in axes) == pages else [("Q", pages)]


def _arranged(
    axes: list[tuple[str, int]], is_grey: bool, species: int, layers: int | None, remarks: list[str]
) -> tuple[np.ndarray, int]:
    """The pages to use, as (layers, channels), and the number of channels. Any that are left out are remarked on."""
    axes = [axis for axis in axes if axis[1] > 1]
    places = list(range(len(axes)))

    def holds_channels(place: int) -> bool:
        letter, length = axes[place]
        is_alone_in_a_volume = len(axes) == 1 and (layers or 1) > 1
        if letter == "C":  # a plain stack that was saved for Fiji gets this letter too
            return length == species or (length <= _MOST_CHANNELS and not is_alone_in_a_volume)
        could_be_layers = is_alone_in_a_volume and length == layers
        return letter not in "ZT" and length == species and not could_be_layers and "C" not in dict(axes)

    channel = [place for place in places if is_grey and holds_channels(place)][-1:]
    rest = sorted((place for place in places if place not in channel), key=lambda place: axes[place][0] == "Z")
    is_stack = rest and (layers > 1 if layers else axes[rest[-1]][0] != "T")
    layer = rest[-1:] if is_stack else []
    left_out = [place for place in rest if place not in layer]
    pages = np.arange(math.prod(length for _, length in axes)).reshape([length for _, length in axes])
    channels = math.prod(axes[place][1] for place in channel)
    kept = pages.transpose(*left_out, *layer, *channel)[(0,) * len(left_out)].reshape(-1, channels)
    if kept.size < pages.size:
        advice = f"; a grid of {axes[rest[-1]][1]} layers would take a page for each" if layers == 1 else ""
        remarks.append(
            f"only the first {kept.size} of its {pages.size} pages used{advice}".replace("first 1 ", "first ")
        )
    return kept, channels


def _inverted(pixels: np.ndarray, bits: int) -> np.ndarray:
    if pixels.dtype == bool:
        return ~pixels
    return np.nanmax(pixels) - pixels if pixels.dtype.kind != "u" else pixels.dtype.type(2**bits - 1) - pixels


def _colour_order(about: dict[str, Any]) -> list[int]:
    """If Fiji shows three channels as red, green and blue: the channel of each of those colours. Otherwise empty."""
    shown = [tuple(np.asarray(table)[:, -1] > 127) for table in about.get("LUTs", ()) if np.ndim(table) == 2]
    primaries = [tuple(row) for row in np.eye(3, dtype=bool)]
    return [shown.index(each) for each in primaries] if sorted(shown) == sorted(primaries) else []
