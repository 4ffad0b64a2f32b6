"""Saves a picture of the manual in few bytes, since every installer holds them all."""

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from engine.io import resources

_EXACT_COLOURS = 64


def save_picture(name: str, image: Image.Image) -> None:
    path = resources.MANUAL / "images" / f"{name}.png"
    _in_few_colours(image.convert("RGB")).save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size // 1000} kB", flush=True)


def _in_few_colours(image: Image.Image) -> Image.Image:
    """The image in 256 colours, which takes a third of the bytes.

    The commonest colours stay exact, so that no flat area is tinted.
    """
    pixels = np.asarray(image.convert("RGBA")).view(np.uint32)[..., 0]
    packed, places, counts = np.unique(pixels, return_inverse=True, return_counts=True)
    colours = packed.view(np.uint8).reshape(-1, 4)[:, :3]
    commonest = colours[np.argsort(-counts)[:_EXACT_COLOURS]]
    # An octree keeps the rare colours of lines and icons, and a median cut the shades of a smooth field.
    methods = Image.Quantize.FASTOCTREE, Image.Quantize.MEDIANCUT
    others = [image.quantize((256 - _EXACT_COLOURS) // 2, method).getpalette() for method in methods]
    palette = np.vstack([commonest, *(np.array(each, np.uint8).reshape(-1, 3) for each in others)])[:256]
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    few = Image.fromarray(nearest[places].reshape(pixels.shape))
    few.putpalette(palette.tobytes())
    return few
