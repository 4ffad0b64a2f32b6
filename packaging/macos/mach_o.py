"""Reads what macOS's loader reads from a binary, and follows its rules for finding libraries."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lief

MAGIC = b"\xcf\xfa\xed\xfe"
"""How a 64-bit binary for one processor begins."""
UNIVERSAL_MAGIC = b"\xca\xfe\xba\xbe"
"""How a universal binary begins. It holds one binary for each of several processors."""
PROCESSORS = {"arm64": 0x0100000C, "x86_64": 0x01000007}
"""The number by which a header names each processor."""
BUILD_VERSION, CODE_SIGNATURE = 0x32, 0x1D
"""Two kinds of load command. These commands follow a binary's header, and describe its parts to the loader."""
_HEADER_BYTES, _COMMAND_COUNT_OFFSET = 32, 16

lief.logging.disable()
lief.disable_leak_warning()  # or it lists its own objects when Python exits


@dataclass(frozen=True)
class Binary:
    processor: int
    oldest_macos: tuple[int, int]
    libraries: list[str]
    """The libraries that it loads, as it spells them."""
    reexported: list[str]
    """The libraries whose symbols count as its own."""
    search_folders: list[str]
    """What "@rpath" stands for in the name of a library."""
    exports: set[str]
    imports: set[tuple[str, str | None]]
    """Each symbol that it must have, and from which library. With None, any library that is loaded will do."""
    signature_offset: int | None


def beginning(path: Path) -> bytes:
    """The bytes that tell what kind of file this is. A link has none."""
    if path.is_symlink():
        return b""
    with path.open("rb") as file:
        return file.read(4)


def read(path: Path, with_symbols: bool = True) -> Binary:
    """Read a binary for one processor. Reading the symbols takes most of the time."""
    depth = lief.MachO.ParserConfig.deep if with_symbols else lief.MachO.ParserConfig.quick
    parsed: Any = lief.MachO.parse(str(path), config=depth)
    binary = parsed.at(0)
    kinds = lief.MachO.LoadCommand.TYPE
    libraries = [library for library in binary.libraries if library.command != kinds.ID_DYLIB]
    names = [library.name for library in libraries]
    version = binary.build_version.minos if binary.has_build_version else binary.version_min.version
    return Binary(
        processor=binary.header.cpu_type.value,
        oldest_macos=(version[0], version[1]),
        libraries=names,
        reexported=[library.name for library in libraries if library.command == kinds.REEXPORT_DYLIB],
        search_folders=[command.path for command in binary.rpaths],
        exports=_exports(binary) if with_symbols else set(),
        imports=_imports(binary, names) if with_symbols else set(),
        signature_offset=binary.code_signature.data_offset if binary.has_code_signature else None,
    )


def _exports(binary: Any) -> set[str]:
    table = binary.dyld_exports_trie if binary.has_dyld_exports_trie else binary.dyld_info
    return set() if table is None else {export.symbol.name for export in table.exports if export.symbol}


def _imports(binary: Any, libraries: Sequence[str]) -> set[tuple[str, str | None]]:
    imports = set()
    for binding in binary.bindings:
        # A weak import may be absent. A weak binding merely lets one of several equal C++ definitions win.
        is_weak = binding.weak_import or "WEAK" in str(getattr(binding, "binding_class", ""))
        if binding.has_symbol and not is_weak:
            number = binding.library_ordinal  # counts from 1; other values ask for a search
            imports.add((binding.symbol.name, libraries[number - 1] if 1 <= number <= len(libraries) else None))
    return imports


def is_part_of_macos(library: str) -> bool:
    return library.startswith(("/usr/lib/", "/System/Library/"))


def places_to_look(library: str, binary: Binary, folder: Path) -> list[Path]:
    """Where the loader looks for a library of a binary that lies in `folder`.

    Only places relative to the binary count, since any other would be on the computer that built it.
    """
    spellings = [library]
    if library.startswith("@rpath/"):
        spellings = [f"{each}/{library.removeprefix('@rpath/')}" for each in binary.search_folders]
    prefix = "@loader_path/"
    return [folder / each.removeprefix(prefix).lstrip("/") for each in spellings if each.startswith(prefix)]


def for_apple_silicon(data: bytes) -> bytes:
    """The part of a universal binary that is for arm64. Any other binary is returned as it is."""
    if not data.startswith(UNIVERSAL_MAGIC):
        return data
    (count,) = struct.unpack_from(">I", data, 4)
    # After 8 bytes of header, each part has 20 bytes: its processor, subtype, offset, size and alignment.
    parts = struct.iter_unpack(">5I", data[8 : 8 + 20 * count])
    return next(data[start : start + size] for kind, _, start, size, _ in parts if kind == PROCESSORS["arm64"])


def load_commands(data: bytes) -> dict[int, int]:
    """For each kind of load command, the offset of the last one."""
    (count,) = struct.unpack_from("<I", data, _COMMAND_COUNT_OFFSET)
    offsets, offset = {}, _HEADER_BYTES
    for _ in range(count):
        kind, size = struct.unpack_from("<2I", data, offset)
        offsets[kind] = offset
        offset += size
    return offsets


def without_signature(data: bytes) -> bytes:
    """The binary without its signature, which is its last part, and without the load command that points to it."""
    command = load_commands(data).get(CODE_SIGNATURE)
    if command is None:
        return data
    _, command_bytes, signature_offset = struct.unpack_from("<3I", data, command)
    count, all_commands_bytes = struct.unpack_from("<2I", data, _COMMAND_COUNT_OFFSET)
    end_of_commands = _HEADER_BYTES + all_commands_bytes
    unsigned = bytearray(data[:signature_offset])
    # The later commands move up, and zeros fill the gap behind them, so that no other offset in the file changes.
    unsigned[command:end_of_commands] = data[command + command_bytes : end_of_commands] + bytes(command_bytes)
    struct.pack_into("<2I", unsigned, _COMMAND_COUNT_OFFSET, count - 1, all_commands_bytes - command_bytes)
    return bytes(unsigned)
