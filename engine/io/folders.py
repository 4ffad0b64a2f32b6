"""The per-user folders. Apart from these, the settings and temporary files, we write only where the user says."""

import os
from pathlib import Path

import platformdirs

_NAME = "rps-lab"


def cache_root() -> Path:
    return Path(os.environ.get("RPS_CACHE_DIR") or platformdirs.user_cache_dir(_NAME, appauthor=False))


def log_path() -> Path:
    return Path(os.environ.get("RPS_LOG_DIR") or platformdirs.user_log_dir(_NAME, appauthor=False), "errors.log")


def autosave_root() -> Path:
    return Path(os.environ.get("RPS_DATA_DIR") or platformdirs.user_data_dir(_NAME, appauthor=False), "unfinished")
