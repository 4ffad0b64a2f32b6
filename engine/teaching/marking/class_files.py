"""Finds and reads the files of a class: in a folder, its subfolders, and zips.

A zip is read in memory and never unpacked to the disk. So the names inside it cannot lead anywhere.
"""

import io
import logging
import os
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, cast

from engine.errors import InputError, reason
from engine.io.input_file import InputFile
from engine.teaching.handed_in import REPORT_SUFFIXES, read_work_from
from engine.teaching.workbook import MOST_FILE_BYTES, SUFFIX, Workbook
from engine.teaching.workbook_format import KIND

MOST_FILES = 5000
MOST_UNPACKED_BYTES = 10_000_000_000
"""The limit for all zips together. Any one file inside a zip may be as large as a workbook."""
MOST_NESTED_ZIPS = 3
_NO_WORK = ".csv", ".toml", ".txt", ".ini", ".db", ".class.png"
"""Files with these endings are ignored: tables of marks, lessons, receipts from learning platforms, and our plots."""
_FIRST_BYTES = 1024
_IS_ENCRYPTED, _HAS_UTF8_NAME = 0x1, 0x800
"""Two of the flag bits of a zip's *member*, which is the zip format's word for a file inside it."""

# Otherwise pypdf would print its own complaints about a damaged file, without the file's name.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class ClassFile:
    name: str
    """Its path within the class's folder or zip, as the teacher sees it."""
    path: Path
    """On the disk: the file itself, or the outermost zip that holds it."""
    members: tuple[int, ...] = ()
    """The way to the file through nested zips: for each zip, from the outermost, the index of the member to open.

    It is empty for a file that is in no zip. Indices are used because names need not be unique within a zip.
    """


@dataclass(frozen=True)
class Skipped:
    name: str
    why: str


