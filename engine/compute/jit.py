"""Compiles kernels with numba."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from engine.compute.cache import KernelCache

# Without the runtime (_nrt), passing an array counts no references; in return, kernels cannot allocate.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if that is possible.

    What it takes from an enclosing function is compiled in as constants, and so becomes part of its name.
    """
    _name_by_constants(function)
    dispatcher = numba.njit(**_OPTIONS)(function)
    if function.__module__.startswith("engine."):  # the cache knows no other sources
        dispatcher._cache = KernelCache(f"{function.__module__}.{function.__qualname__}")
    return dispatcher


def _name_by_constants(function: Callable[..., Any]) -> None:
    for value in (cell.cell_contents for cell in function.__closure__ or ()):
        function.__qualname__ += f"_{value.__module__}.{value.__qualname__}" if callable(value) else f"_{value}"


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
    _name_by_constants(function)
    helper = numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS)(function)
    # Otherwise it is compiled anew for every constant that it is called with.
    template = helper.get_call_template
    helper.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return helper
