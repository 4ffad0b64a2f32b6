"""The verifier, on a small app that a real linker and a real signing tool made; see make_small_mac_app.py."""

import struct
import sys
import tarfile
from pathlib import Path

import pytest
from frozen import notices
from macos import mach_o, verifying
from macos.sabotage import SABOTAGES

FIXTURE = Path(__file__).parents[1] / "fixtures" / "small-mac-app.tar.gz"


@pytest.fixture
def app(tmp_path):
    if sys.platform == "win32":
        pytest.skip("a Mac app has links, and files marked as executable")
    with tarfile.open(FIXTURE) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "RPS Lab.app"


def test_a_sound_app_passes_and_its_exception_is_named(app, capsys):
    verifying.verify(app, "arm64")
    assert "newer macOS than we promise: QtCore.abi3.so." in capsys.readouterr().out


@pytest.mark.parametrize("name", SABOTAGES)
def test_damage_is_found(app, name):
    victim = SABOTAGES[name].commit(app)
    assert SABOTAGES[name].is_among(verifying.Bundle(app).faults("arm64"), victim)


def test_an_app_for_another_processor_stops_the_build(app):
    with pytest.raises(SystemExit, match="MacOS/rpsgui is not for x86_64"):
        verifying.verify(app, "x86_64")


def test_an_app_that_was_never_sealed_is_refused(app):
    (app / "Contents/_CodeSignature/CodeResources").unlink()
    assert "_CodeSignature/CodeResources is missing." in verifying.Bundle(app).faults("arm64")


def test_the_exception_is_for_the_bindings_alone(app):
    libraries = app / "Contents/Frameworks"
    (libraries / "PySide6/QtCore.abi3.so").rename(libraries / "PySide6/Qt/plugin.dylib")
    assert "Frameworks/PySide6/Qt/plugin.dylib needs macOS 26.0." in verifying.Bundle(app).faults("arm64")


def test_names_that_a_mac_cannot_tell_apart_are_found(app):
    if (other := app / "Contents/Resources/RPS-LAB.png").exists():
        pytest.skip("this disk ignores case")
    other.touch()
    assert any("namesake" in fault for fault in verifying.Bundle(app).faults("arm64"))


def test_a_library_on_the_building_computer_does_not_count(app):
    module = app / "Contents/Frameworks/python3.11/lib-dynload/zlib.so"
    binary = mach_o.read(module)
    assert mach_o.places_to_look("@rpath/libz.dylib", binary, module.parent) == [module.parent / "../../libz.dylib"]
    assert mach_o.places_to_look(str(app / "Contents/Frameworks/libz.dylib"), binary, module.parent) == []


def test_a_universal_binary_gives_up_its_part_for_apple_silicon():
    parts = struct.pack(">10I", mach_o.PROCESSORS["x86_64"], 0, 48, 5, 0, mach_o.PROCESSORS["arm64"], 0, 53, 3, 0)
    assert mach_o.for_apple_silicon(mach_o.UNIVERSAL_MAGIC + struct.pack(">I", 2) + parts + b"intelarm..") == b"arm"


def ffmpeg_under(licence):
    texts = "", "FFmpeg version to the newest", "FFmpeg version 9.0", f"libavcodec license: {licence}"
    return "\0".join([*texts, "%sconfiguration: --enable-gpl --enable-libx264", ""]).encode()


def test_the_notices_give_the_licence_that_ffmpeg_itself_states():
    assert notices.describe_ffmpeg(ffmpeg_under("GPL version 2 or later")).splitlines() == [
        "FFmpeg version 9.0",
        "Licence: GPL version 2 or later",
        "Configuration: --enable-gpl --enable-libx264",
    ]
    assert "GNU GENERAL PUBLIC LICENSE" in (notices.LICENCES / "GPL-2.0.txt").read_text("utf-8")
    with pytest.raises(SystemExit, match="lets us hand it out"):
        notices.describe_ffmpeg(ffmpeg_under("nonfree and unredistributable"))
