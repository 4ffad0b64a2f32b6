"""The installers round a stand-in for the frozen app. The Windows one is run under wine, where that is installed."""

import os
import plistlib
import runpy
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time

import pytest
from PIL import Image

from engine import resources

PACKAGING = resources.ROOT.parent / "packaging"
INSTALLERS = runpy.run_path(str(PACKAGING / "installers.py"))
ENTRY = r"\Software\Microsoft\Windows\CurrentVersion\Uninstall\RPSLab"
needs_nsis = pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
needs_wine = pytest.mark.skipif(not all(map(shutil.which, ("wine", "Xvfb"))), reason="needs wine and Xvfb")


def stand_in(folder, *names):
    for name in ("rpsgui.exe", "rps.exe", *names):
        (path := folder / "rps-lab" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{folder.name} {name}", encoding="utf-8")
    Image.new("RGB", (32, 32)).save(folder / "rps-lab.ico")
    return folder / "rps-lab"


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@needs_nsis
def test_the_script_compiles_as_it_will_on_windows(tmp_path):
    made = INSTALLERS["windows_installer"](stand_in(tmp_path, "_internal/a.dll"), "1.2.3", tmp_path)
    assert b'level="asInvoker"' in made.read_bytes()


class Wine:
    def __init__(self, folder):
        self.drive = folder / "prefix" / "drive_c"
        overrides = {"WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=", "LC_ALL": "C.UTF-8"}
        self.environment = os.environ | overrides | {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all"}
        self.setups = [
            INSTALLERS["windows_installer"](
                stand_in(folder / version, *names), version, folder / version, "amd64-unicode"
            )
            for version, names in (("1.0.0", ["_internal/old/$a.dll"]), ("1.1.0", ["_internal/new/δ b.dll"]))
        ]

    def run(self, *command):
        """Into a file, since wine's background programs would hold a pipe open."""
        with tempfile.TemporaryFile() as file:
            ended = subprocess.run(["wine", *command], env=self.environment, stdout=file, stderr=file, timeout=300)
            file.seek(0)
            ended.stdout = file.read()
        return ended

    def registry(self, key):
        return self.run("reg", "query", key, "/s").stdout.decode(errors="replace")

    def uninstall(self, folder):
        """It goes on as a copy of itself."""
        self.run(folder / "uninstall.exe", "/S")
        subprocess.run(["wineserver", "--wait"], env=self.environment, timeout=300, check=True)


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    command = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        windows = Wine(tmp_path_factory.mktemp("wine"))
        try:
            windows.environment["DISPLAY"] = f":{server.stdout.readline().strip()}"
            assert windows.run("winecfg", "-v", "win10").returncode == 0
            yield windows
        finally:
            subprocess.run(["wineserver", "--kill"], env=windows.environment)
            server.terminate()


@needs_nsis
@needs_wine
@pytest.mark.parametrize(
    ("flags", "hive", "other", "place", "menu"),
    [
        ([], "HKCU", "HKLM", "users/*/AppData/Local/Programs/RPS Lab", "users"),
        (["/ALLUSERS"], "HKLM", "HKCU", "Program Files/RPS Lab", "ProgramData"),
        ([r"/D=C:\Лаб", "1"], "HKCU", "HKLM", "Лаб 1", "users"),
    ],
)
def test_install_upgrade_and_uninstall(wine, flags, hive, other, place, menu):
    classes = rf"{hive}\Software\Classes"
    wine.run("reg", "add", rf"{classes}\.toml", "/ve", "/d", "Editor.File", "/f")
    assert wine.run(wine.setups[0], "/S", *flags).returncode == 0
    (folder,) = wine.drive.glob(place)
    assert files(folder) == {"rps.exe", "rpsgui.exe", "uninstall.exe", "_internal/old/$a.dll"}
    assert "1.0.0" in wine.registry(hive + ENTRY)
    assert "1.0.0" not in wine.registry(other + ENTRY)
    assert [link.relative_to(wine.drive).parts[0] for link in wine.drive.rglob("RPS Lab.lnk")] == [menu]
    assert all(text in wine.registry(rf"{classes}\.toml") for text in ("Editor.File", "RPSLab.File"))
    assert 'rpsgui.exe" "%1"' in wine.registry(rf"{classes}\RPSLab.File")

    (folder / "_internal" / "mine.toml").touch()
    assert wine.run(wine.setups[1], "/S", *flags[: hive == "HKLM"]).returncode == 0
    assert files(folder) == {"rps.exe", "rpsgui.exe", "uninstall.exe", "_internal/new/δ b.dll", "_internal/mine.toml"}
    assert (folder / "rps.exe").read_text("utf-8").startswith("1.1.0")
    assert "1.1.0" in wine.registry(hive + ENTRY)

    wine.uninstall(folder)
    assert [path.name for path in sorted(folder.rglob("*"))] == ["_internal", "mine.toml"]
    assert not list(wine.drive.rglob("RPS Lab.lnk"))
    assert "Editor.File" in wine.registry(rf"{classes}\.toml")
    for key in (hive + ENTRY, *(rf"{classes}\{name}" for name in ("RPSLab.File", ".toml", ".h5"))):
        assert "RPS" not in wine.registry(key)
    shutil.rmtree(folder)


@needs_nsis
@needs_wine
def test_an_upgrade_leaves_a_running_app_alone(wine):
    wine.run(wine.setups[0], "/S", r"/D=C:\Busy")
    folder = wine.drive / "Busy"
    shutil.copy(wine.drive / "windows" / "system32" / "cmd.exe", folder / "rpsgui.exe")
    before, command = files(folder), ["wine", folder / "rpsgui.exe", "/k", r"echo>C:\started"]
    with subprocess.Popen(command, env=wine.environment, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as app:
        while not (wine.drive / "started").exists() and app.poll() is None:
            time.sleep(0.1)
        assert wine.run(wine.setups[1], "/S").returncode == 32
        app.communicate(b"exit\r\n")
    assert files(folder) == before
    wine.uninstall(folder)
    assert not folder.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="the archive is for Linux")
def test_the_archive_adds_itself_to_the_menu_from_any_folder(tmp_path):
    home = tmp_path / "100% $HOME ε"
    with tarfile.open(INSTALLERS["linux_archive"](stand_in(tmp_path), "1.2.3", tmp_path)) as archive:
        archive.extractall(home, filter="data")
    script, entry = home / "rps-lab" / "add-to-menu.sh", tmp_path / "applications" / "rps-lab.desktop"
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
    subprocess.run([script], env=environment, check=True)
    assert rf'Exec="{tmp_path}/100%% \\$HOME ε/rps-lab/rpsgui" %f' in entry.read_text("utf-8").splitlines()
    if shutil.which("desktop-file-validate"):
        subprocess.run(["desktop-file-validate", entry], check=True)
    subprocess.run([script, "--remove"], env=environment, check=True)
    assert not entry.exists()


def test_the_mac_bundle_may_compile_and_offers_to_open_our_files():
    info, rights = (
        plistlib.loads((PACKAGING / "macos" / name).read_bytes()) for name in ("Info.plist", "entitlements.plist")
    )
    assert rights["com.apple.security.cs.allow-unsigned-executable-memory"] is True
    assert info["NSHighResolutionCapable"] is True
    assert [(kind["LSHandlerRank"], kind["CFBundleTypeExtensions"]) for kind in info["CFBundleDocumentTypes"]] == [
        ("Alternate", ["toml", "h5", "hdf5"])
    ]
