"""Checks a Mac app without running it, on any system. From the folder `packaging`:

python -m macos.verifying "RPS Lab.app" arm64
"""

import os
import plistlib
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from macos import mach_o, seals

Fault = tuple[Path, str]
ENTITLEMENTS = Path(__file__).with_name("entitlements.plist")
_DECLARE_A_NEWER_MACOS = re.compile(r"(PySide6|shiboken6)/[^/]+\.(so|dylib)$"), (26, 0)
"""The one exception to the oldest macOS that we promise: PySide's bindings, and the version that they declare.

Their wheel is published for macOS 14, and Qt's own libraries in it declare 14 too.
"""
_FOREIGN_MAGIC = b"\x7fELF", mach_o.UNIVERSAL_MAGIC
_PYTHON_SYMBOL = re.compile("__?Py")


class Bundle:
    def __init__(self, app: Path) -> None:
        self.contents = app.resolve() / "Contents"
        self.info = plistlib.loads((self.contents / "Info.plist").read_bytes())
        self.paths = seals.files_under(self.contents)
        self.beginnings = {path: mach_o.beginning(path) for path in self.paths}
        self.binaries = {path: mach_o.read(path) for path, start in self.beginnings.items() if start == mach_o.MAGIC}
        self.programs = [self.contents / "MacOS" / name for name in (self.info["CFBundleExecutable"], "rps")]

    def faults(self, processor: str) -> list[str]:
        found = [*self._files(), *self._targets(processor), *self._libraries(), *self._symbols(), *self._signatures()]
        return list(dict.fromkeys(f"{path.relative_to(self.contents).as_posix()} {what}." for path, what in found))

    def summary(self) -> str:
        imports = [library for binary in self.binaries.values() for _, library in binary.imports]
        from_macos = sum(library is not None and mach_o.is_part_of_macos(library) for library in imports)
        excepted = [path.name for path in self.binaries if self._is_too_new(path)]
        return (
            f"{len(self.binaries)} binaries import {len(imports)} symbols. Of these, {from_macos} come from macOS, and "
            f"cannot be checked.\nKnown to declare a newer macOS than we promise: {', '.join(excepted) or 'none'}."
        )

    def _files(self) -> Iterator[Fault]:
        spellings = Counter(str(path).casefold() for path in self.paths)
        for path in self.paths:
            if spellings[str(path).casefold()] > 1:
                yield path, "has a namesake, since a Mac's disk ignores case"
            if path.is_symlink() and not (path.exists() and path.resolve().is_relative_to(self.contents)):
                yield path, "is a link to nothing in the app"
        for path, start in self.beginnings.items():
            if start in _FOREIGN_MAGIC:
                yield path, "is a binary for Linux, or for several processors"
        for path in self.programs:
            if path not in self.binaries:
                yield path, "is not a program"
        for path in self.binaries:
            if not os.access(path, os.X_OK):
                yield path, "is not marked as executable"

    def _targets(self, processor: str) -> Iterator[Fault]:
        excepted_files, excepted_version = _DECLARE_A_NEWER_MACOS
        for path, binary in self.binaries.items():
            if binary.processor != mach_o.PROCESSORS[processor]:
                yield path, f"is not for {processor}"
            is_excepted = excepted_files.search(path.as_posix()) and binary.oldest_macos <= excepted_version
            if self._is_too_new(path) and not is_excepted:
                yield path, "needs macOS {}.{}".format(*binary.oldest_macos)

    def _is_too_new(self, path: Path) -> bool:
        promised = tuple(map(int, self.info["LSMinimumSystemVersion"].split(".")))
        return self.binaries[path].oldest_macos > promised

    def _find(self, library: str, loader: Path) -> Path | None:
        """The binary in the app that `loader` gets when it asks for `library`."""
        places = mach_o.places_to_look(library, self.binaries[loader], loader.parent)
        return next((place.resolve() for place in places if place.exists() and place.resolve() in self.binaries), None)

    def _libraries(self) -> Iterator[Fault]:
        for path, binary in self.binaries.items():
            for library in binary.libraries:
                if not mach_o.is_part_of_macos(library) and not self._find(library, path):
                    yield path, f"loads {library}, which is not in the app"

    def _offers(self, path: Path, symbol: str) -> bool:
        binary = self.binaries[path]
        others = (self._find(library, path) for library in binary.reexported)
        return symbol in binary.exports or any(self._offers(other, symbol) for other in others if other)

    def _symbols(self) -> Iterator[Fault]:
        # Extension modules name no library for Python's own symbols, and take them from whichever has them.
        pythons = [path for path, binary in self.binaries.items() if "_Py_Initialize" in binary.exports]
        for path, binary in self.binaries.items():
            found = {library: self._find(library, path) for library in binary.libraries}
            for symbol, library in sorted(binary.imports, key=str):
                if library is None:
                    is_pythons = _PYTHON_SYMBOL.match(symbol)
                    if is_pythons and not any(self._offers(each, symbol) for each in (path, *pythons)):
                        yield path, f"needs {symbol}, which Python lacks"
                elif (source := found[library]) and not self._offers(source, symbol):
                    yield path, f"needs {symbol}, which {source.name} lacks"

    def _signatures(self) -> Iterator[Fault]:
        # For the main binary of each bundle: the folder that its seal describes, and its Info.plist.
        bundles = {self.programs[0]: (self.contents, self.contents / "Info.plist")}
        for path in self.binaries:
            if path.parents[2].name == f"{path.name}.framework":  # NAME.framework/Versions/A/NAME
                bundles[path] = path.parent, path.parent / "Resources" / "Info.plist"

        signatures = {}
        for path, binary in self.binaries.items():
            if binary.signature_offset is None:
                yield path, "has no signature"
                continue
            signatures[path] = seals.Signature(path, binary.signature_offset)
            bundle_files = (bundles[path][1], bundles[path][0] / seals.SEAL) if path in bundles else None
            yield from ((path, fault) for fault in signatures[path].faults(bundle_files))
        for main, (home, _) in bundles.items():
            yield from seals.seal_faults(home, main, signatures)
        for path in self.programs:
            if path in signatures and signatures[path].entitlements != plistlib.loads(ENTITLEMENTS.read_bytes()):
                yield path, "lacks the entitlements to run the code that it compiles"


def verify(app: Path, processor: str) -> None:
    """Exit with a list of the faults, if there are any."""
    bundle = Bundle(app)
    if faults := bundle.faults(processor):
        sys.exit("\n".join([f"{app} has faults:", *faults]))
    print(f"{app.name} has no fault that can be found without running it.\n{bundle.summary()}", flush=True)


if __name__ == "__main__":
    verify(Path(sys.argv[1]), sys.argv[2])
