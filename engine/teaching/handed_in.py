"""A report carries its workbook, so that a teacher can open the very file that was handed in."""

import base64
import io
import os
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
from PIL import Image

from engine.errors import InputError
from engine.io.files import replacing
from engine.teaching.comparing import holds_all_of, holds_results_of
from engine.teaching.earlier_versions import keep_earlier_version
from engine.teaching.revisions import with_lessons_of
from engine.teaching.workbook import MOST_FILE_BYTES, SUFFIX, Workbook, read_whole, reading

ATTACHMENT, MEDIA_TYPE = f"work.{SUFFIX}", "application/x-rps-workbook"
REPORT_SUFFIXES = ".pdf", ".html", ".htm"
_LINK = re.compile(rb'href="data:%s;base64,([A-Za-z0-9+/=]*)"' % MEDIA_TYPE.encode())
_MOST_ATTACHED_BYTES = MOST_FILE_BYTES * 3 // 2
"""Enough for the largest workbook in base64. The report around it may have any size."""


def html_attachment(work: Workbook) -> str:
    data = base64.b64encode(work.to_attachment()).decode()
    return f'<p><a download="{ATTACHMENT}" href="data:{MEDIA_TYPE};base64,{data}">The workbook</a></p>'


def pdf_with_attachment(pdf: bytes, work: Workbook) -> bytes:
    """Qt could attach the file too, but would block every other thread while it compresses, including the saver."""
    from pypdf import PdfWriter  # slow to import, and seldom needed
    from pypdf.generic import DictionaryObject, NameObject

    writer = PdfWriter(clone_from=io.BytesIO(pdf), keep_initial_header=True)
    for page in writer.pages:
        for picture in page.get("/Resources", {}).get("/XObject", {}).values():
            _store_with_a_palette(picture.get_object())
    attachment = writer.add_attachment(ATTACHMENT, zlib.compress(work.to_attachment(), level=1))
    attachment.subtype = NameObject(f"/{MEDIA_TYPE}")
    streams = cast(DictionaryObject, attachment.pdf_object["/EF"])
    cast(DictionaryObject, streams["/F"])[NameObject("/Filter")] = NameObject("/FlateDecode")
    whole = io.BytesIO()
    writer.write(whole)
    return whole.getvalue()


def _store_with_a_palette(picture: Any) -> None:
    """Qt stores three bytes for each pixel. Our pictures have few colours, so one byte will do."""
    from pypdf.generic import ArrayObject, ByteStringObject, NameObject, NumberObject

    if (picture.get("/ColorSpace"), picture.get("/Filter")) != ("/DeviceRGB", "/FlateDecode"):
        return
    image = Image.frombytes("RGB", (picture["/Width"], picture["/Height"]), picture.get_data())
    if image.getcolors(256) is None:
        return
    pixels = np.asarray(image).reshape(-1, 3)
    codes = pixels @ np.array([1 << 16, 1 << 8, 1])  # one number for each colour
    _, first_pixels, indices = np.unique(codes, return_index=True, return_inverse=True)
    palette = ByteStringObject(pixels[first_pixels].tobytes())
    picture.set_data(indices.astype(np.uint8).tobytes())
    picture[NameObject("/ColorSpace")] = ArrayObject(
        [NameObject("/Indexed"), NameObject("/DeviceRGB"), NumberObject(len(first_pixels) - 1), palette]
    )


def read_work(path: Path) -> Workbook:
    """Read the work from a workbook, or from a report that carries one."""
    with reading(path) as file:
        return read_work_from(file, path)


def read_work_from(file: BinaryIO, name: Path) -> Workbook:
    """Like `read_work`, for a file that is open already. The suffix of its `name` says what kind it is."""
    data = _attached(file, name) if name.suffix.lower() in REPORT_SUFFIXES else read_whole(file, name)
    return Workbook.from_bytes(data, name)


def save_report(path: Path, report: bytes, work: Workbook, deleted: Collection[bytes] = ()) -> Path | None:
    """Write a report. If the file that it replaces held other work, that is copied, and the copy's path is returned.

    `deleted` holds the digests of results that the user no longer wants.
    """
    with replacing(path) as draft:
        draft.write_bytes(report)
        with draft.open("rb") as file:
            _attached(file, path)  # a report that we could not open again must not pass for finished
        return keep_earlier_version(path) if _holds_other_work(path, work, deleted) else None


def _holds_other_work(path: Path, work: Workbook, deleted: Collection[bytes]) -> bool:
    if not (path.exists() and path.stat().st_size):
        return False
    try:
        earlier = read_work(path)
    except InputError:
        return True  # we cannot tell
    earlier = with_lessons_of(work, earlier)
    if earlier.student in ("", work.student) and _written_pages(earlier) <= work.pages().keys():
        return not holds_results_of(work, earlier, deleted)  # the student has at most reworded their own notes
    return not holds_all_of(work, earlier, deleted)


def _written_pages(work: Workbook) -> set[tuple[str, int]]:
    pages = work.pages().items()
    return {place for place, page in pages if page.notes or page.prediction or page.answers or page.choices}


def _attached(file: BinaryIO, path: Path) -> bytes:
    try:
        return _in_pdf(file) if path.suffix.lower() == ".pdf" else _in_html(file)
    except MemoryError:
        raise
    except Exception as error:  # pypdf raises all kinds on a damaged file
        raise InputError(
            f"{path} holds no workbook. Only a report as RPS Lab exported it does, and not a printed or damaged copy."
        ) from error


def _in_pdf(file: BinaryIO) -> bytes:
    import pypdf  # slow to import, and seldom needed

    with pypdf.apply_configuration(  # its own limits are below ours
        maximum_declared_stream_length=_MOST_ATTACHED_BYTES,
        zlib_maximum_output_length=_MOST_ATTACHED_BYTES,
        stream_decoding_work_maximum_length=2 * _MOST_ATTACHED_BYTES,
        embedded_files_maximum_output_length=_MOST_ATTACHED_BYTES,
    ):
        return pypdf.PdfReader(file).attachments[ATTACHMENT][0]


def _in_html(file: BinaryIO) -> bytes:
    """The link is the last thing on the page."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _MOST_ATTACHED_BYTES))
    return base64.b64decode(_LINK.findall(file.read())[-1])
