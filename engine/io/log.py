"""The log of unexpected errors."""

import platform
from contextlib import suppress
from datetime import datetime

from engine.io.folders import log_path
from engine.version import __version__

_MOST_BYTES = 500_000


def with_versions(details: str) -> str:
    return f"RPS Lab {__version__}, Python {platform.python_version()}, {platform.platform()}\n{details}"


def log_error(details: str) -> None:
    """Append to the log, and ignore any failure to do so. A log that has grown long first loses its older half."""
    path = log_path()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _MOST_BYTES:
            path.write_bytes(path.read_bytes()[-_MOST_BYTES // 2 :])
        with path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}  {with_versions(details)}\n")


def read_log() -> str:
    with suppress(OSError):
        return log_path().read_text("utf-8", "replace")
    return ""
