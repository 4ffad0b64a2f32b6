"""Keeps compiled kernels on disk. A missing, damaged or unwritable cache costs only time.

numba's own cache has three faults for us. A function's variants share one index file, which two processes can corrupt.
A frozen program's kernels are tied to one executable. And whatever bytes are found get run. Here each kernel is one
file with a checksum. The file is named by a hash of all that the kernel depends on; see `dependencies`.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from engine.compute.dependencies import kernel_digest
from engine.compute.processors import runnable
from engine.io import resources
from engine.io.files import replacing
from engine.io.folders import cache_root

_CHECKSUM_BYTES = 32
_COMPILER_EXTENSIONS = "jit.py", "simd.py"
"""These files change how numba compiles, without being called by name. So every kernel depends on their whole text."""


def _sources_digest(sources: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join([f"{numba.__version__} {sys.version}".encode(), *sources])).hexdigest()[:16]


def _compiler_digest() -> str:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return _sources_digest(path.read_bytes() for path in paths if path.name in _COMPILER_EXTENSIONS)


# Read at import. A later edit of the files does not change the code that this process runs.
_SUBFOLDER = Path("kernels", _compiler_digest())


@cache
def cache_folder() -> Path:
    return cache_root() / _SUBFOLDER


def holds_kernels(source: bytes) -> bool:
    return b"from numba" in source or b"engine.compute.jit" in source


@cache
def all_kernels_digest() -> str:
    """A hash of every source file that holds kernels. It tells whether compiling them ahead is worth another try."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return _sources_digest(filter(holds_kernels, sources))


def processor() -> tuple[str, str, str]:
    """The system, the processor's name and its features, as numba compiles for them."""
    return cpu_target.target_context.codegen().magic_tuple()


def places(name: object) -> list[Path]:
    """The files that may hold the entry `name`: first those that were shipped, and last the one in the user's cache.

    The processor is part of each file's name, because one home folder may be used from several computers.
    """

    def file(made_for: tuple[str, str, str]) -> str:
        return f"{hashlib.sha256(repr((name, made_for)).encode()).hexdigest()[:24]}.kernel"

    system, _, features = processor()
    shipped = [resources.ROOT / _SUBFOLDER / file((system, *each)) for each in runnable(features).items()]
    return [*shipped, cache_folder() / file(processor())]


def keep(name: object, body: bytes) -> None:
    """Write an entry to the user's cache. Raises an error if that fails."""
    path = places(name)[-1]
    os.makedirs(path.parent, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(hashlib.sha256(body).digest() + body)


class KernelCache(NullCache):
    """What numba asks for the compiled variants of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in places(kernel_digest(self._function, signature)):
            with suppress(Exception):  # a damaged file can fail in any way
                stored = path.read_bytes()
                checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(body).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(body))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            keep(kernel_digest(self._function, signature), dumps(result._reduce()))
