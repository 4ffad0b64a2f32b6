"""Recomputes the hashes in signatures and seals. It shares no code with the tools that make them.

A signature is a table of numbered parts. One part, the *code directory*, lists a hash for each page of the binary. In
front of that list it has the hashes of the other parts, and those of its bundle's Info.plist and seal. A seal is the
file _CodeSignature/CodeResources. It stands for a binary by the hash of that binary's code directory.

Who signed is not checked: only macOS can judge a certificate.
"""

import hashlib
import os
import plistlib
import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

SEAL = Path("_CodeSignature", "CodeResources")
_INFO_PART, _SEAL_PART, _ENTITLEMENTS_PART, _LAST_HASHED_PART = 1, 3, 5, 11
_CODE_DIRECTORY_PARTS = 0, *range(0x1000, 0x1005)
"""A signature may have a code directory for each kind of hash."""
_HASHES = {1: "sha1", 2: "sha256"}
_SHORT_HASH_BYTES = 20
"""A seal holds only this many bytes of the hash of a code directory."""
_NEVER_SEALED = "Info.plist", "PkgInfo", SEAL.as_posix()
"""The signature of the bundle's main binary covers Info.plist and the seal."""


class Signature:
    """The signature that begins at `offset` in the binary `path`."""

    def __init__(self, path: Path, offset: int) -> None:
        self._path, self._offset = path, offset
        with path.open("rb") as file:
            file.seek(offset)
            data = file.read()
        # The header is three 4-byte numbers, of which the last counts the parts. Each part's number and offset follow.
        (count,) = struct.unpack_from(">I", data, 8)
        self._parts: dict[int, bytes] = {}
        for number, start in struct.iter_unpack(">2I", data[12 : 12 + 8 * count]):
            (length,) = struct.unpack_from(">I", data, start + 4)  # each part begins with its kind and its length
            self._parts[number] = data[start : start + length]
        self._directories = [self._parts[number] for number in _CODE_DIRECTORY_PARTS if number in self._parts]

    @property
    def entitlements(self) -> dict[str, Any]:
        part = self._parts.get(_ENTITLEMENTS_PART)
        return plistlib.loads(part[8:]) if part else {}

    @property
    def short_hashes(self) -> set[bytes]:
        """The hashes by which a seal may stand for this binary."""
        return {_hash_like(directory, directory)[:_SHORT_HASH_BYTES] for directory in self._directories}

    def faults(self, bundle_files: tuple[Path, Path] | None) -> Iterator[str]:
        """For a bundle's main binary, `bundle_files` is the bundle's Info.plist and its seal."""
        covered = {
            number: (f"part {number} of its signature", part)
            for number, part in self._parts.items()
            if 0 < number <= _LAST_HASHED_PART
        }
        for number, path in zip((_INFO_PART, _SEAL_PART), bundle_files or (), strict=False):
            covered[number] = f"its bundle's {path.name}", path.read_bytes() if path.exists() else b""
        if not self._directories:
            yield "has a signature without hashes"
        for directory in self._directories:
            yield from self._faults_in(directory, covered)

    def _faults_in(self, directory: bytes, covered: Mapping[int, tuple[str, bytes]]) -> Iterator[str]:
        # From byte 16, a code directory says where its hashes begin, how many and how long they are, how many bytes
        # are signed, and the size of a page as a power of two. Page i has hash i, and part n has hash -n.
        fields = struct.unpack_from(">5I4B", directory, 16)
        first_hash, _, part_count, page_count, signed_bytes, hash_bytes, _, _, page_power = fields

        def matches(index: int, data: bytes) -> bool:
            start = first_hash + index * hash_bytes
            return directory[start : start + hash_bytes] == _hash_like(directory, data)

        code, page_bytes = self._path.read_bytes()[: self._offset], 2**page_power
        pages = [code[start : start + page_bytes] for start in range(0, len(code), page_bytes)]
        is_wholly_signed = (signed_bytes, page_count) == (len(code), len(pages))
        if not is_wholly_signed or not all(matches(index, page) for index, page in enumerate(pages)):
            yield "was changed after it was signed"
        for number, (name, data) in covered.items():
            if number > part_count or not matches(-number, data):
                yield f"was not signed with {name} as that is now"


def _hash_like(directory: bytes, data: bytes) -> bytes:
    """The hash of `data`, of the kind that a code directory uses. Byte 37 of the directory names that kind."""
    return hashlib.new(_HASHES[directory[37]], data).digest()


def files_under(folder: Path) -> list[Path]:
    """All files and links, without following any link."""
    paths = (Path(parent, name) for parent, folders, files in os.walk(folder) for name in (*folders, *files))
    return sorted(path for path in paths if path.is_symlink() or path.is_file())


def seal_faults(home: Path, main: Path, signatures: Mapping[Path, Signature]) -> Iterator[tuple[Path, str]]:
    """Compare a bundle with its seal. `home` is the folder that the seal describes, and `main` its main binary."""
    if not (home / SEAL).is_file():
        yield home / SEAL, "is missing"
        return
    sealed = plistlib.loads((home / SEAL).read_bytes())["files2"]
    for name, entry in sealed.items():
        if not os.path.lexists(home / name):
            yield home / name, "is in the seal, but missing"
        elif not _is_as_sealed(home / name, entry, signatures):
            yield home / name, "differs from the seal"
    for path in files_under(home):
        place = path.relative_to(home)
        # An inner bundle has one entry, and a seal of its own for its files.
        is_sealed = any(each.as_posix() in sealed for each in (place, *place.parents))
        if not is_sealed and path != main and place.as_posix() not in _NEVER_SEALED:
            yield path, "is not in the seal"


def _is_as_sealed(path: Path, entry: Mapping[str, Any], signatures: Mapping[Path, Signature]) -> bool:
    if "symlink" in entry:
        return path.is_symlink() and os.readlink(path) == entry["symlink"]
    if path.is_symlink():
        return False
    if "cdhash" in entry:
        signature = signatures.get((path / path.stem).resolve() if path.is_dir() else path)
        if signature is None:
            return False
        # macOS goes by the requirement. That of an ad hoc signature is a choice of hashes; others name the signer.
        required = {bytes.fromhex(each) for each in re.findall(r'cdhash H"(\w+)"', entry["requirement"])}
        return entry["cdhash"] in signature.short_hashes and (not required or bool(required & signature.short_hashes))
    return path.is_file() and hashlib.sha256(path.read_bytes()).digest() == entry["hash2"]
