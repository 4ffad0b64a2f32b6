"""A file that holds work is copied before a save that would drop some of it."""

import itertools
import os
import shutil
from pathlib import Path

from engine.io.files import copy_permissions, replacing


def name_for_earlier_version(path: Path) -> Path:
    """Beside the file, and with its suffix, so that the user finds it and can open it."""
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def keep_earlier_version(path: Path) -> Path:
    copy = name_for_earlier_version(path)
    with replacing(copy) as draft:
        draft.touch(0o600)  # the file may be private
        shutil.copyfile(path, draft)
        copy_permissions(path, draft)
    return copy
