"""The list in which the user edits a movie's *cues*, which are things that happen at set times.

A cue is a caption, a stretch of slow motion, or a hold, during which the picture stands still.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QPushButton

from engine.errors import InputError
from engine.scenario.movie import Movie
from rpsgui.recording.line_list import Field, LineList, read_items

Stretch = Callable[[float], tuple[float, float]]
"""Takes a length in seconds of the movie, from the preview's frame on. Gives the simulated times at its two ends."""
SECONDS_ON_SHOW = 4
"""How long a new caption or mark stays, in seconds of the movie."""

_CUES = {
    "captions": ("Caption", {"at": "from", "until": "to", "text": ""}),
    "slow": ("Slow motion", {"at": "from", "until": "to", "by": "times slower:"}),
    "holds": ("Hold", {"at": "at", "seconds": "seconds:"}),
}
"""For each key of [movie] that lists cues: the cue's title, and the label before each of its fields."""


class CueList(LineList):
    def __init__(self, movie: Movie, stretch: Stretch) -> None:
        super().__init__("Each begins where the preview stands. $x^2$ is typeset.")
        self._stretch = stretch
        self.adders = {
            name: QPushButton(f"Add {title.lower()}", autoDefault=False) for name, (title, _) in _CUES.items()
        }
        for name, button in self.adders.items():
            button.clicked.connect(partial(self._add_now, name))
            self.buttons.addWidget(button)
        cues = [(name, row) for name in _CUES for row in getattr(movie, name)]
        for name, row in sorted(cues, key=lambda cue: cue[1][0]):
            self._add(name, row)

    def read(self, faults: list[InputError] | None = None) -> dict[str, Any]:
        """The cues as keys of the [movie] table. Those that cannot be read are noted in `faults`."""
        rows = {name: [list(texts.values()) for kind, texts in self.typed() if kind == name] for name in _CUES}
        return {name: read_items(name, rows[name], faults) for name in _CUES}

    def _add_now(self, name: str) -> None:
        """Add a cue at the preview's frame. New slow motion slows one second by a factor of 4, and a hold lasts 2 s."""
        at, until = self._stretch({"captions": SECONDS_ON_SHOW, "slow": 1, "holds": 0}[name])
        row = {"captions": (at, until, "Your words"), "slow": (at, until, 4.0), "holds": (at, 2.0)}
        self.begin_typing(self._add(name, row[name]))

    def _add(self, name: str, row: tuple[Any, ...]) -> QLineEdit:
        title, labels = _CUES[name]
        fields = [Field(column, label, value) for (column, label), value in zip(labels.items(), row, strict=True)]
        rows = [fields[:-1], fields[-1:]] if name == "captions" else [fields]
        return self.add_line(name, title.split()[0], rows)
