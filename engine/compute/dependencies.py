"""Finds everything that goes into a compiled kernel, so that the cache can tell when a stored one is out of date.

numba compiles a function from its bytecode. It takes in every function that the code calls, and freezes every global
or enclosing variable that the code reads. We follow the same names, and hash what we find. Bytecode holds no comments
and no line numbers, and we leave out docstrings. So a kernel is compiled anew only if its code or its constants change.
"""

import hashlib
import inspect
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np


def kernel_digest(function: Any, signature: tuple[Any, ...]) -> str:
    """A hash of `function`, of all that it calls and reads, and of the numba types of its arguments."""
    lines = [*describe(function, set()), *map(_describe_type, signature)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Lines of text that change whenever `value` would compile differently. Functions in `seen` are only named."""
    if isinstance(value, tuple):
        yield f"tuple of {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"array {value.dtype} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, CodeType):
        yield from _describe_code(value, docstring=None)
    elif isinstance(value, ModuleType):
        yield f"module {value.__name__}"
    elif isinstance(value, EnumMeta):
        yield repr(value.__members__)
    elif isinstance(value, type):
        # Compiled code reads the fields of a named tuple by their position.
        yield f"class {value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
        yield from describe(tuple(getattr(value, "_field_defaults", {}).items()), seen)
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        options = sorted(getattr(value, "targetoptions", {}).items())
        yield f"function {function.__module__}.{function.__qualname__} {options}"
        is_compiled_by_numba = type(value).__module__.startswith("numba.")
        if function not in seen and (is_compiled_by_numba or _is_ours(function.__module__)):
            seen.add(function)
            yield from _describe_function(function, seen)
    else:
        # If this text holds an address, it differs in each process. That costs a compilation, but is never wrong.
        yield f"{type(value).__name__} {value!r}"


def _describe_function(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    yield from _describe_code(function.__code__, function.__doc__)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from describe((function.__defaults__, enclosed), seen)
    for name, value in _globals_named(_names_in(function.__code__), function.__globals__, set()):
        yield f"global {name}"
        yield from describe(value, seen)


def _describe_code(code: CodeType, docstring: str | None) -> Iterator[str]:
    yield f"code {code.co_code.hex()} {code.co_exceptiontable.hex()} {code.co_argcount} {code.co_kwonlyargcount}"
    # Under a profiler, numba clears this flag in each kernel that it calls. That changes nothing in what is compiled.
    flags = code.co_flags | inspect.CO_OPTIMIZED
    yield f"{flags} {code.co_names} {code.co_varnames} {code.co_freevars} {code.co_cellvars}"
    constants = code.co_consts
    if docstring is not None and constants[:1] == (docstring,):
        constants = constants[1:]
    yield from describe(constants, set())


def _names_in(code: CodeType) -> set[str]:
    """The names of the globals and attributes that the code uses, with those of its inner functions."""
    inner = [_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _globals_named(names: set[str], namespace: dict[str, Any], visited: set[str]) -> Iterator[tuple[str, Any]]:
    """The values of these names. Code can say `module.name`, so we look inside our own modules too."""
    for name in sorted(names & namespace.keys()):
        value = namespace[name]
        yield name, value
        if isinstance(value, ModuleType) and _is_ours(value.__name__) and value.__name__ not in visited:
            visited.add(value.__name__)
            yield from _globals_named(names, vars(value), visited)


def _describe_type(argument: Any) -> str:
    """numba's own name for the type of a named tuple leaves out its fields."""
    if isinstance(argument, numba.types.BaseTuple):
        return f"{argument} {getattr(argument, 'fields', '')} {[_describe_type(item) for item in argument]}"
    return str(argument)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "engine"
