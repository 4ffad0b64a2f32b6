"""How the fast lattice stores its sites: two bits each, in planes of 32-bit words.

A row holds four planes: low and high bits of the even sites, then of the odd sites. A plane is whole vectors long,
and its spare bits are empty sites that no bond along x reaches. A narrow grid would leave most of each vector idle,
so it is folded: cut along y into equal strips that lie side by side, each in its own `span` of words.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import kernel
from engine.compute.simd import LANES, aligned_zeros, count_ones, padded
from engine.models.base import as_layers
from engine.scenario.sections import Space

_SPREAD = np.array([sum((nibble >> bit & 1) << 16 * bit for bit in range(4)) for nibble in range(16)], np.uint64)
_PIECE = 1 << 20
_SHORTEST_STRIP = 4


class Packing(NamedTuple):
    layers: int
    rows: int
    """In a layer, after folding."""
    width: int
    strips: int
    span: int
    periodic: int

    @classmethod
    def of(cls, space: Space) -> "Packing":
        layers, rows, width = as_layers(space.shape)
        words, height, strips = -(-width // 64), space.shape[-2] if len(space.shape) > 1 else 1, 1
        while 2 * strips * words <= LANES and height % (2 * strips) == 0 and height >= 2 * strips * _SHORTEST_STRIP:
            strips *= 2
        if strips > 1:
            layers, rows = layers * rows // height, height // strips
        return cls(layers, rows, width, strips, padded(words) // strips, int(space.periodic))

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return self.layers, self.rows, 4, self.strips * self.span

    def pack(self, sites: np.ndarray) -> np.ndarray:
        planes = aligned_zeros(self.shape, np.uint32)
        target = planes.view(np.uint8).reshape(self.layers, self.rows, 4, self.strips, -1)
        source = sites.reshape(self.layers, self.strips, self.rows, self.width).swapaxes(1, 2)
        together = math.ceil(_PIECE / source[0].size)
        for first in range(0, self.layers, together):
            for plane in range(4):
                bits = source[first : first + together, ..., plane // 2 :: 2] & (1 << plane % 2)
                packed = np.packbits(bits, axis=-1, bitorder="little")
                target[first : first + together, :, plane, :, : packed.shape[-1]] = packed
        return planes

    def unpack(self, planes: np.ndarray) -> np.ndarray:
        groups = np.empty((self.layers, self.strips, self.rows, -(-self.width // 8)), np.uint64)
        _unpack(planes.view(np.uint8).reshape(self.layers, self.rows, 4, self.strips, -1), _SPREAD, groups)
        return np.ascontiguousarray(groups.view(np.uint8)[..., : self.width])

    def masks(self) -> np.ndarray:
        """Bits for the bonds along x that begin at even sites, those at odd sites, and those from strip to strip."""
        masks = aligned_zeros((3, self.strips, self.span), np.uint32)
        for half in range(2):
            packed = np.packbits(np.ones((self.width - half) // 2, bool), bitorder="little")
            masks[half].view(np.uint8)[:, : len(packed)] = packed
        masks[2, : self.strips if self.periodic else -1] = 0xFFFFFFFF
        return masks.reshape(3, -1)


@kernel
def count_species(planes: np.ndarray) -> Any:
    """Planes are (half rows, 2, words)."""
    low = high = both = np.int64(0)
    for half in range(len(planes)):
        for word in range(planes.shape[2]):
            low += np.int64(count_ones(planes[half, 0, word]))
            high += np.int64(count_ones(planes[half, 1, word]))
            both += np.int64(count_ones(planes[half, 0, word] & planes[half, 1, word]))
    return low - both, high - both, both


@kernel
def _unpack(planes: np.ndarray, spread: np.ndarray, sites: np.ndarray) -> None:
    """Bytes of planes to groups of 8 sites. `spread` puts a nibble's bits in every other byte."""
    layers, strips, rows, groups = sites.shape
    for layer in range(layers):
        for strip in range(strips):
            for row in range(rows):
                for group in range(groups):
                    byte, shift = group >> 1, 4 * (group & 1)
                    sites[layer, strip, row, group] = (
                        spread[(planes[layer, row, 0, strip, byte] >> shift) & 15]
                        | spread[(planes[layer, row, 1, strip, byte] >> shift) & 15] << np.uint64(1)
                        | spread[(planes[layer, row, 2, strip, byte] >> shift) & 15] << np.uint64(8)
                        | spread[(planes[layer, row, 3, strip, byte] >> shift) & 15] << np.uint64(9)
                    )
