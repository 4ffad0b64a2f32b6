"""Runs Windows programs on Linux through Wine, so that the Windows app can be built and tested there.

A *prefix* is the folder in which Wine keeps one imitated Windows installation: its drive C: and its registry. A
*stand-in* is a tiny DLL that we build in place of one that Wine lacks.
"""

import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emulation import host

# The loader starts a Windows program, and the server plays the part of the Windows kernel.
# We avoid the usual wrapper `wine`, which asks for Wine's 32-bit part at every start.
LOADER, SERVER = "/usr/lib/wine/wine64", "/usr/lib/wine/wineserver64"
PRELOADER = "/usr/lib/wine/wine64-preloader"
"""It reserves the addresses that Windows needs, and the loader uses it if it is there.

Without it, Linux now and then puts the loader's heap at such an address, and the program ends with code 1 at once.
"""
PACKAGES = {
    LOADER: "wine64",
    PRELOADER: "wine64-preloader",
    "Xvfb": "xvfb",
    "x86_64-w64-mingw32-ld": "binutils-mingw-w64-x86-64",
}
"""Each program that is needed, with the Debian package that provides it."""

_DO_NOTHING = "nothing"
"""The name of a function that only returns 0. `Wine.fill_gaps` assembles it."""
_CONVERTER_CALLS = (
    "open close reset getName getMaxCharSize countAvailable getAvailableName getStandardName toUnicode fromUnicode "
    "toUCountPending fromUCountPending getToUCallBack setToUCallBack getFromUCallBack setFromUCallBack "
    "cbToUWriteUChars cbFromUWriteUChars"
)
"""The functions of ICU's text converter that need a stand-in, without their prefix "ucnv_"."""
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
"""For each Windows library that Wine 8 lacks: its functions, each with the function to call instead.

A replacement of the form "library.function" forwards the call to another DLL. Stand-ins must never be shipped.
"""


def windows_path(path: Path) -> str:
    """A Linux path as Windows programs see it. Wine shows the Linux root folder as drive Z:."""
    return "Z:" + str(path.absolute()).replace("/", "\\")


class Wine:
    """One prefix, and the environment in which its programs run on the X display `display`."""

    def __init__(self, prefix: Path, display: str) -> None:
        self.drive = prefix / "drive_c"
        self.environment = host.without(("PIP_", "PYTHON", "QT_", "WINE", "RPS_", "VIRTUAL_ENV")) | {
            "DISPLAY": display,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            # "=n,b" prefers our native DLL to Wine's built-in one. An empty value switches a part of Wine off: here
            # .NET, the HTML engine, the maker of desktop menus, and the debugger.
            "WINEDLLOVERRIDES": "ucrtbase,mscms=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        }

    def start(self, *command: str | Path, folder: Path | None = None) -> "subprocess.Popen[bytes]":
        """Start a Windows program, and do not wait for it.

        Its streams are pipes, since Python for Windows cannot start with its streams on a Linux file.
        """
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [LOADER, *command], env=self.environment, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
        )

    def run(self, *command: str | Path, folder: Path | None = None, echo: bool = False) -> tuple[int, str]:
        """Run a Windows program to its end. Gives the exit code's lowest byte, and all that the program printed.

        With `echo`, the output is also shown as it comes.
        """
        process = self.start(*command, folder=folder)
        printed = bytearray()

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
        """Run a Windows program and show its output. If it fails, exit with a message."""
        if code := self.run(*command, folder=folder, echo=True)[0]:
            sys.exit(f"{Path(command[0]).name} ended with code {code} under Wine; see above.")

    def registry(self, key: str) -> str:
        """The text of a registry key, with all its subkeys and values."""
        return self.run("reg", "query", key, "/s")[1]

    def restart(self) -> None:
        """Stop all programs of the prefix, and start Wine's own services afresh, set to imitate Windows 10.

        The services are kept running. If the first program had to start them, they would hold its pipe open.
        """
        self.stop()
        for command in ([SERVER, "--persistent"], [LOADER, "winecfg", "-v", "win10"]):
            quiet = subprocess.DEVNULL
            subprocess.run(command, env=self.environment, stdout=quiet, stderr=quiet, check=True, timeout=300)

    def stop(self) -> None:
        """End all programs of the prefix, and wait until its server has gone."""
        for flag in ("--kill", "--wait"):
            subprocess.call([SERVER, flag], env=self.environment)

    def fill_gaps(self, runtime: Path) -> None:
        """Install the libraries that the app needs and Wine lacks: Microsoft's C runtime, and the STAND_INS.

        `runtime` is Microsoft's ucrtbase.dll. It replaces Wine's own, which lacks functions that NumPy needs.
        """
        system = self.drive / "windows" / "system32"
        (system / runtime.name).unlink()
        shutil.copy(runtime, system)
        with tempfile.TemporaryDirectory() as folder:
            # Assemble the one function that does nothing.
            returns_zero = f".globl {_DO_NOTHING}\n{_DO_NOTHING}: xor %eax,%eax\nret\n"
            code, exports = Path(folder, "code.o"), Path(folder, "exports.def")
            subprocess.run(["x86_64-w64-mingw32-as", "-o", code, "-"], input=returns_zero.encode(), check=True)
            # Link each DLL from that code and a .def file, which lists the exported names and what each stands for.
            for name, functions in STAND_INS.items():
                lines = [f"LIBRARY {name}", "EXPORTS", *(f"{each} = {target}" for each, target in functions.items())]
                exports.write_text("\n".join([*lines, ""]), encoding="ascii")
                (system / name).unlink(missing_ok=True)
                link = "x86_64-w64-mingw32-ld", "--shared", "--entry", "0", "-o"  # a DLL without start-up code
                subprocess.run([*link, system / name, code, exports], check=True)


@contextmanager
def running(prefix: Path, screen: str = "1366x768") -> Iterator[Wine]:
    """Start Wine on a virtual screen of its own, for the length of a `with` block.

    The prefix is made if need be. All its programs end with the block.
    """
    with host.virtual_screen(screen) as display:
        wine = Wine(prefix, display)
        prefix.mkdir(parents=True, exist_ok=True)
        try:
            wine.restart()
            yield wine
        finally:
            wine.stop()
