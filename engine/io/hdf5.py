"""Opens HDF5 files that may be damaged or come from anyone.

h5py is imported only when it is needed, since it loads many libraries that start-up should not wait for.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine.errors import InputError, reason
from engine.io.input_file import InputFile
from engine.io.locks import NO_LOCKS

_MOST_OBJECTS = 10_000
_MOST_CHUNK_BYTES = 2**28
_BEST_COMPRESSION = 1100
"""Deflate cannot pass 1032 to 1, so a dataset that claims more does not hold its data."""


class Unusable(Exception):
    """Raise this inside `reading`.

    Its text says what is wrong, as the rest of a sentence that starts with the file's name.
    """


@contextmanager
def reading(path: Path | InputFile) -> Iterator[None]:
    """Turns whatever a bad file raises into a message."""
    try:
        yield
    except Unusable as error:
        raise InputError(f"{path} {error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path} {_fault(error)}.") from error


def _fault(error: Exception) -> str:
    if isinstance(error, BlockingIOError) or "GetLastError() = 33" in str(error):  # the latter on Windows
        return "is being written by another program"
    if isinstance(error, OSError) and error.errno:
        return f"cannot be read: {reason(OSError(error.errno, os.strerror(error.errno)))}"
    if "truncated file" in str(error):
        return "is truncated: its end is missing"
    if "signature not found" in str(error):
        return "is not an HDF5 file, so it is no recording"
    return f"is damaged: {str(error)[:200]}"


def _opened(source: Path | BinaryIO) -> Any:
    import h5py

    try:
        return h5py.File(source, "r", locking="best-effort")
    except OSError as error:
        # A drive without locks can give several errors. HDF5's best-effort locking ignores only one of them.
        if error.errno not in NO_LOCKS and not re.search(r"locking.* match|GetLastError\(\) = (1|50)\b", str(error)):
            raise
        return h5py.File(source, "r", locking=False)


def open_alone(source: InputFile) -> Any:
    """Open an h5py file for reading, and refuse it if it links to any other file. Call this inside `reading`."""
    import h5py

    on_disk = source.source if isinstance(source.source, Path) else None
    if on_disk and on_disk.exists() and not on_disk.is_file():
        raise Unusable("is not a file")
    with ExitStack() as closing_on_error:
        file = closing_on_error.enter_context(_opened(on_disk or source.open()))
        links: list[tuple[bytes, int]] = []

        def note(name: bytes, link: Any) -> bool | None:
            links.append((name, link.type))
            return True if len(links) > _MOST_OBJECTS else None  # None tells h5py to go on

        if file.id.links.visit(note, info=True):
            raise Unusable(f"holds more than the limit of {_MOST_OBJECTS:,} objects")
        for name, kind in links:
            item = file[name] if kind == h5py.h5l.TYPE_HARD else None
            borrowed = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
            if borrowed or kind not in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT):
                raise Unusable(
                    f"links to another file, at /{name.decode(errors='replace')[:80]}; such files are refused"
                )
        closing_on_error.pop_all()
    return file


def table(file: Any, name: str, row: tuple[int, ...], kinds: str | np.dtype) -> Any:
    """The dataset `name`, checked to have rows of the given shape and type, and to hold as much data as it declares."""
    import h5py

    dataset = file.get(name)
    if not isinstance(dataset, h5py.Dataset):
        raise Unusable(f"has no /{name}")
    if not dataset.shape or dataset.shape[1:] != row:
        raise Unusable(f"declares the shape {dataset.shape} for /{name}, where its scenario needs rows of {row}")
    if not (dataset.dtype.kind in kinds if isinstance(kinds, str) else dataset.dtype == kinds):
        raise Unusable(f"holds values of the wrong type in /{name}")
    settings = dataset.id.get_create_plist()
    allowed = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
    if not {settings.get_filter(index)[0] for index in range(settings.get_nfilters())} <= allowed:
        raise Unusable(f"compresses /{name} with something other than gzip")
    declared, chunk = (math.prod(shape) * dataset.dtype.itemsize for shape in (dataset.shape, dataset.chunks or ()))
    if declared > _BEST_COMPRESSION * file.id.get_filesize() or chunk > _MOST_CHUNK_BYTES:
        raise Unusable(f"declares the shape {dataset.shape} for /{name}, far more than it holds")
    return dataset


def text_attribute(item: Any, name: str) -> str:
    """An attribute's text. Empty if the attribute is missing, or is not text."""
    value = item.attrs[name] if name in item.attrs and item.attrs.get_id(name).shape == () else ""
    if isinstance(value, bytes):
        return value.decode()
    return value if isinstance(value, str) else ""
