"""Controls for the keys of [movie], generated from their declarations. Stills use those that set the look."""

from collections.abc import Collection, Mapping
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QLineEdit, QTabWidget, QWidget

from engine.errors import InputError
from engine.render.field.look import PALETTES, views_for
from engine.render.field.map_names import labels_of_maps, name_among
from engine.render.field.shown_map import shown_map
from engine.render.pictures.style import SIZES, Style, asides_for
from engine.scenario import Scenario, keys
from engine.scenario.comparison import Comparison
from engine.scenario.keys import Flag, parsed
from engine.scenario.movie import ASIDES, CURVES, GROUNDS, LAYOUTS, ONLY_ON_A_SLIDE, OVERLAYS, QUALITIES, VOLUMES, Movie
from engine.scenario.numbers import format_number
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.recording.preview_dialog import noting, plain_scrolling
from rpsgui.widgets.labels import tooltip

_LONGEST_TEXT = 600


def as_in_the_window(run: RunControl, view: ViewControl) -> dict[str, Any]:
    look = view.look
    shown = {"view": look.view, "palette": look.palette, "smooth": look.smooth, "contrast": look.contrast}
    volume = look.volume if any(len(each.space.shape) == 3 for each in run.scenarios) else None
    shown["map"] = name_among(labels_of_maps(run.scenarios, look.palette), look.map)
    return shown | {"overlays": tuple(name for name in OVERLAYS if name in view.overlays), "volume": volume}


def spelt_out(movie: Movie, history: Comparison) -> Movie:
    """The settings with the automatic choices filled in, for those controls that have no choice called automatic."""
    look = Style.of(movie).look
    title = history.title if movie.title is None else movie.title
    beside = asides_for(history.scenarios, movie)
    return movie.model_copy(update={"palette": look.palette, "volume": look.volume, "title": title, "beside": beside})


