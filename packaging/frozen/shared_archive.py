"""A run-time hook, which each program runs first. It makes PyInstaller import from one archive that both share.

As a rule, each program would hold its own copy of the archive, of over 20 MB. PyInstaller would also open that file
anew for each of over a thousand modules, and a virus scanner makes each opening slow. We read it once.

The programs' own archives are empty, so only Python's most basic modules can be imported here.
"""

import io
import os
import sys


def _import_from_shared_archive() -> None:
    path = os.path.join(vars(sys)["_MEIPASS"], "modules.pyz")
    with open(path, "rb") as file:
        archive = file.read()
    vars(sys.modules["pyimod01_archive"])["open"] = lambda *_: io.BytesIO(archive)
    sys.modules["pyimod02_importers"].pyz_archive.__init__(path, start_offset=0, check_pymagic=True)
    sys.modules["pyimod03_ctypes"].install()  # its first try found no ctypes


_import_from_shared_archive()
