"""Checks a frozen app for Windows: each library that it imports is either in it or part of Windows, never both."""

from collections.abc import Iterator
from pathlib import Path

import pefile

_OF_WINDOWS = """advapi32 authz avicap32 avrt bcrypt bcryptprimitives comctl32 comdlg32 crypt32 d3d9 d3d11 d3d12 dwmapi
    dwrite dxgi gdi32 icuuc imm32 iphlpapi kernel32 mpr mscms msimg32 msvcrt ncrypt netapi32 ntdll ole32 oleaut32 pdh
    powrprof psapi rpcrt4 secur32 setupapi shell32 shlwapi ucrtbase uiautomationcore user32 userenv uxtheme version
    winmm ws2_32 wtsapi32"""
"""The libraries of Windows that we use. All come with Windows 10 version 1809; those of Visual C++ do not."""
_IMPORT_TABLES = "DIRECTORY_ENTRY_IMPORT", "DIRECTORY_ENTRY_DELAY_IMPORT"


def is_part_of_windows(name: str) -> bool:
    return name.lower().startswith("api-ms-win-") or name.lower().removesuffix(".dll") in _OF_WINDOWS.split()


def binaries(app: Path) -> list[Path]:
    return sorted(path for path in app.rglob("*") if path.suffix.lower() in (".exe", ".dll", ".pyd"))


def imports(data: bytes) -> list[str]:
    binary = pefile.PE(data=data, fast_load=True)
    binary.parse_data_directories([pefile.DIRECTORY_ENTRY[f"IMAGE_{table}"] for table in _IMPORT_TABLES])
    return [entry.dll.decode().lower() for table in _IMPORT_TABLES for entry in getattr(binary, table, ())]


def faults(app: Path) -> Iterator[str]:
    held = {path.name.lower() for path in binaries(app)}
    for path in binaries(app):
        data, place = path.read_bytes(), path.relative_to(app).as_posix()
        if is_part_of_windows(path.name) or data[64:69] == b"Wine ":  # Wine marks its own there
            yield f"{place} belongs to Windows, or stands in for a part of it."
        for name in imports(data):
            if name not in held and not is_part_of_windows(name):
                yield f"{place} imports {name}, which is neither in the app nor part of Windows."