class ClassReader:
    """Lists and reads a class's files. The zips around the last file stay open, as the next is usually in them too."""

    def __init__(self) -> None:
        self._zips: list[tuple[ClassFile, zipfile.ZipFile]] = []
        self._count = 0
        self._unpacked_bytes = 0

    def close(self) -> None:
        while self._zips:
            self._zips.pop()[1].close()

    def files_in(self, source: Path) -> list[ClassFile | Skipped]:
        """All that might be a student's work, by name. `source` is a folder, a zip or a single file."""
        if not os.path.exists(source):
            raise InputError(f"There is no folder or zip {source}.")
        if source.is_dir():
            found = list(self._in_folder(source))
        elif source.suffix.lower() == ".zip":
            found = list(self._in_zip(ClassFile(_readable(source.name), source), prefix=""))
        else:
            found = [ClassFile(_readable(source.name), source)]
        return sorted(found, key=lambda each: each.name.casefold())

    def read(self, file: ClassFile) -> Workbook:
        """Read a file. Its kind is told from its contents, since students and learning platforms rename files."""
        with _explaining_faults(), self._open(file) as stream:
            suffix = _true_suffix(stream.read(_FIRST_BYTES), file.name)
            stream.seek(0)
            name = Path(file.name if file.name.lower().endswith(suffix) else f"{file.name} as {suffix}")
            try:
                return read_work_from(io.BytesIO(_whole(stream)) if file.members else cast(BinaryIO, stream), name)
            except InputError as error:
                raise InputError(str(error).replace(str(name), "It", 1)) from error

    def _in_folder(self, folder: Path) -> Iterator[ClassFile | Skipped]:
        def name_of(path: Path) -> str:
            return _readable(path.relative_to(folder).as_posix())

        refusals: list[OSError] = []
        for parent, folders, names in os.walk(folder, onerror=refusals.append):
            folders[:] = [name for name in folders if not _is_hidden(name)]
            for path in (Path(parent, name) for name in names):
                yield from self._at(ClassFile(name_of(path), path))
        for error in refusals:
            yield Skipped(name_of(Path(error.filename)), f"The folder cannot be read: {reason(error)}.")

    def _at(self, file: ClassFile) -> Iterator[ClassFile | Skipped]:
        """The file itself; or if it is a zip, its members."""
        self._count += 1
        if self._count > MOST_FILES:
            raise InputError(f"There are more than {MOST_FILES:,} files. Choose a folder that holds only the class's.")
        if any(map(_is_hidden, PurePosixPath(file.name).parts)) or file.name.lower().endswith(_NO_WORK):
            return
        if not file.name.lower().endswith(".zip"):
            yield file
        elif len(file.members) < MOST_NESTED_ZIPS:
            yield from self._in_zip(file, prefix=f"{file.name}/")
        else:
            yield Skipped(file.name, f"It lies within {MOST_NESTED_ZIPS} other zips, which is the limit.")

    def _in_zip(self, file: ClassFile, prefix: str) -> Iterator[ClassFile | Skipped]:
        try:
            with _explaining_faults():
                members = self._zip(file.path, file.members).infolist()
        except InputError as error:
            yield Skipped(file.name, str(error))
            return
        for number, member in enumerate(members):
            name = prefix + _name_in_zip(member)
            if name.endswith("/"):
                continue
            if member.flag_bits & _IS_ENCRYPTED:
                yield Skipped(name, "It has a password. Unpack the zip first.")
            elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Python unpacks the other kinds without heeding any limit of size.
                yield Skipped(name, "It is compressed in an unusual way. Unpack the zip first.")
            elif member.file_size > MOST_FILE_BYTES:
                yield Skipped(name, f"It is larger than the limit of {MOST_FILE_BYTES // 10**6} MB within a zip.")
            elif self._unpacked_bytes + member.file_size > MOST_UNPACKED_BYTES:
                yield Skipped(name, f"The zips hold more than the limit of {MOST_UNPACKED_BYTES // 10**9} GB.")
            else:
                self._unpacked_bytes += member.file_size
                yield from self._at(replace(file, name=name, members=(*file.members, number)))

    def _open(self, file: ClassFile) -> IO[bytes]:
        if not file.members:
            return InputFile("It", file.path).open()
        around = self._zip(file.path, file.members[:-1])
        return around.open(around.infolist()[file.members[-1]])

    def _zip(self, path: Path, members: tuple[int, ...]) -> zipfile.ZipFile:
        """The open zip that `members` leads to. `_zips` has one open zip for each depth of nesting, outermost first."""
        wanted, depth = ClassFile("", path, members), len(members)
        if depth < len(self._zips) and self._zips[depth][0] == wanted:
            return self._zips[depth][1]
        with self._open(wanted) as stream:
            opened = zipfile.ZipFile(io.BytesIO(_whole(stream)) if members else path)
        while len(self._zips) > depth:
            self._zips.pop()[1].close()
        self._zips.append((wanted, opened))
        return opened


@contextmanager
def _explaining_faults() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"It cannot be read: {reason(error)}.") from error
    except MemoryError as error:
        raise InputError("There is not enough memory to read it.") from error
    except Exception as error:  # zipfile raises all kinds on a damaged zip
        raise InputError("It is damaged, or was cut short.") from error


def _whole(member: IO[bytes]) -> bytes:
    """Read a member, up to a limit. Without one, zipfile would unpack everything before it checks the declared size."""
    return member.read(MOST_FILE_BYTES)


def _true_suffix(first_bytes: bytes, name: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    if not first_bytes:
        raise InputError("It is empty.")
    if f'"{KIND}"'.encode() in first_bytes:
        return f".{SUFFIX}"
    if b"%PDF-" in first_bytes:
        return ".pdf"
    if b"<html" in first_bytes.lower():
        return ".html"
    if suffix in (f".{SUFFIX}", *REPORT_SUFFIXES):
        return suffix
    raise InputError("It is neither a report of RPS Lab nor a workbook.")


def _is_hidden(name: str) -> bool:
    """Whether a file or folder is a hidden one, such as an office program's lock file or what macOS adds to a zip."""
    return name != ".." and (name.startswith((".", "~$")) or name == "__MACOSX")


def _name_in_zip(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _HAS_UTF8_NAME:  # macOS and many learning platforms write UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return _readable(name.replace("\\", "/"))


def _readable(name: str) -> str:
    """The name with "?" for unprintable characters, and with accents joined to their letters (macOS splits them)."""
    return "".join(letter if letter.isprintable() else "?" for letter in unicodedata.normalize("NFC", name))
