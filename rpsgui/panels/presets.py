"""The gallery of presets, grouped by the question that they explore."""

from functools import cache

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QFont, QIcon, QPixmap
from PySide6.QtWidgets import QFrame, QLineEdit, QTreeWidget, QTreeWidgetItem

from engine.io import resources
from engine.render.field.look import with_names
from engine.scenario.comparison import Comparison
from rpsgui.control.files import FileControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label, tooltip

_THUMBNAIL = 56
_PATH = Qt.ItemDataRole.UserRole


@cache
def _runs_of(preset: resources.Preset) -> Comparison:
    """Reading all presets is a third of the work of building a window, so the windows of one process share them."""
    return Comparison.load(preset.path)


class PresetsPanel(Panel):
    def __init__(self, run: RunControl, player: PlayControl, view: ViewControl, files: FileControl) -> None:
        super().__init__("Presets", player)
        self._run, self._view, self._files = run, view, files
        self.search = QLineEdit()
        self.gallery = QTreeWidget()
        self.search.setAccessibleName("Search the presets")
        self.search.setPlaceholderText("Search")
        self.search.setAcceptDrops(False)
        self.nothing = plain_label("No preset has all these words.", muted=True, wrap=True)
        self.nothing.hide()
        gallery = self.gallery
        gallery.setAccessibleName("Presets")
        gallery.setHeaderHidden(True)
        gallery.setWordWrap(True)
        gallery.setFrameShape(QFrame.Shape.NoFrame)
        gallery.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        gallery.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        gallery.setIconSize(QSize(_THUMBNAIL, _THUMBNAIL))
        gallery.setIndentation(12)
        gallery.setExpandsOnDoubleClick(False)
        self._items: list[tuple[QTreeWidgetItem, Comparison, str]] = []
        """For each preset: its row, its runs, and the text that a search looks through."""
        self._groups = [self._add_group(*each) for each in resources.by_question().items()]
        self._groups[0].setExpanded(True)
        self._fit_groups()
        gallery.verticalScrollBar().setSingleStep(_THUMBNAIL // 3)
        gallery.itemClicked.connect(self._open)
        gallery.itemActivated.connect(self._open)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._open_first)
        for widget in (self.search, self.nothing, gallery):
            self.column.addWidget(widget)
        run.began.connect(self.invalidate)

    def refresh(self) -> None:
        self.gallery.clearSelection()
        for item, shown, _ in self._items:
            item.setToolTip(0, tooltip(with_names(shown.description.partition("\n\n")[0], self._view.species_names())))
            if shown.title == self._run.now.shown.title:
                self.gallery.setCurrentItem(item)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_groups()
        super().changeEvent(event)

    def _fit_groups(self) -> None:
        for group in self._groups:
            group.setSizeHint(0, QSize(0, round(1.8 * self.fontMetrics().height())))

    def _add_group(self, question: str, presets: list[resources.Preset]) -> QTreeWidgetItem:
        group = QTreeWidgetItem(self.gallery, [question])
        bold = QFont()  # whatever is left unset, such as the size, follows the gallery's font
        bold.setBold(True)
        group.setFont(0, bold)
        group.setFlags(Qt.ItemFlag.ItemIsEnabled)
        for preset in presets:
            shown = _runs_of(preset)
            picture = QIcon()
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # otherwise selection tints it
                picture.addPixmap(QPixmap(preset.thumbnail), mode)
            item = QTreeWidgetItem(group, [shown.title])
            item.setIcon(0, picture)
            item.setSizeHint(0, QSize(0, _THUMBNAIL + 4))
            item.setData(0, _PATH, str(preset.path))
            models = (each.model.kind for each in shown.scenarios)
            self._items.append(
                (item, shown, " ".join([question, preset.name, shown.title, shown.description, *models]))
            )
        return group

    def _filter(self, text: str) -> None:
        words = text.casefold().split()
        for item, _, about in self._items:
            item.setHidden(not all(word in about.casefold() for word in words))
        for group in self._groups:
            group.setHidden(all(item.isHidden() for item, *_ in self._items if item.parent() is group))
            group.setExpanded(bool(words) or group is self._groups[0])
        self.nothing.setVisible(all(group.isHidden() for group in self._groups))

    def _open_first(self) -> None:
        if found := next((item for item, *_ in self._items if not item.isHidden()), None):
            self._open(found)

    def _open(self, item: QTreeWidgetItem) -> None:
        if path := item.data(0, _PATH):
            self._files.open(path)
        else:
            item.setExpanded(not item.isExpanded())
