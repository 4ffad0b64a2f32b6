"""A file that we call saved is on the disk, and replacing one respects its permissions."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from engine.errors import InputError
from engine.io import flushing
from engine.io.files import check_destination, replacing

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither modes nor folders to flush")


def save(path, text):
    with replacing(path) as draft:
        draft.write_text(text)


def refusing(code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    return refuse


@posix_only
def test_a_file_is_flushed_before_its_rename_and_its_folder_after(tmp_path, monkeypatch):
    path, flushed = tmp_path / "work.toml", []
    monkeypatch.setattr(flushing, "_FULL_FLUSH", None)
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append((os.fstat(descriptor).st_ino, path.exists())))
    save(path, "new")
    assert flushed == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@posix_only
def test_a_mac_flushes_the_drives_cache_or_else_does_what_it_can(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(flushing, "_FULL_FLUSH", 51)
    monkeypatch.setattr(os, "fsync", lambda _: asked.append("plain"))
    monkeypatch.setattr(flushing.fcntl, "fcntl", lambda _, command: asked.append(command))
    save(tmp_path / "local", "new")
    monkeypatch.setattr(flushing.fcntl, "fcntl", refusing(errno.ENOTSUP))
    save(tmp_path / "shared", "new")
    assert asked == [51, 51, "plain", "plain"]


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS])
def test_a_drive_without_flushing_or_permissions_still_saves(tmp_path, monkeypatch, code):
    save(path := tmp_path / "work.toml", "old")
    monkeypatch.setattr(os, "fsync", refusing(code))
    monkeypatch.setattr(Path, "chmod", refusing(code))
    save(path, "new")
    assert path.read_text() == "new"


@pytest.mark.parametrize("code", [errno.EIO, errno.ENOSPC])
def test_a_failed_flush_keeps_the_old_file(tmp_path, monkeypatch, code):
    save(path := tmp_path / "work.toml", "old")
    monkeypatch.setattr(flushing, "_FULL_FLUSH", None)
    monkeypatch.setattr(os, "fsync", refusing(code))
    with pytest.raises(InputError, match=r"Cannot write .*work\.toml"):
        save(path, "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    save(path := tmp_path / "work.toml", "old")
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    before = path.stat()
    save(path, "new")
    after = path.stat()
    assert (stat.S_IMODE(after.st_mode), after.st_uid, after.st_gid) == (mode, before.st_uid, before.st_gid)


def test_a_read_only_file_is_not_replaced(tmp_path):
    save(path := tmp_path / "work.toml", "old")
    path.chmod(0o444)
    for attempt in (lambda: save(path, "new"), lambda: check_destination(path, overwrite=True)):
        with pytest.raises(InputError, match=r"work\.toml: it is read-only"):
            attempt()
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
