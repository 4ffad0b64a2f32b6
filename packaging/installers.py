"""Wraps the frozen app for each system. Each function takes its folder, the version and the build's work folder."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
NOTICES = "THIRD-PARTY-NOTICES.txt"


def windows_installer(app: Path, version: str, work: Path, target: str = "x86-unicode") -> Path:
    """NSIS for Windows makes only 32-bit installers, which put our 64-bit app in place just as well."""
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    compiler = shutil.which("makensis") or shutil.which(usual)
    if not compiler:
        sys.exit("The installer needs NSIS 3, whose makensis was not found. --app-only builds without it.")
    made, removals = app.parent / f"rps-lab-{version}-windows-x64-setup.exe", work / "removals.nsh"
    removals.write_text(_removals(app), encoding="utf-8-sig")
    values = {
        "APP": app,
        "VERSION": version,
        "TARGET": target,
        "OUTPUT": made,
        "REMOVALS": removals,
        "ICON": work / "rps-lab.ico",
        "KILOBYTES": sum(path.stat().st_size for path in app.rglob("*")) // 1024,
    }
    _sign_for_windows(app / "rps.exe", app / "rpsgui.exe")
    definitions = [f"-D{name}={value}" for name, value in values.items()]
    subprocess.run([compiler, "-V2", "-WX", *definitions, HERE / "windows" / "installer.nsi"], check=True)
    _sign_for_windows(made)
    return made


def _removals(app: Path) -> str:
    """Each file by name and each folder only if empty, so that nothing of the user's goes with them."""
    lines = []
    for path in sorted(app.rglob("*"), key=lambda each: each.parts, reverse=True):
        inside = "\\".join(path.relative_to(app).parts).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{inside}"\n')
    return "".join(lines)


def _sign_for_windows(*programs: Path) -> None:
    if command := os.environ.get("RPS_WINDOWS_SIGN"):
        subprocess.run([*shlex.split(command), *programs], check=True)


def mac_image(app: Path, version: str, work: Path) -> Path:
    made = app.parent / f"rps-lab-{version}-macos-{'apple-silicon' if platform.machine() == 'arm64' else 'intel'}.dmg"
    with tempfile.TemporaryDirectory(dir=work) as folder:
        # ditto keeps the links and attributes that the signature covers.
        subprocess.run(["ditto", app.with_name("RPS Lab.app"), Path(folder, "RPS Lab.app")], check=True)
        Path(folder, "Applications").symlink_to("/Applications")
        shutil.copy(app / NOTICES, folder)
        options = "-volname", "RPS Lab", "-fs", "HFS+", "-format", "ULFO", "-ov"
        subprocess.run(["hdiutil", "create", *options, "-srcfolder", folder, made], check=True)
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
