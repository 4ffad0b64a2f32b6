"""Writing files so that a failure loses nothing."""

import errno
import os
import re
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError, reason
from engine.io.flushing import flush_file, flush_name
from engine.io.locks import IN_USE, claim

_SPARE_BYTES = 1_000_000
_ACCESS_LIST = "system.posix_acl_access"
HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_ON_WINDOWS = os.name == "nt"
_BARRED_ON_WINDOWS = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(?=\.|$)', re.IGNORECASE)


def is_hdf5(path: Path) -> bool:
    """Whether it is an HDF5 file, judged by its name, or else by its first bytes."""
    if path.suffix.lower() in (".h5", ".hdf5"):
        return True
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(HDF5_MARK)) == HDF5_MARK
    return False


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns an OSError inside the block into an InputError that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason(error)}.") from error


def check_destination(path: Path, overwrite: bool, flag: str = "--overwrite") -> None:
    """Refuse, before any long work starts, a place that cannot or must not be written."""
    if _ON_WINDOWS and (barred := _BARRED_ON_WINDOWS.search(path.name)):
        raise InputError(f"Cannot write {path}: Windows does not allow {barred[0]} in a file's name.")
    with writing(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}; give a file name.")
        _refuse_read_only(path)
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists already. Choose another name, or add {flag}.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        probe = _draft_beside(real_path(path))
        probe.touch()
        probe.unlink()
        if _ON_WINDOWS and path.exists():
            _once_free(lambda: path.open("r+b").close())


def check_replaceable(path: Path) -> None:
    """Raises OSError for a file that is read-only, or that someone is recording to or reading with HDF5."""
    if path.exists():
        _refuse_read_only(path)
        _once_free(lambda: claim(path).close())


def _once_free(action: Callable[[], object]) -> None:
    """Call `action`, and on Windows try again for about a second if that is refused.

    Windows bars changes to a file that any program has open. A virus scanner soon closes the file; a spreadsheet does
    not.
    """
    if _ON_WINDOWS:
        for wait in (0.01, 0.03, 0.1, 0.3, 0.6):
            with suppress(PermissionError):
                action()
                return
            time.sleep(wait)
    try:
        action()
    except PermissionError as error:
        if _ON_WINDOWS:
            raise OSError(errno.EBUSY, f"{IN_USE}, or is read-only") from error
        raise


def check_room(path: Path, size: int) -> None:
    """Raises OSError if `size` more bytes would nearly fill the disk. Some network drives report no size at all."""
    total, _, free = shutil.disk_usage(path.absolute().parent)
    if total and free < size + _SPARE_BYTES:
        raise OSError(errno.ENOSPC, "the disk is full")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write. It takes the place of `path` only once it is complete and on the disk."""
    destination = real_path(path)
    draft = _draft_beside(destination)
    try:
        with writing(path):
            _refuse_read_only(destination)
            if destination.exists():
                draft.touch(0o600)  # the file may be private
            yield draft
            put_in_place(draft, destination)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def put_in_place(complete: Path, path: Path) -> None:
    """Rename a complete file to `path`, with the permissions of any file that it replaces.

    A power cut leaves either the old file or the new one.
    """
    destination = real_path(path)
    _refuse_read_only(destination)
    _once_free(lambda: flush_file(complete))
    copy_permissions(destination, complete)
    _once_free(lambda: complete.replace(destination))
    flush_name(destination)


def copy_permissions(old: Path, new: Path) -> None:
    """Copy what we are allowed to: some drives have no permissions, and only root can change a file's owner."""
    try:
        status = old.stat()
    except FileNotFoundError:
        return
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, and flush their names.

    Otherwise a power cut could lose them, with the files inside.
    """
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        flush_name(each)


def real_path(path: Path) -> Path:
    """The path with links resolved. Writing to a link should change the file that it points to, and keep the link."""
    return Path(os.path.realpath(path))


def _refuse_read_only(path: Path) -> None:
    """A rename would ignore the file's permissions, so we check them.

    We check the mode too, as root passes `os.access`.
    """
    if path.exists() and not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only")


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".rps-{secrets.token_hex(4)}{path.suffix}")
