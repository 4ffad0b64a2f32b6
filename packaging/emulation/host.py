"""What work for another system needs from this machine: Debian's programs, and that system's Python and wheels."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import launch
import qt_libraries

PYTHON_VERSION = "3.11"


def require(packages: Mapping[str, str]) -> None:
    """`packages` gives the Debian package of each program. Installs them if we are root, or else says how."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64") or not shutil.which("apt-get"):
        sys.exit("This command needs Debian on x86-64. For the system that you are on, use packaging/build.py.")
    if not shutil.which("micromamba"):
        sys.exit("This command needs micromamba on the PATH, to fetch another system's Python. Install that first.")
    if absent := [program for program in packages if not shutil.which(program)]:
        commands = qt_libraries.apt_commands(sorted({packages[program] for program in absent}))
        if not qt_libraries.run_as_root(commands) or not all(map(shutil.which, absent)):
            sys.exit(f"This command needs {', '.join(absent)}.{qt_libraries.advice(commands)}")


def foreign_python(folder: Path, system: str, *extras: str) -> None:
    """`system` is conda's name for it, such as win-64."""
    shutil.rmtree(folder, ignore_errors=True)
    create = "micromamba", "create", "--yes", "--quiet", "--prefix", str(folder), "--platform", system
    launch.must(
        [*create, "--override-channels", "--channel", "conda-forge", f"python={PYTHON_VERSION}", *extras],
        f"Python for {system} could not be fetched; see above.",
    )


def pip_for(tags: Sequence[str], action: str, *arguments: str) -> None:
    """Our own pip, choosing wheels for another system."""
    options = "--quiet", "--no-deps", "--only-binary", ":all:", "--python-version", PYTHON_VERSION
    launch.must(
        [sys.executable, "-m", "pip", action, *options, *(f"--platform={tag}" for tag in tags), *arguments],
        "The pinned wheels could not be fetched; see above.",
    )


@contextmanager
def once(stamp: Path) -> Iterator[bool]:
    """Says whether a step is still to do, and marks it as done only if it ends well."""
    yield not stamp.exists()
    stamp.touch()


@contextmanager
def virtual_screen(size: str = "1366x768") -> Iterator[str]:
    """Gives the value for DISPLAY."""
    command = "Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def without(prefixes: tuple[str, ...]) -> dict[str, str]:
    """The environment without the variables that begin with any of the prefixes. Those are for this system alone."""
    return {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
