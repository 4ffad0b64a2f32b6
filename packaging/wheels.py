"""Checks that every pin has a wheel for every system that we build for: `python packaging/launch.py wheels`."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from packaging.requirements import Requirement

TARGETS = {
    ("win32", "AMD64"): ["win_amd64"],
    ("darwin", "arm64"): ["macosx_14_0_arm64"],
    ("darwin", "x86_64"): ["macosx_14_0_x86_64"],
    ("linux", "x86_64"): ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 36))],
}
PIN_FILES = sorted(Path(__file__).parent.glob("pins*.txt"))


def pins_for(system: str, machine: str, files: Sequence[Path] = PIN_FILES) -> list[str]:
    """The pins that apply to a system. We evaluate their markers ourselves, since pip would use its own system's."""
    texts = (path.read_text("utf-8") for path in files)
    pins = [Requirement(line) for text in texts for line in text.splitlines() if not line.startswith("#")]
    target = {"sys_platform": system, "platform_machine": machine}
    return sorted({f"{pin.name}{pin.specifier}" for pin in pins if not pin.marker or pin.marker.evaluate(target)})


def main() -> int:
    failed = False
    for (system, machine), tags in TARGETS.items():
        pins = pins_for(system, machine)
        platforms = [f"--platform={tag}" for tag in tags]
        options = ["--quiet", "--only-binary", ":all:", "--python-version", "3.11", *platforms]
        with tempfile.TemporaryDirectory() as folder:
            code = subprocess.call([sys.executable, "-m", "pip", "download", *options, "--dest", folder, *pins])
        print(f"{system} {machine}: {'FAILED' if code else f'all {len(pins)} pins have wheels, and fit together'}")
        failed = failed or bool(code)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
