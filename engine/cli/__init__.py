"""The `rps` command. Each command imports what it needs when it runs, so that help comes at once."""

import errno
import io
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from engine.cli.commands import app
from engine.errors import InputError, reason
from engine.io.log import log_error
from engine.io.remarks import listening

_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def say(message: str) -> None:
    print(f"rps: {message}", file=sys.stderr)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An old console has no Greek. Into a file or pipe, Windows would use a code page that has none either.
            stream.reconfigure(encoding="utf-8" if sys.platform == "win32" else None, errors="replace")
    try:
        # On Windows, click would take arguments for wildcards and variables, and so name other files.
        with _printing(), listening(cache(say)):  # the cache makes each remark appear only once
            app(prog_name="rps", windows_expand_args=False)
    except (InputError, MemoryError) as error:
        say(str(error) or "there is not enough memory.")
        sys.exit(2)
    except Exception:
        log_error(traceback.format_exc())
        raise


@contextmanager
def _printing() -> Iterator[None]:
    """Gives a clear message if the output cannot be written, as with `rps run ... > table.tsv` on a full disk."""
    try:
        try:
            yield
        finally:
            print(end="", flush=True)
    except OSError as error:
        if error.errno not in (*_NO_ROOM, errno.EPIPE):
            raise
        with suppress(OSError):
            sys.stdout.close()  # or Python would try again as it exits
        if error.errno == errno.EPIPE:  # the reader has had enough, as `head` does
            sys.exit(1)
        raise InputError(f"Cannot write {error.filename or 'what is printed'}: {reason(error)}.") from error
