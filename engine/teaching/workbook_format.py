"""The text of a workbook's file, as docs/lessons.md describes it.

The file is JSON with a list of saves, one on each line. The first holds the whole work, and each later one holds only
what changed. So saving a few typed letters adds one short line, however many results there are. Format 1 has the
members of the work itself in place of that list.
"""

import codecs
import json
from typing import Any

from pydantic_core import to_json

from engine.errors import InputError

KIND, FORMAT = "rps-workbook", 2
OPENING = f'{{"kind": "{KIND}", "format": {FORMAT}, "saves": [\n'.encode()
CLOSING = b"]}\n"
"""A new save is written over this, and ends with it again."""

Fields = dict[str, Any]


def whole_file(save: bytes) -> bytes:
    return b"".join([OPENING, save, b"\n", CLOSING])


def file_of_format_1(work: bytes) -> bytes:
    return f'{{"kind": "{KIND}", "format": 1, '.encode() + work.removeprefix(b"{")


def further_save(change: Fields) -> bytes:
    return b"," + to_json(change, inf_nan_mode="null") + b"\n" + CLOSING


def can_be_added_to(data: bytes) -> bool:
    """Whether a save can be appended.

    It cannot in format 1, after an editor's reformatting, or after a cut-off save.
    """
    return data.startswith(OPENING) and data.endswith(b"\n" + CLOSING) and b"\0" not in data


def fields_in(data: bytes, name: object) -> tuple[Fields, bool]:
    """The work, and whether an unfinished save was left out. A damaged file may raise almost any kind of error."""
    data = data.removeprefix(codecs.BOM_UTF8)
    is_cut_short = False
    try:
        document = json.loads(data)
    except ValueError:
        if not data.startswith(OPENING):
            raise
        document = {"kind": KIND, "format": FORMAT, "saves": _finished_saves(data)}
        is_cut_short = True
    if document.pop("kind") != KIND:
        raise ValueError("another kind of JSON")
    if (version := document.pop("format")) > FORMAT:
        raise InputError(f"{name} is of format {version}, newer than {FORMAT}. Update RPS Lab to open it.")
    if version < 2:
        return document, False
    if unknown := sorted(document.keys() - {"saves"}):
        raise unknown_member(unknown[0], name)
    work, *changes = document["saves"]
    for change in changes:
        _apply(change, work)
    return work, is_cut_short


def unknown_member(member: object, name: object) -> InputError:
    """The error for a file with a member that we do not know. It is refused, since our next save would drop that."""
    return InputError(
        f"{name} holds “{str(member)[:40]}”, which is unknown to this version. "
        "If a newer one wrote it, update RPS Lab to open it."
    )


def _finished_saves(data: bytes) -> list[Fields]:
    """A kill cuts the last save short, and a power cut can leave zeros in it. Any other fault is damage."""
    if can_be_added_to(data):
        raise ValueError("a finished save is damaged")
    lines, saves = data.removeprefix(OPENING).split(b"\n"), []
    for number, line in enumerate(lines):
        try:
            saves.append(json.loads(line.removeprefix(b",")))
        except ValueError:
            if any(later.startswith(b",") for later in lines[number + 1 :]):
                raise
            break
    return saves


def _apply(change: Fields, work: Fields) -> None:
    """Objects are merged, null removes a member, results are added to those before, and any other value replaces."""
    for name, value in change.items():
        if value is None:
            work.pop(name, None)
        elif name == "results":
            work.setdefault(name, []).extend(value)
        elif isinstance(value, dict) and isinstance(work.get(name), dict):
            _apply(value, work[name])
        else:
            work[name] = value
