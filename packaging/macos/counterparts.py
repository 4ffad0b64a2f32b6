"""Finds the Mac's files for an app whose contents were chosen on Linux. PyInstaller can analyse only its own system.

Most files have a counterpart in the same place. We add the modules that only a Mac imports, and find the libraries
afresh, by following what each binary loads. Modules that only Linux imports stay in, so that the twin can run.
"""

import ast
import filecmp
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import contents
from contents import Entry

from macos import mach_o
from macos.fetching import LINUX, MAC, PACKAGES, STANDARD_LIBRARY

PYTHON_LIBRARY = f"lib{STANDARD_LIBRARY.name}.dylib"
_IMPORTED_BY_NAME = "psutil._psosx", "_osx_support", "_sysconfigdata__darwin_darwin"
"""On a Mac, PyInstaller's hooks would add these modules."""
_LOADED_BY_NAME = "imageio_ffmpeg/binaries/ffmpeg*", "llvmlite/binding/*.dylib", "PySide6/Qt/plugins/platforms/*"
"""On a Mac, PyInstaller's hooks would add these binaries, which no other binary names as a library."""
_FOR_TESTS_ONLY = "test", "_testcapi", "_testinternalcapi"
_MODULE_FOLDERS = STANDARD_LIBRARY, STANDARD_LIBRARY / "lib-dynload", PACKAGES


def on_mac(source: str | Path) -> Path:
    """The counterpart of a file of Linux's Python. Our own files are their own counterparts."""
    path = Path(source)
    return MAC / path.relative_to(LINUX) if path.is_relative_to(LINUX) else path


def modules(listed: Mapping[str, Any]) -> dict[str, Path | None]:
    """Each module's file, be it source or an extension. A package without an `__init__.py` has None."""
    found: dict[str, Path | None] = {}
    wanted = [*_IMPORTED_BY_NAME, *sys.builtin_module_names, *listed["missing"]]
    for name, source, _ in listed["pure"]:
        if source in ("-", None):
            found[name] = None
        elif (path := on_mac(source)).is_file():
            found[name] = path
            if not filecmp.cmp(source, path, shallow=False):
                wanted += _imports(name, path)
    for place, _, kind in listed["binaries"]:
        if kind == "EXTENSION":
            wanted.append(place.rpartition("lib-dynload/")[2].partition(".")[0].replace("/", "."))
    # Add the Mac's file for each wanted module, and then for its package and its imports, until nothing new turns up.
    while wanted:
        name = wanted.pop()
        if name and name not in found and not _is_excluded(name) and (file := _mac_module(name)):
            found[name] = file
            wanted += [name.rpartition(".")[0], *_imports(name, file)]
    return found


def _is_excluded(name: str) -> bool:
    return any(f"{name}.".startswith(f"{each}.") for each in (*contents.UNUSED_MODULES, *_FOR_TESTS_ONLY))


def _mac_module(name: str) -> Path | None:
    endings = "/__init__.py", f".cpython-{sys.version_info[0]}{sys.version_info[1]}-darwin.so", ".abi3.so", ".so", ".py"
    paths = (MAC / folder / f"{name.replace('.', '/')}{ending}" for folder in _MODULE_FOLDERS for ending in endings)
    return next(filter(Path.is_file, paths), None)


def _imports(name: str, path: Path) -> Iterator[str]:
    """The names that a module imports. Some may be functions or classes, for which no file will be found."""
    if path.suffix != ".py":
        return
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import that could never work
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def binaries(extensions: list[Path], thinned: Path) -> dict[str, Path]:
    """The source of each binary, by its place in the app. The part of each for arm64 is put under `thinned`.

    Binaries keep their places relative to each other, so each finds its libraries without being rewritten.
    """
    by_name = [path for pattern in _LOADED_BY_NAME for path in (MAC / PACKAGES).glob(pattern)]
    wanted = [MAC / "lib" / PYTHON_LIBRARY, *extensions, *by_name]
    found = {}
    while wanted:
        source = wanted.pop()
        place = source.relative_to(MAC / PACKAGES if source.is_relative_to(MAC / PACKAGES) else MAC / "lib").as_posix()
        if place in found or not contents.is_used(place):
            continue
        found[place] = source
        (thinned / place).parent.mkdir(parents=True, exist_ok=True)
        (thinned / place).write_bytes(mach_o.for_apple_silicon(source.read_bytes()))
        binary = mach_o.read(thinned / place, with_symbols=False)
        for library in binary.libraries:
            # The verifier reports any library that is neither found here nor part of macOS.
            places = [Path(os.path.normpath(each)) for each in mach_o.places_to_look(library, binary, source.parent)]
            wanted += [each for each in places if each.is_relative_to(MAC) and each.is_file()][:1]
    return found


def framework_parts(places: Mapping[str, Path]) -> Iterator[Entry]:
    """What makes a framework of a binary: its Info.plist, and the links that wheels cannot hold."""
    for place, source in places.items():
        if parts := re.fullmatch(r"(.*\.framework)/Versions/(\w+)/(\w+)", place):
            framework, version, name = parts.groups()
            info = "Resources/Info.plist"
            yield f"{framework}/Versions/{version}/{info}", str(source.parent / info), "DATA"
            yield f"{framework}/Versions/Current", version, "SYMLINK"
            for each in (name, "Resources"):
                yield f"{framework}/{each}", f"Versions/Current/{each}", "SYMLINK"


def data(listed: Mapping[str, Any]) -> list[Entry]:
    """The Mac's counterparts of the data files. Symbolic links are left out, since they lead to Linux's libraries."""
    files = [(place, on_mac(source)) for place, source, kind in listed["datas"] if kind == "DATA"]
    return [(place, str(path), "DATA") for place, path in files if path.is_file()]
