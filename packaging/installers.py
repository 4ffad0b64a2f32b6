"""Wraps the frozen app for each system. Each function takes its folder, the version and the build's work folder."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import signing

HERE = Path(__file__).resolve().parent
NOTICES = "THIRD-PARTY-NOTICES.txt"
_NSIS_PLUGINS = "System", "UserInfo", "nsDialogs"


def windows_installer(app: Path, version: str, work: Path, target: str = "x86-unicode") -> Path:
    """NSIS for Windows makes only 32-bit installers, which put our 64-bit app in place just as well."""
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    compiler = shutil.which("makensis") or shutil.which(usual)
    if not compiler:
        sys.exit("The installer needs NSIS 3, whose makensis was not found. --app-only builds without it.")
    signing.sign(app.rglob("*"))
    environment = os.environ | ({"NSISDIR": str(_signed_nsis(compiler, target, work))} if signing.wanted() else {})

    def compile_script(name: str, output: Path, **values: object) -> Path:
        values["NUMBERS"] = ".".join(re.findall(r"\d+", version)[:3])
        values |= {"VERSION": version, "TARGET": target, "OUTPUT": output, "ICON": work / "rps-lab.ico"}
        definitions = [f"-D{key}={value}" for key, value in values.items()]
        subprocess.run([compiler, "-V2", "-WX", *definitions, HERE / "windows" / name], env=environment, check=True)
        signing.sign([output])
        return output

    # The uninstaller removes each file by name, and each folder only if it is empty. So it never removes a user's file.
    paths = sorted(app.rglob("*"), key=lambda each: each.parts, reverse=True)
    files = _script(work / "files.nsh", "Delete", (each.relative_to(app) for each in paths if not each.is_dir()))
    folders = _script(work / "folders.nsh", "RMDir", (each.relative_to(app) for each in paths if each.is_dir()))
    return compile_script(
        "installer.nsi",
        app.parent / f"rps-lab-{version}-windows-x64-setup.exe",
        APP=app,
        UNINSTALLER=compile_script("uninstaller.nsi", work / "uninstall.exe", FILES=files, FOLDERS=folders),
        KILOBYTES=sum(path.stat().st_size for path in paths) // 1024,
    )


def _script(path: Path, command: str, places: Iterable[Path]) -> Path:
    names = ("\\".join(place.parts).replace("$", "$$") for place in places)
    path.write_text("".join(f'{command} "$INSTDIR\\{name}"\n' for name in names), encoding="utf-8-sig")
    return path


def _signed_nsis(compiler: str, target: str, work: Path) -> Path:
    """A copy of NSIS with signed plug-ins. An installer unpacks and loads them, so Windows checks them too."""
    told = subprocess.run([compiler, "-HDRINFO"], capture_output=True, text=True).stdout
    home = told.partition("NSISDIR=")[2].partition(",")[0].strip()
    copy = Path(shutil.copytree(home, work / "nsis", dirs_exist_ok=True))
    signing.sign(copy / "Plugins" / target / f"{name}.dll" for name in _NSIS_PLUGINS)
    return copy


def patiently(command: list[str]) -> None:
    """hdiutil now and then fails with "Resource busy", while macOS scans what was just written."""
    for wait in (5, 15, 30, 60):
        if subprocess.call(command) == 0:
            return
        time.sleep(wait)
    subprocess.run(command, check=True)


def mac_image(app: Path, version: str, work: Path) -> Path:
    made = app.parent / f"rps-lab-{version}-macos-{'apple-silicon' if platform.machine() == 'arm64' else 'intel'}.dmg"
    with tempfile.TemporaryDirectory(dir=work) as folder:
        # ditto keeps the links and attributes that the signature covers.
        subprocess.run(["ditto", app.with_name("RPS Lab.app"), Path(folder, "RPS Lab.app")], check=True)
        Path(folder, "Applications").symlink_to("/Applications")
        shutil.copy(app / NOTICES, folder)
        options = "-volname", "RPS Lab", "-fs", "HFS+", "-format", "ULFO", "-ov"
        patiently(["hdiutil", "create", *options, "-srcfolder", folder, str(made)])
    if identity := os.environ.get("RPS_MACOS_IDENTITY"):
        subprocess.run(["codesign", "--sign", identity, "--timestamp", made], check=True)
    return made


def linux_archive(app: Path, version: str, work: Path) -> Path:
    def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return entry

    made = app.parent / f"rps-lab-{version}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(made, "w:gz", compresslevel=6) as archive:
        archive.add(app, "rps-lab", filter=anonymous)
        for path in (HERE / "linux").iterdir():
            archive.add(path, f"rps-lab/{path.name}", filter=anonymous)
    return made


FOR_SYSTEM: dict[str, Callable[[Path, str, Path], Path]] = {
    "win32": windows_installer,
    "darwin": mac_image,
    "linux": linux_archive,
}