class MovieForm(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, movie: Movie, scenario: Scenario) -> None:
        super().__init__(parent)
        self._first = movie
        self._last_readable: dict[str, Any] = {}
        shown = shown_map(scenario, Style.of(movie).look)
        self._choices: dict[str, Mapping[str, str]] = {
            "layout": LAYOUTS,
            "ground": GROUNDS,
            "view": views_for(scenario, movie.palette or "rgb"),
            "palette": {name: each.label for name, each in PALETTES.items()},
            "map": {
                "": "None",
                **({movie.map: shown.label if shown else movie.map} if movie.map else {}),
                **labels_of_maps([scenario], movie.palette or "rgb"),
            },
            "volume": VOLUMES,
            "size": SIZES | {"": "Other…"},
            "quality": {name: name.capitalize() for name in QUALITIES},
        }
        self.texts: dict[str, QLineEdit] = {}
        self.boxes: dict[str, QComboBox] = {}
        self.flags: dict[str, QCheckBox] = {}
        self.ticks: dict[str, dict[str, QCheckBox]] = {}
        self._rows: dict[str, tuple[QFormLayout, QWidget]] = {}

    def add(self, form: QFormLayout, *names: str) -> None:
        for name in names:
            if name == "map" and len(self._choices[name]) == 1:  # nothing varies in space
                continue
            key = keys()[f"movie.{name}"]
            control = self._control(name)
            control.setToolTip(tooltip(key.help))
            form.addRow(key.label, control)
            self._rows[name] = form, control
            if name == "size":
                self.texts[name] = self._text(self._first.size if self._first.size not in SIZES else "")
                form.addRow("Pixels", self.texts[name])
                self._rows["pixels"] = form, self.texts[name]
                self.boxes[name].currentIndexChanged.connect(self._keep_native_clean)

    def show_rows(self, names: Collection[str], shown: bool) -> None:
        for form, control in (self._rows[name] for name in names if name in self._rows):
            form.setRowVisible(control, shown)

    def enable_rows(self, names: Collection[str], enabled: bool) -> None:
        """A row that has no effect for now is greyed out. Hiding it would move the rows under it."""
        for form, control in (self._rows[name] for name in names if name in self._rows):
            control.setEnabled(enabled)
            form.labelForField(control).setEnabled(enabled)

    def enable_rows_in_use(self) -> bool:
        """Grey out the rows that the layout has no use for. Returns whether it is a slide."""
        is_slide = bool(self.boxes["layout"].currentData() == "slide")
        self.enable_rows(ONLY_ON_A_SLIDE, is_slide)
        self.enable_rows(["probe"], is_slide and self.ticks["beside"]["probe"].isChecked())
        self.enable_rows(["pixels"], not self.boxes["size"].currentData())
        for name in ("time", "scale", "legend", "phases"):
            self.ticks["overlays"][name].setEnabled(not is_slide)
        return is_slide

    def show_pixels(self, size: tuple[int, int]) -> None:
        """Show what a named size comes to, in the greyed box. Other… then starts from that."""
        if self.boxes["size"].currentData():
            with QSignalBlocker(self.texts["size"]):
                self.texts["size"].setText(f"{size[0]} × {size[1]}")

    def add_page(self, tabs: QTabWidget, title: str, *names: str) -> QFormLayout:
        """Add a tab with these rows. It scrolls where the screen is too low for it."""
        page = QWidget()
        form = QFormLayout(page, verticalSpacing=4)
        self.add(form, *names)
        area = plain_scrolling(page)
        area.setMinimumWidth(page.minimumSizeHint().width() + area.verticalScrollBar().sizeHint().width())
        tabs.addTab(area, title)
        return form

    def read(self, faults: list[InputError] | None = None) -> Movie:
        """The settings as entered. A faulty field adds its error to `faults`, and keeps its last readable value.

        A text that is greyed out is not read, since the user could not correct it. Its key keeps its first value.
        """
        typed: dict[str, object] = {name: field.text() for name, field in self.texts.items() if field.isEnabled()}
        typed |= {name: box.currentData() for name, box in self.boxes.items() if box.currentData() or name == "map"}
        typed |= {name: flag.isChecked() for name, flag in self.flags.items()}
        typed |= {name: self._ticked(name) for name in self.ticks}
        for name, each in typed.items():
            with noting(faults):
                self._last_readable[name] = parsed(keys()[f"movie.{name}"].label, keys()[f"movie.{name}"], each)
        values = {name: value for name, value in self._last_readable.items() if name in typed}
        if "title" in values:  # an empty field means no title, whereas None would mean the scenario's
            values["title"] = values["title"] or ""
        return self._first.model_copy(update=values)

    def _ticked(self, name: str) -> list[str]:
        """The ticked choices of a key. Those that the movie had at first keep their order."""
        order = dict.fromkeys([*(getattr(self._first, name) or ()), *self.ticks[name]])
        return [each for each in order if self.ticks[name][each].isChecked()]

    def _control(self, name: str) -> QWidget:
        key = keys()[f"movie.{name}"]
        value = getattr(self._first, name)
        if name in self._choices:
            self.boxes[name] = box = QComboBox()
            for choice, text in self._choices[name].items():
                box.addItem(text, choice)
            box.setCurrentIndex(max(0, box.findData(value if name != "size" or value in SIZES else "")))
            box.currentIndexChanged.connect(self.changed)
            return box
        if isinstance(key, Flag):
            self.flags[name] = flag = self._tick("", value)
            flag.setAccessibleName(key.label)
            return flag
        if name in ("beside", "overlays"):
            offered = ASIDES | CURVES if name == "beside" else OVERLAYS
            panel = QWidget()
            grid = QGridLayout(panel)
            self.ticks[name] = {each: self._tick(text, each in (value or ())) for each, text in offered.items()}
            grid.setContentsMargins(0, 2, 0, 2)
            grid.setVerticalSpacing(1)
            for index, tick in enumerate(self.ticks[name].values()):
                grid.addWidget(tick, *divmod(index, 2))
            return panel
        self.texts[name] = field = self._text(format_number(value, 15) if isinstance(value, float) else key.text(value))
        field.setPlaceholderText("automatic" if key.optional and name != "title" else "")
        return field

    def _text(self, text: str) -> QLineEdit:
        field = QLineEdit(text, maxLength=max(_LONGEST_TEXT, len(text)), cursorPosition=0)
        field.textChanged.connect(self.changed)
        return field

    def _tick(self, text: str, is_ticked: bool) -> QCheckBox:
        tick = QCheckBox(text)
        tick.setChecked(is_ticked)
        tick.toggled.connect(self.changed)
        return tick

    def _keep_native_clean(self) -> None:
        """A picture of one pixel a cell is meant to be edited and loaded as a start, so it gets no lettering."""
        if self.boxes["size"].currentData() == "native":
            self.boxes["layout"].setCurrentIndex(self.boxes["layout"].findData("field"))
            for tick in (*self.ticks["overlays"].values(), self.flags["smooth"]):
                tick.setChecked(False)
            if "map" in self.boxes:
                self.boxes["map"].setCurrentIndex(0)
