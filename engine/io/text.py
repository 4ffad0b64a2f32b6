"""Reads text in whichever encoding it was saved."""

import codecs
from collections.abc import Callable
from pathlib import Path

from engine.errors import InputError, reason
from engine.io import code_pages
from engine.io.remarks import warn

MAX_TEXT_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(
    path: Path, limit: Callable[[bytes], int] = lambda _: MAX_TEXT_BYTES, essential: Callable[[str], str] = str
) -> str:
    """Read a file that is Unicode, with or without a byte-order mark, or in a Windows code page.

    `limit` is given the file's first bytes, and says how many bytes the file may have. `essential` removes the comments
    from a text, because damage in a comment does not matter.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
            most = limit(data)
            data += file.read(most + 1 - len(data))
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}.") from error
    if len(data) > most:
        raise InputError(f"is larger than the limit of {most // 1_000_000} MB for a text file.")
    encoding = _unicode_encoding(data)
    text = data.decode(encoding, "replace").rstrip("\0")
    content = essential(text)
    if "\0" in content:
        raise InputError("is not a text file.")
    damaged = content.count("\ufffd")
    if not damaged or ("\ufffd".encode() in data and data.decode("utf-8", "ignore") == text):
        return text
    # One stray byte should not turn every other accent into two wrong letters.
    if encoding != "utf-8" or 4 * damaged < len(content) - len(content.encode("ascii", "ignore")):
        warn(f"{path} has bytes that are not text, and are read as \ufffd. Save it as UTF-8.")
        return text
    page, name = code_pages.likeliest(data)
    warn(f"{path} is not UTF-8. It was read as {name}, which is a guess. Save it as UTF-8 to be sure.")
    return data.decode(page, "replace").rstrip("\0")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
