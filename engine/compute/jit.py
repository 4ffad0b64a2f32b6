"""Compiles with numba. A `kernel` is called from Python, and an `inline` helper is called only from compiled code."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from engine.compute.cache import KernelCache

# Without numba's runtime (_nrt), no time goes into counting references to arrays. In return, kernels cannot allocate.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if that is possible.

    Variables of an enclosing function are compiled in as constants. So one source can give several specialised kernels.
    """
    _name_by_constants(function)
    dispatcher = numba.njit(**_OPTIONS)(function)
    if function.__module__.startswith("engine."):
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _name_by_constants(function: Callable[..., Any]) -> None:
    """Add the enclosed constants to the function's name, so that its specialised forms have different names."""
    for cell in function.__closure__ or ():
        value = cell.cell_contents
        function.__qualname__ += f"_{value.__module__}.{value.__qualname__}" if callable(value) else f"_{value}"


class _HelperLibrary(JITCodeLibrary):
    """Skips optimising a helper and making machine code of it. Both are done anyway inside each of its callers."""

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
        # numba looks a result up by its entry point, a built-in function. A helper has none, so any unique one will do.
        result = super().compile_extra(function)
        result = result._replace(entry_point=object().__sizeof__)
        result.target_context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper that only kernels call. It may take and return vectors."""
    _name_by_constants(function)
    helper = numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS)(function)
    # Treat a literal argument as a variable. Otherwise numba compiles the helper anew for each literal value.
    template = helper.get_call_template
    helper.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return helper
