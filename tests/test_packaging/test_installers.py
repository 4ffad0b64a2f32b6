"""The installers round a stand-in for the frozen app. The Windows one is run under Wine, where that is installed."""

import os
import plistlib
import shutil
import subprocess
import sys
import tarfile
import time
from types import SimpleNamespace

import installers
import pytest
import signing
from emulation import wine as emulation
from PIL import Image

PACKAGING = installers.HERE
ENTRY = r"\Software\Microsoft\Windows\CurrentVersion\Uninstall\RPSLab"
needs_nsis = pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
needs_wine = pytest.mark.skipif(
    not all(map(shutil.which, (emulation.LOADER, emulation.PRELOADER, "Xvfb"))),
    reason="needs Wine with its preloader, and Xvfb",
)


def stand_in(folder, *names):
    for name in ("rpsgui.exe", "rps.exe", *names):
        (path := folder / "rps-lab" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{folder.name} {name}", encoding="utf-8")
    Image.new("RGB", (32, 32)).save(folder / "rps-lab.ico")
    return folder / "rps-lab"


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@needs_nsis
@pytest.mark.parametrize("version", ["1.2.3", "1.2.3rc1", "1.2.3.dev0"])
def test_the_script_compiles_as_it_will_on_windows(tmp_path, version):
    made = installers.windows_installer(stand_in(tmp_path, "_internal/a.dll"), version, tmp_path)
    assert b'level="asInvoker"' in made.read_bytes()


@pytest.fixture(scope="module")
def setups(tmp_path_factory):
    folder = tmp_path_factory.mktemp("setups")
    return [
        installers.windows_installer(stand_in(folder / version, *names), version, folder / version, "amd64-unicode")
        for version, names in (("1.0.0", ["_internal/old/$a.dll"]), ("1.1.0", ["_internal/new/δ b.dll"]))
    ]


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    with emulation.running(tmp_path_factory.mktemp("wine")) as windows:
        yield windows


@needs_wine
def test_a_program_starts_wherever_linux_puts_its_heap(wine, monkeypatch):
    """With a heap this large, one start in eight fails unless the preloader is used."""
    monkeypatch.setitem(wine.environment, "GLIBC_TUNABLES", "glibc.malloc.top_pad=100000000")
    assert {wine.run("cmd", "/c", "exit", "2")[0] for _ in range(40)} == {2}


def uninstall(wine, folder):
    """All is gone when it returns, but for the uninstaller itself, which follows."""
    assert wine.run(folder / "uninstall.exe", "/S")[0] == 0
    assert not list(folder.rglob("*.dll"))
    deadline = time.monotonic() + 60
    while (folder / "uninstall.exe").exists() or (folder.exists() and not files(folder)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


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
def test_install_upgrade_and_uninstall(wine, setups, flags, hive, other, place, menu):
    classes = rf"{hive}\Software\Classes"
    wine.run("reg", "add", rf"{classes}\.toml", "/ve", "/d", "Editor.File", "/f")
    assert wine.run(setups[0], "/S", *flags)[0] == 0
    (folder,) = wine.drive.glob(place)
    assert files(folder) == {"rps.exe", "rpsgui.exe", "uninstall.exe", "_internal/old/$a.dll"}
    assert "1.0.0" in wine.registry(hive + ENTRY)
    assert "1.0.0" not in wine.registry(other + ENTRY)
    assert [link.relative_to(wine.drive).parts[0] for link in wine.drive.rglob("RPS Lab.lnk")] == [menu]
    assert all(text in wine.registry(rf"{classes}\.toml") for text in ("Editor.File", "RPSLab.File"))
    assert 'rpsgui.exe" "%1"' in wine.registry(rf"{classes}\RPSLab.File")

    (folder / "_internal" / "mine.toml").touch()
    assert wine.run(setups[1], "/S", *flags[: hive == "HKLM"])[0] == 0
    assert files(folder) == {"rps.exe", "rpsgui.exe", "uninstall.exe", "_internal/new/δ b.dll", "_internal/mine.toml"}
    assert (folder / "rps.exe").read_text("utf-8").startswith("1.1.0")
    assert "1.1.0" in wine.registry(hive + ENTRY)

    uninstall(wine, folder)
    assert [path.name for path in sorted(folder.rglob("*"))] == ["_internal", "mine.toml"]
    assert not list(wine.drive.rglob("RPS Lab.lnk"))
    assert "Editor.File" in wine.registry(rf"{classes}\.toml")
    for key in (hive + ENTRY, *(rf"{classes}\{name}" for name in ("RPSLab.File", ".toml", ".h5"))):
        assert "RPS" not in wine.registry(key)
    shutil.rmtree(folder)


@needs_nsis
@needs_wine
@pytest.mark.parametrize(("held", "code"), [("rpsgui.exe", 32), ("_internal/old/$a.dll", 2)])
def test_an_upgrade_or_a_silent_uninstall_says_why_it_failed(wine, setups, held, code):
    wine.run(setups[0], "/S", r"/D=C:\Busy")
    folder, started = wine.drive / "Busy", wine.drive / f"started{code}"
    shutil.copy(wine.drive / "windows" / "system32" / "cmd.exe", folder / held)
    before = files(folder)
    with wine.start(folder / held, "/k", rf"echo>C:\{started.name}") as app:
        while not started.exists() and app.poll() is None:
            time.sleep(0.1)
        codes = wine.run(setups[1], "/S")[0], wine.run(folder / "uninstall.exe", "/S")[0]
        app.communicate(b"exit\r\n")
    assert codes == (code, code)
    assert files(folder) == (before if code == 32 else {held, "uninstall.exe"})
    assert "1.0.0" in wine.registry("HKCU" + ENTRY)
    uninstall(wine, folder)


@needs_nsis
@needs_wine
def test_installing_straight_after_uninstalling_keeps_the_new_uninstaller(wine, setups):
    folder = wine.drive / "Again"
    wine.run(setups[0], "/S", r"/D=C:\Again")
    wine.run(folder / "uninstall.exe", "/S")
    wine.run(setups[1], "/S", r"/D=C:\Again")
    assert "1.1.0" in wine.registry("HKCU" + ENTRY)
    uninstall(wine, folder)


@needs_nsis
@needs_wine
@pytest.mark.parametrize(("build", "code"), [(17134, 2), (17763, 0)])
def test_windows_10_before_1809_is_refused(wine, setups, build, code):
    for name in ("CurrentBuild", "CurrentBuildNumber"):
        wine.run("reg", "add", r"HKLM\Software\Microsoft\Windows NT\CurrentVersion", "/v", name, "/d", str(build), "/f")
    try:
        assert wine.run(setups[0], "/S", r"/D=C:\Old")[0] == code
        assert (wine.drive / "Old").exists() == (code == 0)
    finally:
        wine.run("winecfg", "-v", "win10")
    if code == 0:
        uninstall(wine, wine.drive / "Old")


@needs_nsis
@needs_wine
def test_every_binary_gets_signed_once(wine, tmp_path, certificate, monkeypatch):
    app = stand_in(tmp_path)
    (app / "_internal").mkdir()
    for name in ("rps.exe", "rpsgui.exe", "_internal/δ a.pyd", "_internal/theirs.dll"):
        shutil.copy("/usr/share/nsis/Plugins/amd64-unicode/Banner.dll", app / name)
    monkeypatch.setenv("RPS_WINDOWS_SIGN", certificate.command)
    signing.sign([app / "_internal/theirs.dll"])
    theirs = (app / "_internal/theirs.dll").read_bytes()
    setup = installers.windows_installer(app, "1.2.3", tmp_path, "amd64-unicode")
    assert wine.run(setup, "/S", r"/D=C:\Signed")[0] == 0
    folder = wine.drive / "Signed"
    assert len(files(folder)) == 5
    assert all(map(certificate.signed, [setup, *(folder / name for name in files(folder))]))
    assert (folder / "_internal/theirs.dll").read_bytes() == theirs
    assert certificate.signed(tmp_path / "nsis/Plugins/amd64-unicode/System.dll")
    uninstall(wine, folder)


@needs_nsis
@pytest.mark.parametrize(("command", "cause"), [("true", "left 1 files unsigned"), ("false secret", "code 1.$")])
def test_a_signing_command_that_does_not_sign_stops_the_build(tmp_path, monkeypatch, command, cause):
    monkeypatch.setenv("RPS_WINDOWS_SIGN", command)
    monkeypatch.setattr(installers, "_signed_nsis", lambda *_: "/usr/share/nsis")
    with pytest.raises(SystemExit, match=cause):
        installers.windows_installer(stand_in(tmp_path), "1.2.3", tmp_path)


def test_a_busy_disk_image_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(installers, "time", SimpleNamespace(sleep=lambda _: None))
    tries = tmp_path / "tries"
    third_time = f"import sys; f = open({str(tries)!r}, 'a'); f.write('x'); sys.exit(f.tell() != 3)"
    installers.patiently([sys.executable, "-c", third_time])
    assert tries.read_bytes() == b"xxx"
    with pytest.raises(subprocess.CalledProcessError):
        installers.patiently([sys.executable, "-c", third_time])


@pytest.mark.skipif(sys.platform != "linux", reason="the archive is for Linux")
def test_the_archive_adds_itself_to_the_menu_from_any_folder(tmp_path):
    home = tmp_path / "100% $HOME ε"
    with tarfile.open(installers.linux_archive(stand_in(tmp_path), "1.2.3", tmp_path)) as archive:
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
        ("Alternate", ["toml", "h5", "hdf5", "rpswork"])
    ]
