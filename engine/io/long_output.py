"""Output that takes long to write, and so may be cut short. It replaces an earlier file only once it is finished."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from engine.errors import InputError
from engine.io.files import check_replaceable, copy_permissions, put_in_place, real_path, writing
from engine.io.remarks import remark

UNFINISHED = "unfinished"


class LongOutput:
    """Write to `working`. That is `path` itself, unless a file exists there. Then it is NAME-unfinished-1 or the like.

    The name is not a hidden one, so that the user can find the work even if the program is killed.
    """

    def __init__(self, path: Path) -> None:
        self.path = self.working = path
        with writing(path):
            self._choose_name()

    @property
    def is_aside(self) -> bool:
        return self.working != self.path

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Put the first write in this block. If it fails, the working file is removed."""
        try:
            yield
        except BaseException as error:
            self.discard()
            if isinstance(error, InputError):
                raise self.reworded(error) from error
            raise

    def reworded(self, error: InputError) -> InputError:
        """The error, with the user's file name in place of the working one.

        Only the stem is replaced, since numbered pictures add to the stem.
        """
        return InputError(str(error).replace(str(self.working.with_suffix("")), str(self.path.with_suffix(""))))

    def finish(self) -> None:
        if self.is_aside:
            with writing(self.path):
                self._take_place()
            self.working = self.path

    def leave_unfinished(self) -> None:
        if self.is_aside:
            remark(f"{self.name(self.path)} was not replaced. What was made so far is in {self.name(self.working)}.")

    def discard(self) -> None:
        with suppress(OSError):
            real_path(self.working).unlink()

    @staticmethod
    def name(path: Path) -> str:
        return str(path)

    def _choose_name(self) -> None:
        if self.path.exists():
            check_replaceable(self.path)
            # A link may lead to another drive, and no rename can follow it there.
            folder = real_path(self.path).parent if self.path.is_symlink() else self.path.parent
            self.working = free_name(folder / self.path.name, UNFINISHED, self._is_taken)
            self.working.touch(exist_ok=False)
            copy_permissions(self.path, self.working)

    def _is_taken(self, path: Path) -> bool:
        return os.path.lexists(path)

    def _take_place(self) -> None:
        check_replaceable(self.path)
        put_in_place(self.working, self.path)


def free_name(path: Path, word: str, is_taken: Callable[[Path], object] = Path.exists) -> Path:
    """The first of NAME-word-1, NAME-word-2 and so on that is not taken."""
    names = (path.with_stem(f"{path.stem}-{word}-{number}") for number in count(1))
    return next(name for name in names if not is_taken(name))
