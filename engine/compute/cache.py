"""Compiled kernels on disk. A missing, damaged or unwritable cache costs only time.

numba's own cache shares one index among a function's variants, which two processes can tangle; it ties a frozen
program's kernels to one executable; and it runs whatever bytes it finds. Here each kernel is one file with a checksum.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from engine.compute.processors import runnable
from engine.io import resources
from engine.io.files import replacing
from engine.io.folders import cache_root

_CHECKSUM_BYTES = 32


@cache
def _edition() -> str:
    """Named by the sources of all kernels, since each depends on helpers in other files."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        if holds_kernels(text := source.read_bytes()):
            digest.update(text)
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path:
    return cache_root() / "kernels" / _edition()


def holds_kernels(source: bytes) -> bool:
    return b"from numba" in source or b"engine.compute.jit" in source


def processor() -> tuple[str, str, str]:
    """The system, the processor's name and its features, as numba compiles for them."""
    return cpu_target.target_context.codegen().magic_tuple()


def places(name: object) -> list[Path]:
    """Where something compiled may be: among what was shipped, and last in the user's cache.

    Code is made for one processor, and a home folder may roam among several.
    """

    def file(made_for: tuple[str, str, str]) -> str:
        return f"{hashlib.sha256(repr((name, made_for)).encode()).hexdigest()[:24]}.kernel"

    system, _, features = own = processor()
    shipped = resources.ROOT / "kernels" / _edition()
    return [*(shipped / file((system, *each)) for each in runnable(features).items()), cache_folder() / file(own)]


def keep(name: object, body: bytes) -> None:
    """Raises if it cannot."""
    os.makedirs((path := places(name)[-1]).parent, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(hashlib.sha256(body).digest() + body)


class KernelCache(NullCache):
    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in places((self._name, signature)):
            with suppress(Exception):  # a damaged file can fail in any way
                stored = path.read_bytes()
                if hashlib.sha256(body := stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
                    return CompileResult._rebuild(context, *pickle.loads(body))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            keep((self._name, signature), dumps(result._reduce()))
