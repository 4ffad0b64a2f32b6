"""Where the user sets the stretch of time that an average is taken over."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.analysis.logbook.averages import Span
from engine.errors import InputError
from engine.scenario.keys import number_from
from engine.scenario.numbers import format_number
from engine.scenario.sections import MAX_TIME
from rpsgui.widgets.fields import TextField
from rpsgui.widgets.labels import plain_label, tooltip


class AverageForm(QWidget):
    changed = Signal()
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.span = Span()
        self.first = TextField("Average from")
        self.last = TextField("Average to")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for words, field, usual in (("Average from t =", self.first, "last change"), ("to", self.last, "now")):
            field.setPlaceholderText(usual)
            field.setToolTip(tooltip("The average takes evenly spaced moments of this stretch, at any speed of play."))
            field.entered.connect(self._take)
            row.addWidget(plain_label(words))
            row.addWidget(field, 1)

    def _take(self) -> None:
        try:
            first, last = (_time(field) for field in (self.first, self.last))
            if first is not None and last is not None and last < first:
                raise InputError(f"The average would end at t = {last:g}, before it begins at t = {first:g}.")
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.span = Span(first, last)
            self.changed.emit()
        for field, time in zip((self.first, self.last), self.span, strict=True):
            field.show_value("" if time is None else format_number(time, 12))


def _time(field: TextField) -> float | None:
    return number_from(field.accessibleName(), field.text(), 0, MAX_TIME) if field.text().strip() else None


def about_stretch(moments: int, stretch: tuple[float, float] | None) -> str:
    if stretch is None:
        return "The run has not been through that stretch."
    first, last = (format_number(time, 6) for time in stretch)
    return f"From {moments} moment{'' if moments == 1 else 's'} between t = {first} and {last}."
