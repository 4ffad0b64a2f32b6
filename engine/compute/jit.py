"""Compiles kernels with numba, through a cache whose failure costs only time."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache

# Without the runtime (_nrt), passing an array counts no references; in return, kernels cannot allocate.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    """A per-user folder named by the kernels' sources, since numba misses edits to helpers in other files."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        text = source.read_bytes()
        if b"numba" in text or b"engine.compute.jit" in text:
            digest.update(text)
    root = os.environ.get("RPS_CACHE_DIR") or platformdirs.user_cache_dir("rps-lab", appauthor=False)
    return Path(root) / "kernels" / digest.hexdigest()[:16]


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file can fail in any way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # The setting is restored so that a user's own numba functions keep their usual cache.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        with suppress(OSError, RuntimeError):
            found = _ForgivingCache(function)
            if Path(found.cache_path).is_relative_to(cache_folder()):
                dispatcher._cache = found
    finally:
        numba.config.CACHE_DIR = usual
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper that only kernels call. It may take and return vectors."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
