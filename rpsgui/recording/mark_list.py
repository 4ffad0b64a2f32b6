"""The circles, arrows and labels of a movie. They are drawn on the preview, and can be adjusted here as numbers."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QLineEdit, QPushButton

from engine.errors import InputError
from engine.scenario.marks import Mark, Place
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number
from rpsgui.recording.cue_list import SECONDS_ON_SHOW, Stretch
from rpsgui.recording.line_list import Field, LineList, read_items
from rpsgui.theme import icon
from rpsgui.widgets.labels import tooltip

_HINT = (
    "Draw on the preview: a circle from its centre outwards, an arrow from tail to tip, a label with a click. "
    "It begins where the preview stands, or earlier if that is the end."
)
_TOOLS = {"circle": "circle-outline", "arrow": "arrow-top-right", "label": "format-text"}
"""The kinds of mark, with their icons."""
_IN_THE_MIDDLE = {
    "circle": Mark(0, 0, circle=(0.5, 0.5)),
    "arrow": Mark(0, 0, arrow=((0.35, 0.35), (0.5, 0.5))),
    "label": Mark(0, 0, circle=(0.5, 0.5), size=0),
}
"""The mark of each kind that the Add button makes, before it is given its times. A label is a circle of size 0."""


class MarkList(LineList):
    tool_chosen = Signal(str)

    def __init__(self, movie: Movie, stretch: Stretch, has_panels: bool) -> None:
        super().__init__(_HINT)
        self._stretch, self._has_panels = stretch, has_panels
        self.tools = {kind: QPushButton(icon(picture), kind.capitalize()) for kind, picture in _TOOLS.items()}
        only_one = QButtonGroup(self)
        for kind, button in self.tools.items():
            button.setAutoDefault(False)
            button.setCheckable(True)
            button.clicked.connect(partial(self.tool_chosen.emit, kind))
            only_one.addButton(button)
            self.buttons.addWidget(button)
        self.tools["circle"].setChecked(True)
        self.adder = QPushButton("Add", autoDefault=False)
        self.adder.setToolTip(tooltip("Add one in the middle of the box, without drawing."))
        self.adder.clicked.connect(lambda: self.add_now(_IN_THE_MIDDLE[self.tool]))
        self.buttons.addStretch()
        self.buttons.addWidget(self.adder)
        for mark in movie.marks:
            self._add(mark)

    @property
    def tool(self) -> str:
        return next(kind for kind, button in self.tools.items() if button.isChecked())

    def read(self, faults: list[InputError] | None = None) -> dict[str, Any]:
        """The marks as a key of the [movie] table. Those that cannot be read are noted in `faults`."""
        tables = []
        for kind, texts in self.typed():
            table: dict[str, object] = {name: text for name, text in texts.items() if name != "panel" or text.strip()}
            if kind == "arrow":
                table["arrow"] = [table.pop("tail"), table.pop("tip")]
            elif kind == "label":
                table["size"] = 0
            tables.append(table)
        return {"marks": read_items("marks", tables, faults)}

    def add_now(self, drawn: Mark) -> None:
        """Add a mark that begins where the preview stands, whatever times it comes with."""
        at, until = self._stretch(SECONDS_ON_SHOW)
        text = "Your words" if _kind_of(drawn) == "label" else ""
        self.begin_typing(self._add(replace(drawn, at=at, until=until, text=text)))

    def _add(self, mark: Mark) -> QLineEdit:
        kind = _kind_of(mark)
        times = [Field("at", "from", mark.at), Field("until", "to", mark.until)]
        if self._has_panels or mark.panel:
            times.append(Field("panel", "in panel", mark.panel or ""))
        if mark.arrow:
            tail, tip = map(_as_text, mark.arrow)
            place = [Field("tail", "tail x; y", tail), Field("tip", "tip x; y", tip)]
        else:
            place = [Field("circle", "centre x; y", _as_text(mark.circle or ()))]
        if kind == "circle":
            place.append(Field("size", "diameter", mark.size))
        return self.add_line(kind, kind.capitalize(), [times, place, [Field("text", "", mark.text)]])


def _kind_of(mark: Mark) -> str:
    if mark.arrow:
        return "arrow"
    return "circle" if mark.size else "label"


def _as_text(place: Place) -> str:
    return "; ".join(format_number(share, 15) for share in place)
