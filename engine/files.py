"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError, reason

MAX_TEXT_BYTES = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    """A small text file in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}.") from error
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TEXT_BYTES // 1_000_000} MB for a text file.")
    for encoding in _likely_encodings(data):
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                return text
    raise InputError("is not a text file in UTF-8, UTF-16 or Windows-1252.")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:
        return ["utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"]
    return ["utf-8", "cp1252"]


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse, before any long work starts, a place that cannot or must not be written."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give a file name.")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists already. Choose another name, or add --overwrite.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        probe = _draft_beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason(error)}.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write; it takes the place of `path` only once it is complete."""
    destination = Path(os.path.realpath(path))
    draft = _draft_beside(destination)
    try:
        yield draft
        draft.replace(destination)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason(error)}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".rps-{secrets.token_hex(4)}{path.suffix}")
