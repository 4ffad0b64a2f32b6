"""Reads the record that an exported figure carries: the history or the experiment that made it."""

from pathlib import Path

from engine.errors import InputError

NEXT_RECORD = "# ----- "
"""Begins the heading of each record after the first, such as that of a pinned curve."""
_MATPLOTLIB_HEADER = b"%PDF-1.4\n%\xac\xdc \xab\xba\n"
"""Figures are written by matplotlib, and reports by Qt, so the first bytes tell them apart."""


def is_pdf_figure(path: Path) -> bool:
    if path.suffix.lower() != ".pdf":
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_MATPLOTLIB_HEADER)) == _MATPLOTLIB_HEADER
    except OSError:
        return False


def first_record(path: Path) -> str:
    """The TOML of the first record in a PDF figure."""
    import pypdf  # slow to import, and seldom needed

    try:
        metadata = pypdf.PdfReader(path).metadata
        creator, subject = (str(metadata.creator), str(metadata.subject or "")) if metadata else ("", "")
    except Exception as error:  # pypdf raises all kinds on a damaged file
        raise InputError("This figure is damaged, so its history cannot be read.") from error
    if not (creator.startswith("RPS Lab") and subject):
        raise InputError("This is a figure without a history. A plot that is exported from the window carries one.")
    return subject.split(f"\n{NEXT_RECORD}")[0]
