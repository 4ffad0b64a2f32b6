"""The `rpsgui` command. Qt is imported only after the arguments are read, so that a failure to load is reported."""

import argparse
import sys
import traceback

from engine.errors import NO_QT
from engine.io.log import log_error
from engine.version import __version__


def main() -> None:
    parser = argparse.ArgumentParser(prog="rpsgui", description="RPS Lab: spatial rock-paper-scissors ecology.")
    parser.add_argument("source", nargs="?", metavar="PRESET | SCENARIO | RECORDING", help="what to open")
    parser.add_argument("--version", action="version", version=f"RPS Lab {__version__}")
    parser.add_argument("--check", action="store_true", help="quit at the first moving picture, as `rps selftest` asks")
    arguments = parser.parse_args()
    code = NO_QT  # the exit code, should the next step fail
    try:
        if arguments.check:
            from rpsgui.startup.application import load_platform

            load_platform()
            code = 1
        from rpsgui.startup import process

        code = process.check(arguments.source) if arguments.check else process.run(arguments.source)
    except Exception:
        log_error(traceback.format_exc())
        if not arguments.check:
            raise
        traceback.print_exc()  # in an installed copy, an uncaught error would open a dialog
    sys.exit(code)
