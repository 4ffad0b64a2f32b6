"""One step of a lesson: its question, its experiment, and all that the student answers."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.render.charts.chart import WholeChart
from engine.render.field.look import palette_for, with_names
from engine.run.moments import Stops
from engine.scenario.comparison import Comparison
from engine.scenario.keys import number_from
from engine.scenario.numbers import format_number
from engine.teaching.collecting import x_label, x_of
from engine.teaching.workbook import Page
from rpsgui.control.files import FileControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.run import RunControl
from rpsgui.control.steps import StepControl
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.learning.results_list import ResultsList
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.markdown import MarkdownView, as_text


class StepForm(QWidget):
    panel_wanted = Signal(str)
    part_wanted = Signal(object)
    """A widget that should be scrolled into view."""

    def __init__(
        self,
        run: RunControl,
        view: ViewControl,
        files: FileControl,
        teaching: TeachingControl,
        steps: StepControl,
        notices: NoticeControl,
        charts_on_show: Callable[[], Sequence[WholeChart]],
    ) -> None:
        super().__init__()
        self._run, self._view, self._teaching = run, view, teaching
        self._steps, self._notices = steps, notices
        self._charts_on_show = charts_on_show
        self.place = Place()
        self._collected = -1
        """The number of the last run whose result was kept automatically, for a step that collects its runs."""
        self.text, self.asked, self.solution = map(self._text, ("The lesson's text", "What to work out", "The answer"))
        self.prediction, self.x_value, self.number = map(_line, ("Your prediction", "The value to try", "Your value"))
        self.prediction.setPlaceholderText("Your prediction, before you look")
        self.x_name = plain_label()
        self.verdict = plain_label(bold=True)
        self.set_up, self.again, self.keep = map(QPushButton, ("Set it up", "New seed", "Keep result"))
        self.check = QPushButton("Check")
        self.answer = QPushButton("Show the answer")
        self.answer.setCheckable(True)
        self.again.setToolTip(tooltip("Run this step's experiment again, with other random numbers."))
        self.keep.setToolTip(tooltip("Keep the field and the plots as they are now, for the lab report (Ctrl+K)."))
        self.results = ResultsList(files, teaching)
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setAccessibleName("Your notes on this step")
        self.notes.setPlaceholderText("Your notes, for the lab report")
        self.notes.setAcceptDrops(False)
        self.notes.setMinimumHeight(round(3.2 * self.fontMetrics().lineSpacing()))
        self.notes.setSizePolicy(self.notes.sizePolicy().horizontalPolicy(), self.notes.sizePolicy().Policy.Ignored)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        rows: list[list[QWidget]] = [
            [self.text],
            [self.prediction],
            [self.x_name, self.x_value, self.set_up, self.again, self.keep],
            [self.results],
            [self.asked],
            [self.number, self.check, self.verdict],
            [self.notes],
            [self.answer],
            [self.solution],
        ]
        for row in rows:
            line = QHBoxLayout()
            column.addLayout(line, 1 if row == [self.notes] else 0)
            for widget in row:
                line.addWidget(widget)

    def _connect(self) -> None:
        self.prediction.textEdited.connect(self._predict)
        self.notes.textChanged.connect(lambda: self._teaching.write(self.place, notes=self.notes.toPlainText()))
        for signal in (self.set_up.clicked, self.x_value.returnPressed, self.prediction.returnPressed):
            signal.connect(partial(self._set_up, new_seed=False))
        self.again.clicked.connect(partial(self._set_up, new_seed=True))
        self.keep.clicked.connect(self.keep_result)
        for signal in (self.check.clicked, self.number.returnPressed):
            signal.connect(self._check)
        self.answer.toggled.connect(self._reveal)
        self._teaching.changed.connect(self._show_results)
        self._view.look_changed.connect(self._show_texts)
        self._run.stopped.connect(self._collect)

    @property
    def page(self) -> Page:
        return self.place.page_in(self._teaching.book.work)

    def show_place(self, place: Place) -> None:
        self.place = place
        step = place.step
        self._steps.end_step()
        with QSignalBlocker(self.notes):
            self.notes.setPlainText(self.page.notes)
        self.prediction.setText(self.page.prediction)
        self.number.setText(format_number(self.page.answers[-1]) if self.page.answers else "")
        self.x_name.setText(f"{x_label(step)[:1].upper()}{x_label(step)[1:]} =")
        self.x_value.setText(format_number(x_of(step, step.setup.scenarios[0])) if step.collect and step.setup else "")
        self.set_up.setText("Run" if step.collect else "Set it up")
        self.answer.setChecked(False)
        is_noisy = bool(step.setup and any(each.model.noisy for each in step.setup.scenarios))
        parts: list[tuple[object, list[QWidget]]] = [
            (step.predict, [self.prediction]),
            (self._asks_for_x(), [self.x_name, self.x_value]),
            (step.setup, [self.set_up]),
            (is_noisy and not step.collect, [self.again]),
            (step.check, [self.asked, self.number, self.check, self.verdict]),
            (step.answer, [self.answer]),
            (False, [self.solution]),
        ]
        for wanted, widgets in parts:
            for widget in widgets:
                widget.setVisible(bool(wanted))
        self.results.show_place(place)
        self._show_texts()
        self._show_progress()

    def focus_first(self) -> None:
        """Focus the field that the step asks for next, so that typing goes there and not to the window's shortcuts."""
        if self.place.step.predict and not self.page.is_predicted:
            self.prediction.setFocus()
        elif self._asks_for_x():
            self.x_value.setFocus()

    def keep_result(self) -> None:
        self._steps.keep(self.place, self._charts_on_show())

    def _text(self, name: str) -> MarkdownView:
        view = MarkdownView(name, self._teaching.ask_to_typeset, fits_its_text=True)
        self._teaching.typeset.connect(view.use_inks)
        return view

    def _asks_for_x(self) -> bool:
        """Whether the student types the value to try. The runs of a comparison bring their own values."""
        step = self.place.step
        return bool(step.collect and step.setup and len(step.setup.scenarios) == 1)

    def _show_texts(self) -> None:
        lesson, number, step = self.place.lesson, self.place.number, self.place.step
        scenario = step.setup.scenarios[0] if step.setup else self._run.scenario
        names = as_text(palette_for(scenario, self._view.look.palette).names)
        parts = (
            lesson.introduction if number == 0 else "",
            f"**Step {number + 1} of {len(lesson.steps)}: {step.title or 'untitled'}**",
            step.question,
            f"**Measure:** {step.measure}" if step.measure else "",
            f"**Predict:** {step.predict}" if step.predict else "",
        )
        self.text.show_markdown(with_names("\n\n".join(filter(None, parts)), names))
        self.asked.show_markdown(with_names(step.check.ask, names) if step.check else "")
        self.solution.show_markdown(with_names(step.answer, names) if self.answer.isChecked() else "")

    def _show_results(self) -> None:
        self.results.show_place(self.place)

    def _show_progress(self) -> None:
        page = self.page
        step = self.place.step
        waits = bool(step.predict and not page.prediction.strip())
        self.prediction.setReadOnly(page.is_predicted)
        self.prediction.setToolTip(tooltip("A prediction stands once you have looked." if page.is_predicted else ""))
        for button in (self.set_up, self.again, self.answer):
            button.setEnabled(not waits)
        self.set_up.setToolTip(tooltip("Write your prediction first." if waits else ""))
        self.verdict.setText(f"That is {step.check.verdict(page.answers[-1])}." if step.check and page.answers else "")

    def _predict(self, text: str) -> None:
        self._teaching.write(self.place, prediction=text)
        self._show_progress()

    def _fix_prediction(self) -> None:
        """From now on the prediction cannot be changed, because the student has seen the outcome."""
        if self.place.step.predict:
            self._teaching.write(self.place, is_predicted=True)
            self._show_progress()

    def _reveal(self, shown: bool) -> None:
        self.solution.setVisible(shown)
        self._show_texts()
        if shown:
            self._fix_prediction()
            self.part_wanted.emit(self.solution)

    def _set_up(self, *_: object, new_seed: bool) -> None:
        step = self.place.step
        if not (step.setup and self.set_up.isEnabled()):
            return
        changes: dict[str, object] = {"seed": None} if new_seed or step.collect else {}
        if step.collect and self._asks_for_x():
            changes[step.collect.x] = self.x_value.text()
        try:
            runs = tuple(each.changed(changes) if changes else each for each in step.setup.scenarios)
        except InputError as error:
            self._notices.refuse(str(error))
            return
        self._fix_prediction()
        shown = Comparison(runs, step.setup.title, step.setup.description)
        self._steps.begin_step(self.place, shown, Stops(step.pause_at, step.pause_at_extinction), step.overlay)
        self.prediction.clearFocus()  # so that Space pauses
        if step.show:
            self.panel_wanted.emit(step.show)

    def _collect(self) -> None:
        """When the step's own run has paused itself, keep its result, if the step collects results."""
        run = self._run.now.members[0].run
        if self.place.step.collect and self._steps.active == self.place and run != self._collected:
            self._collected = run
            self.keep_result()

    def _check(self) -> None:
        self._notices.clear()
        try:
            number = number_from("Your value", self.number.text(), -1e300, 1e300)
        except InputError as error:
            self._notices.refuse(str(error))
            return
        if (number,) != self.page.answers[-1:]:
            self._teaching.write(self.place, answers=(*self.page.answers, number))
        self._show_progress()


def _line(name: str) -> QLineEdit:
    field = QLineEdit()
    field.setAccessibleName(name)
    field.setAcceptDrops(False)
    return field
