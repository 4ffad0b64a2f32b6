"""What a step has kept: a table, and a plot if the step collects its runs."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QPushButton, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from engine.render.charts.chart import Record
from engine.teaching.collecting import about_uncounted, collected_chart, collected_table
from engine.teaching.lesson import Step
from engine.teaching.workbook import Page, Result
from rpsgui.control.files import FileControl
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.dialogs.standard import confirm
from rpsgui.widgets.chart_box import ChartBox
from rpsgui.widgets.labels import plain_label, tooltip

_MOST_ROWS = 4


class ResultsList(QWidget):
    def __init__(self, files: FileControl, teaching: TeachingControl) -> None:
        super().__init__()
        self._files, self._teaching = files, teaching
        self._place = Place()
        self._results: tuple[Result, ...] = ()
        self.box = ChartBox("your runs", pins=False)
        self.box.header.hide()  # a lesson has little room, and a right click offers the same
        self.plot = self.box.plot
        self.table = QTreeWidget()
        self.heading = plain_label(bold=True)
        self.uncounted = plain_label(wrap=True)
        self._fit_plot()
        self.table.setAccessibleName("Your results")
        self.table.setRootIsDecorated(False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.replay = QPushButton("Replay")
        self.delete = QPushButton("Delete")
        self.replay.setToolTip(tooltip("Run the chosen result again, up to the moment that was kept."))
        column = QVBoxLayout(self)
        row = QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for widget in (self.heading, self.replay, self.delete):
            row.addWidget(widget, int(widget is self.heading))
        column.addLayout(row)
        column.addWidget(self.table)
        column.addWidget(self.uncounted)
        column.addWidget(self.box)
        self.replay.clicked.connect(self._replay)
        self.table.itemActivated.connect(self._replay)
        self.delete.clicked.connect(self._delete)

    def show_place(self, place: Place) -> None:
        teaching = self._teaching
        step = place.step
        page = place.page_in(teaching.book.work)
        coming = ", and one on its way" if teaching.drawing > 0 else ""
        self.heading.setText(f"Your results: {len(page.results)}{coming}")
        self.setVisible(bool(page.results or teaching.drawing))
        for part in (self.replay, self.delete, self.table):
            part.setVisible(bool(page.results))
        self.box.setVisible(bool(step.collect and page.results))
        if place != self._place or page.results is not self._results:
            self._place = place
            self._results = page.results
            self._fill_table(step, page)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit_plot()
            self._fill_table(self._place.step, Page(results=self._results))

    def _fit_plot(self) -> None:
        self.plot.setFixedHeight(12 * self.fontMetrics().height())

    def _fill_table(self, step: Step, page: Page) -> None:
        self.table.clear()
        self.uncounted.setText("\n".join(about_uncounted(step, page) if step.collect else ()))
        self.uncounted.setVisible(bool(self.uncounted.text()))
        self.table.setHeaderHidden(step.collect is None)
        side = self.fontMetrics().height() * (1 if step.collect else 3)
        self.table.setIconSize(QSize(side, side))
        rows: list[tuple[str, ...]] = []
        if step.collect:
            table = collected_table(step, page)
            self.table.setColumnCount(3)
            self.table.setHeaderLabels(list(table.headings[:3]))
            records = (
                Record(partial(str, result.history), name=f"result{number}")
                for number, result in enumerate(page.results, 1)
            )
            self.box.show_chart(replace(collected_chart(step, page), records=tuple(records)))
            rows = [row[:3] for row in table.rows]
        else:
            self.table.setColumnCount(2)
        for index, result in enumerate(page.results):
            own = [row for row in rows if row[0] == str(index + 1)] or [(str(index + 1), result.title[:100])]
            for row in own:
                self._add(index, result, row)
        self.table.setCurrentIndex(self.table.model().index(self.table.topLevelItemCount() - 1, 0))
        shown = min(self.table.topLevelItemCount(), _MOST_ROWS) * self.table.sizeHintForRow(0)
        header = self.table.header().sizeHint().height() if step.collect else 0
        self.table.setFixedHeight(max(0, shown) + header + 4)
        self.table.scrollToBottom()

    def _add(self, index: int, result: Result, row: tuple[str, ...]) -> None:
        item = QTreeWidgetItem(self.table, list(row))
        picture = QPixmap()
        icon = QIcon()
        if result.figures and picture.loadFromData(result.figures[0].png):
            small = picture.scaled(
                128, 128, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # otherwise selection tints it
                icon.addPixmap(small, mode)
        item.setIcon(0, icon)
        item.setData(0, Qt.ItemDataRole.UserRole, index)
        item.setToolTip(1, tooltip(result.title, f"Kept {result.kept}"))
        item.setToolTip(2, tooltip(*row[2:]))

    def _chosen(self) -> Result | None:
        item = self.table.currentItem()
        return self._results[item.data(0, Qt.ItemDataRole.UserRole)] if item else None

    def _replay(self) -> None:
        if result := self._chosen():
            self._files.replay(result)

    def _delete(self) -> None:
        place = self._place
        result = self._chosen()
        if result and confirm(self, "Delete the result?", f"Delete “{result.title[:100]}” from your work?"):
            self._teaching.delete(place, result)
