"""How one of our two programs starts the other, in an installed copy or from Python."""

import sys
from pathlib import Path

_PACKAGES = {"rps": "engine", "rpsgui": "rpsgui"}
HOME = Path(__file__).parents[2]
"""The folder in which to start a program, so that Python finds a checkout's packages."""


def is_installed_copy() -> bool:
    return getattr(sys, "frozen", False)


def command_for(program: str) -> list[str]:
    own = Path(sys.executable)
    return [str(own.with_stem(program))] if is_installed_copy() else [str(own), "-m", _PACKAGES[program]]
