"""A file for HDF5 to write into, which is valid at every moment.

HDF5 updates a file in no safe order, and does not survive a failed write. So its writes are held in memory, and
`commit` applies them in an order in which nothing points to what is not there yet:

1. data and new index nodes, which nothing refers to so far;
2. the superblock, which says where the file ends;
3. changed index nodes, parents first, so that a split never hides an entry;
4. in one write, the headers that say how long each dataset is.

Only the first step needs room on the disk, and it can be undone.
"""

import io
import os
from contextlib import suppress
from pathlib import Path

from engine.io.files import check_room
from engine.io.flushing import flush_descriptor
from engine.io.locks import claim_beside_readers

_NODE = b"TREE"
"""The signature with which a node of an HDF5 index begins. Its sixth byte is its level in the tree."""
_END_ADDRESS = slice(40, 48)
"""Where the superblock holds the size of the file."""


class StagedFile(io.RawIOBase):
    """For files with a version 0 superblock, whose headers all lie within the first `header_bytes`."""

    def __init__(self, path: Path, header_bytes: int) -> None:
        self._path, self._header_bytes = path, header_bytes
        self._disk = claim_beside_readers(path)
        # Anything beyond the superblock's end is left from a commit that was cut short.
        self.size = self._end = int.from_bytes(self._stored(0, 48)[_END_ADDRESS], "little")
        self._disk.truncate(self.size)
        self._position = 0
        self._held: list[tuple[int, bytes]] = []

    def commit(self) -> None:
        """If this fails, the file is as the last commit left it, and must not be committed to again."""
        held, self._held = self._held, []
        superblock = [write for write in held if write[0] == 0]
        headers = [write for write in held if 0 < write[0] < self._header_bytes]
        rest = [write for write in held if write[0] >= self._header_bytes]
        nodes = {at: data for at, data in rest if data[:4] == _NODE and self._stored(at, 4) == _NODE}
        try:
            check_room(self._path, self._end - self.size)
            for at, data in rest:
                if at not in nodes:
                    self._store(at, data)
            self._disk.truncate(self._end)
        except OSError:
            with suppress(OSError):
                self._disk.truncate(self.size)
            raise
        parents_first = sorted(nodes.items(), key=lambda node: -node[1][5])
        for at, data in (*superblock[-1:], *parents_first):
            self._store(at, data)
        if headers:
            first, end = min(at for at, _ in headers), max(at + len(data) for at, data in headers)
            self._store(first, self._overlaid(first, end - first, headers))
        self.size = self._end

    def sync(self) -> None:
        flush_descriptor(self._disk.fileno())

    def close(self) -> None:
        """What was not committed is dropped."""
        if hasattr(self, "_disk"):
            self._disk.close()
        super().close()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._end}
        self._position = origins[whence] + offset
        return self._position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._overlaid(self._position, len(buffer), self._held)
        memoryview(buffer).cast("B")[:] = data
        self._position += len(data)
        return len(data)

    def write(self, data: memoryview) -> int:  # type: ignore[override]
        copy = bytes(data)
        self._held.append((self._position, copy))
        self._position += len(copy)
        self._end = max(self._end, self._position)
        return len(copy)

    def truncate(self, size: int | None = None) -> int:
        self._end = max(self.size, self._position if size is None else size)
        return self._end

    def _stored(self, at: int, count: int) -> bytes:
        self._disk.seek(at)
        return self._disk.read(count).ljust(count, b"\0")

    def _store(self, at: int, data: bytes | bytearray) -> None:
        self._disk.seek(at)
        rest = memoryview(data)
        while rest:
            rest = rest[self._disk.write(rest) :]

    def _overlaid(self, first: int, count: int, writes: list[tuple[int, bytes]]) -> bytearray:
        """Bytes from the disk, as they would be after the `writes`."""
        merged = bytearray(self._stored(first, count))
        for at, data in writes:
            low, high = max(at, first), min(at + len(data), first + count)
            if low < high:
                merged[low - first : high - first] = data[low - at : high - at]
        return merged
