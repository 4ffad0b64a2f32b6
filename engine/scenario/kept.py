"""Files that a scenario keeps, so that it opens anywhere. A small one is written into it, a large one beside it."""

import base64
import binascii
import hashlib
import re
import shutil
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from engine.errors import ScenarioError, reason
from engine.io.files import replacing
from engine.io.input_file import InputFile

MOST_EMBEDDED_BYTES = 2_000_000
_MOST_BYTES_IN_MEMORY = 100_000_000
"""A larger file is read from the disk again when needed, and must not have changed by then."""

_in_memory: WeakValueDictionary[int, "KeptFile"] = WeakValueDictionary()
"""Every KeptFile that exists. A scenario's text may give only a file's hash, and then the file is looked up here."""
_lock = threading.Lock()


@dataclass(frozen=True)
class KeptFile(InputFile):
    """A scenario's own copy of a picture, an array or a frame. Its hash shows whether it has changed."""

    sha256: str

    def __post_init__(self) -> None:
        with _lock:
            _in_memory[id(self)] = self

    @classmethod
    def holding(cls, name: str, data: bytes) -> "KeptFile":
        return cls(name, data, hashlib.sha256(data).hexdigest())

    @classmethod
    def of(cls, path: Path, name: str) -> "KeptFile":
        try:
            with InputFile.at(path).open() as file:
                if path.stat().st_size <= _MOST_BYTES_IN_MEMORY:
                    return cls.holding(name, file.read())
                return cls(name, path, hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[call-overload]
        except OSError as error:
            raise ScenarioError(f"cannot read {path}: {reason(error)}.") from error

    @property
    def is_small(self) -> bool:
        return isinstance(self.source, bytes) and len(self.source) <= MOST_EMBEDDED_BYTES

    def checked(self) -> "KeptFile":
        """This file, after making sure that its contents on the disk are still the same."""
        if isinstance(self.source, Path) and KeptFile.of(self.source, self.name) != self:
            raise ScenarioError(f"{self.source} has changed since the run started from it.")
        return self

    def whole(self) -> bytes:
        with self.checked().open() as file:
            return file.read()

    def table(self, with_data: bool) -> dict[str, str]:
        table = {"name": self.name, "sha256": self.sha256}
        if with_data and self.is_small and isinstance(self.source, bytes):
            table["data"] = base64.encodebytes(self.source).decode()
        return table


def _find_in_memory(sha256: str) -> KeptFile | None:
    with _lock:
        return next((file for file in _in_memory.values() if file.sha256 == sha256), None)


def name_beside(name: str, sha256: str) -> str:
    """The name of a large file's copy beside the scenario. Punctuation goes, so it cannot lead to another folder."""
    stem, _, suffix = (re.sub(r"\W", "-", part)[:40] for part in name.rpartition("."))
    return f"{stem}-{sha256[:12]}.{suffix}"


def save_beside(files: Iterable[KeptFile], folder: Path) -> None:
    for file in (file for file in files if not file.is_small):
        path = folder / name_beside(file.name, file.sha256)
        if not (path.is_file() and KeptFile.of(path, file.name) == file):
            with replacing(path) as draft, file.checked().open() as source, draft.open("wb") as copy:
                shutil.copyfileobj(source, copy)


def read_files(tables: object, folder: Path | None) -> tuple[KeptFile, ...]:
    """The files that a scenario's `[[file]]` tables stand for. Large ones are looked for in `folder`."""
    if not (isinstance(tables, Sequence) and all(map(_is_a_file_table, tables))):
        raise ScenarioError("file: each [[file]] has a name, a sha256 and perhaps data, all as text.")
    return tuple(_read(table, folder) for table in tables)


def _is_a_file_table(table: object) -> bool:
    if not isinstance(table, Mapping):
        return False
    return set(table) - {"data"} == {"name", "sha256"} and all(isinstance(each, str) for each in table.values())


def _read(table: Mapping[str, Any], folder: Path | None) -> KeptFile:
    name, sha256 = table["name"], table["sha256"].strip().lower()
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        raise ScenarioError(f"file {name[:100]}: its sha256 is not 64 hexadecimal digits.")
    path = (folder or Path()) / name_beside(name, sha256)
    if "data" in table:
        try:
            file, where = KeptFile.holding(name, base64.b64decode(table["data"].encode())), "its data"
        except binascii.Error as error:
            raise ScenarioError(f"file {name[:100]}: its data is damaged.") from error
    elif path.exists():
        file, where = KeptFile.of(path, name), str(path)
    elif known := _find_in_memory(sha256):
        return known if known.name == name else KeptFile(name, known.source, sha256)
    else:
        raise ScenarioError(
            f"file {name[:100]}: {path} is missing. It was saved beside this file, and must go with it."
        )
    if file.sha256 != sha256:
        raise ScenarioError(f"file {name[:100]}: {where} has changed since it was saved, and no longer fits its hash.")
    return file
