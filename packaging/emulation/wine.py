"""A Wine prefix in which our Windows wheels run."""

import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emulation import host

# Not the wrapper `wine`, which asks for the 32-bit half at every start.
LOADER, SERVER = "/usr/lib/wine/wine64", "/usr/lib/wine/wineserver64"
PACKAGES = {LOADER: "wine64", "Xvfb": "xvfb", "x86_64-w64-mingw32-ld": "binutils-mingw-w64-x86-64"}

_DO_NOTHING = "nothing"
_CONVERTER_CALLS = (
    "open close reset getName getMaxCharSize countAvailable getAvailableName getStandardName toUnicode fromUnicode "
    "toUCountPending fromUCountPending getToUCallBack setToUCallBack getFromUCallBack setFromUCallBack "
    "cbToUWriteUChars cbFromUWriteUChars"
)
STAND_INS = {
    "bcryptprimitives.dll": {"ProcessPrng": "advapi32.SystemFunction036"},  # for pydantic
    "icuuc.dll": dict.fromkeys(  # for Qt, which uses it only for old text encodings
        [f"ucnv_{call}" for call in _CONVERTER_CALLS.split()]
        + [f"UCNV_{way}_U_CALLBACK_SUBSTITUTE" for way in ("TO", "FROM")],
        _DO_NOTHING,
    ),
    "mscms.dll": dict.fromkeys(  # for Qt's Windows plug-in, which asks for the screen's colour profile
        ["OpenColorProfileW", "CloseColorProfile", "GetColorProfileFromHandle", "WcsCreateIccProfile"], _DO_NOTHING
    ),
}
"""Libraries of Windows that Wine 8 lacks, with the replacement for each function. They must never be shipped."""


def windows_path(path: Path) -> str:
    return "Z:" + str(path.absolute()).replace("/", "\\")


class Wine:
    def __init__(self, prefix: Path, display: str) -> None:
        self.drive = prefix / "drive_c"
        self.environment = host.without(("PIP_", "PYTHON", "QT_", "WINE", "RPS_", "VIRTUAL_ENV")) | {
            "DISPLAY": display,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase,mscms=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        }

    def start(self, *command: str | Path, folder: Path | None = None) -> "subprocess.Popen[bytes]":
        """Through pipes, since Python for Windows cannot start with its streams on a Linux file."""
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [LOADER, *command], env=self.environment, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
        )

    def run(self, *command: str | Path, folder: Path | None = None, echo: bool = False) -> tuple[int, str]:
        """The exit code's lowest byte, and all that was printed."""
        process, printed = self.start(*command, folder=folder), bytearray()

        def read() -> None:
            assert process.stdout is not None
            with process.stdout as output:
                for line in output:
                    printed.extend(line)
                    if echo:
                        print(line.decode(errors="replace").rstrip(), flush=True)

        reader = threading.Thread(target=read, daemon=True)
        reader.start()
        assert process.stdin is not None
        process.stdin.close()
        code = process.wait()
        reader.join(2)  # a program that it left running may hold the pipe open
        return code, printed.decode(errors="replace").replace("\r\n", "\n")

    def must(self, *command: str | Path, folder: Path | None = None) -> None:
        if code := self.run(*command, folder=folder, echo=True)[0]:
            sys.exit(f"{Path(command[0]).name} ended with code {code} under Wine; see above.")

    def registry(self, key: str) -> str:
        return self.run("reg", "query", key, "/s")[1]

    def restart(self) -> None:
        """Start Wine's own services now, and keep them running.

        Otherwise they would hold the first program's pipe open.
        """
        self.stop()
        for command in ([SERVER, "--persistent"], [LOADER, "winecfg", "-v", "win10"]):
            quiet = subprocess.DEVNULL
            subprocess.run(command, env=self.environment, stdout=quiet, stderr=quiet, check=True, timeout=300)

    def stop(self) -> None:
        for flag in ("--kill", "--wait"):
            subprocess.call([SERVER, flag], env=self.environment)

    def fill_gaps(self, runtime: Path) -> None:
        """`runtime` is Microsoft's ucrtbase.dll, since Wine's own lacks functions that NumPy needs."""
        system = self.drive / "windows" / "system32"
        (system / runtime.name).unlink()
        shutil.copy(runtime, system)
        with tempfile.TemporaryDirectory() as folder:
            returns_zero = f".globl {_DO_NOTHING}\n{_DO_NOTHING}: xor %eax,%eax\nret\n"
            code, exports = Path(folder, "code.o"), Path(folder, "exports.def")
            subprocess.run(["x86_64-w64-mingw32-as", "-o", code, "-"], input=returns_zero.encode(), check=True)
            for name, functions in STAND_INS.items():
                lines = [f"LIBRARY {name}", "EXPORTS", *(f"{each} = {target}" for each, target in functions.items())]
                exports.write_text("\n".join([*lines, ""]), encoding="ascii")
                (system / name).unlink(missing_ok=True)
                link = "x86_64-w64-mingw32-ld", "--shared", "--entry", "0", "-o"
                subprocess.run([*link, system / name, code, exports], check=True)


@contextmanager
def running(prefix: Path, screen: str = "1366x768") -> Iterator[Wine]:
    """Windows 10 on a screen of its own. The prefix is made if need be; all its programs end with the block."""
    with host.virtual_screen(screen) as display:
        wine = Wine(prefix, display)
        prefix.mkdir(parents=True, exist_ok=True)
        try:
            wine.restart()
            yield wine
        finally:
            wine.stop()
