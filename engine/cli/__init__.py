"""The `rps` command. Each command imports what it needs when it runs, so that help comes at once."""

import io
import sys
import traceback

from engine.cli.commands import app
from engine.errors import InputError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console has no Greek
    try:
        app(prog_name="rps")
    except (InputError, MemoryError) as error:
        print(f"rps: {str(error) or 'there is not enough memory.'}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        from engine.log import log_error

        log_error(traceback.format_exc())
        raise
