"""Makes tests/fixtures/small-mac-app.tar.gz: tiny libraries with the real app's names, really linked and sealed.

It needs clang and lld, and the Python in build/macos/linux, which `launch.py macos` leaves.
"""

import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import apple_platform

ROOT = Path(__file__).parents[2]
MACOS = ROOT / "packaging" / "macos"
MODULES = "Frameworks/python3.11/lib-dynload"
QT = "Frameworks/PySide6/Qt/lib/QtCore.framework"


def link(contents, place, defines, calls=(), libraries=(), macos="11.0", is_program=False):
    """Each function in `defines` calls all those in `calls`. Any that no library has is left for Python to provide."""
    body = "".join(f"{name}();" for name in calls)
    source = "".join([*(f"void {name}(void);" for name in calls), *(f"int {n}(){{{body}return 0;}}" for n in defines)])
    path = contents / place
    path.parent.mkdir(parents=True, exist_ok=True)
    options = ["-target", f"arm64-apple-macos{macos}", "-fuse-ld=lld", "-mlinker-version=700", "-nostdlib"]
    options += ["-Wl,-undefined,dynamic_lookup", "-Wl,-rpath,@loader_path/../.."]
    if not is_program:
        options += ["-shared", f"-Wl,-install_name,@rpath/{path.name}"]
    inputs = [*(contents / "Frameworks" / name for name in libraries), "-x", "c", "-"]
    subprocess.run(["clang", *options, "-o", path, *inputs], input=source.encode(), check=True)


def fill(contents):
    for name in ("rps", "rpsgui"):
        link(contents, f"MacOS/{name}", ["main"], is_program=True)
    link(contents, "Frameworks/libpython3.11.dylib", ["Py_Initialize", "PyLong_FromLong"])
    for name, function in (("z", "inflate"), ("lzma", "lzma_code"), ("bz2", "BZ2_bzCompress")):
        link(contents, f"Frameworks/lib{name}.dylib", [function])
    link(contents, f"{MODULES}/zlib.so", ["PyInit_zlib"], ["inflate"], ["libz.dylib"])
    link(contents, f"{MODULES}/_lzma.so", ["PyInit__lzma"], ["lzma_code"], ["liblzma.dylib"])
    link(contents, f"{MODULES}/_struct.so", ["PyInit__struct"], ["PyLong_FromLong"])
    for name in ("math", "select", "array", "_random", "binascii"):
        link(contents, f"{MODULES}/{name}.so", [f"PyInit_{name}"])
    link(contents, "Frameworks/PySide6/QtCore.abi3.so", ["PyInit_QtCore"], macos="26.0")
    link(contents, f"{QT}/Versions/A/QtCore", ["qVersion"])

    for folder in (contents / "Resources", contents / QT / "Versions/A/Resources"):
        folder.mkdir()
    shutil.copy(MACOS / "Info.plist", contents)
    info = (MACOS / "Info.plist").read_text("utf-8").replace("rpsgui", "QtCore").replace("APPL", "FMWK")
    (contents / QT / "Versions/A/Resources/Info.plist").write_text(info, encoding="utf-8")
    for name in ("THIRD-PARTY-NOTICES.txt", "rps-lab.icns", "rps-lab.png", "base_library.zip"):
        (contents / "Resources" / name).write_text(name, encoding="utf-8")
    (contents / "Frameworks/python3.11").rename(contents / "Frameworks/python3__dot__11")
    links = {"Frameworks/python3.11": "python3__dot__11", "Frameworks/rps-lab.png": "../Resources/rps-lab.png"}
    links[f"{QT}/Versions/Current"] = "A"
    links |= {f"{QT}/{name}": f"Versions/Current/{name}" for name in ("QtCore", "Resources")}
    for place, target in links.items():
        (contents / place).symlink_to(target)


with tempfile.TemporaryDirectory() as temporary:
    app = Path(temporary, "RPS Lab.app")
    fill(app / "Contents")
    may_compile = apple_platform.PathSettings(entitlements_xml_file=MACOS / "entitlements.plist")
    apple_platform.sign(app, paths={"@main": may_compile, "Contents/MacOS/rps": may_compile}, timestamp_url="none")
    with tarfile.open(ROOT / "tests" / "fixtures" / "small-mac-app.tar.gz", "w:gz") as archive:
        archive.add(app, app.name)
