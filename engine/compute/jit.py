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
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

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


class _HelperLibrary(JITCodeLibrary):
    """numba would optimise each helper and turn it into machine code, only to do it all again inside its callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__name__)
        self.state.flags.no_compile = True
        # The dispatcher files the result under a built-in function, which must be unique but is never called.
        result = super().compile_extra(function)
        result = result._replace(entry_point=object().__sizeof__)
        result.target_context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper that only kernels call. It may take and return vectors."""
    helper = numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS)(function)
    # Otherwise it is compiled anew for every constant that it is called with.
    template = helper.get_call_template
    helper.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return helper
