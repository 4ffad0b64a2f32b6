"""One step of a lesson: its question, its experiment, and all that the student answers."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.render.charts.chart import ChartMaker
from engine.scenario.numbers import format_number
from engine.teaching.collecting import x_label
from engine.teaching.own_runs import new_seed, setup_for, x_of
from engine.teaching.questions import Check, Option, Question
from engine.teaching.verdicts import AFTERWARDS, Try, Verdict
from engine.teaching.workbook import Page
from rpsgui.control.files import FileControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.run import RunControl
from rpsgui.control.steps import StepControl
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.learning.option_list import OptionList
from rpsgui.learning.results_list import ResultsList
from rpsgui.learning.run_state import set_up_label
from rpsgui.learning.step_texts import StepTexts
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.markdown import as_text

_ABOUT_LOOKING = "*Your report notes that you have seen this, so an answer that you check from now on earns no mark.*"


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
        charts_on_show: Callable[[], Sequence[ChartMaker]],
    ) -> None:
        super().__init__()
        self._run, self._view, self._teaching = run, view, teaching
        self._steps, self._notices = steps, notices
        self._charts_on_show = charts_on_show
        self.place = Place()
        """The lesson and the step that the form shows."""
        self._collected = -1
        """The number of the last run whose result was kept automatically, for a step that collects its runs."""
        self._texts = StepTexts(view, teaching)
        new_view = self._texts.new_view
        self.text = new_view("The lesson's text")
        self.prediction = _line("Your prediction")
        self.prediction.setPlaceholderText("Your prediction, before you look")
        self.predicted_option = OptionList("Your prediction", new_view)
        self.task = new_view("What to measure")
        self.x_name = plain_label()
        self.x_value = _line("The value to try")
        self.set_up, self.again, self.keep = map(QPushButton, ("Set it up", "New seed", "Keep result"))
        self.again.setToolTip(tooltip("Run this step's experiment again, with other random numbers."))
        self.keep.setToolTip(tooltip("Keep the field and the plots as they are now, for the lab report (Ctrl+K)."))
        self.results = ResultsList(files, teaching)
        self.asked = new_view("What to work out")
        self.option = OptionList("Your answer", new_view)
        self.number = _line("Your value")
        self.check = QPushButton("Check")
        self.verdict = plain_label(bold=True)
        self.feedback = new_view("About your answer")
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setAccessibleName("Your notes on this step")
        self.notes.setPlaceholderText("Your notes, for the lab report")
        self.notes.setAcceptDrops(False)
        self.notes.setMinimumHeight(round(3.2 * self.fontMetrics().lineSpacing()))
        self.notes.setSizePolicy(self.notes.sizePolicy().horizontalPolicy(), self.notes.sizePolicy().Policy.Ignored)
        self.answer = QPushButton("Show the answer")
        self.answer.setCheckable(True)
        self.answer.setToolTip(tooltip("Your report will say so if you look before you have run and answered."))
        self.solution = new_view("The answer")
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        rows: list[list[QWidget]] = [
            [self.text],
            [self.prediction],
            [self.predicted_option],
            [self.task],
            [self.x_name, self.x_value, self.set_up, self.again, self.keep],
            [self.results],
            [self.asked],
            [self.option],
            [self.number, self.check, self.verdict],
            [self.feedback],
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
        self.predicted_option.chosen.connect(lambda index: self._predict(_options(self.place.step.predict)[index].text))
        self.notes.textChanged.connect(lambda: self._teaching.write(self.place, notes=self.notes.toPlainText()))
        for signal in (self.set_up.clicked, self.x_value.returnPressed, self.prediction.returnPressed):
            signal.connect(partial(self._set_up, with_new_seed=False))
        self.again.clicked.connect(partial(self._set_up, with_new_seed=True))
        self.keep.clicked.connect(self.keep_result)
        for signal in (self.check.clicked, self.number.returnPressed):
            signal.connect(self._check)
        # A verdict must not seem to be about an answer that has not been checked yet.
        self.option.chosen.connect(self._show_verdict)
        self.number.textEdited.connect(self.verdict.clear)
        self.answer.toggled.connect(self._reveal)
        self._teaching.changed.connect(self._show_results)
        self._view.look_changed.connect(self._show_texts)
        self._run.stopped.connect(self._collect)

    @property
    def page(self) -> Page:
        return self.place.page_in(self._teaching.book.work)

    def show_place(self, place: Place) -> None:
        if place.lesson is not self.place.lesson:
            self.text.show_markdown("")  # a revision may have the same text, but another picture
        self.place = self._texts.place = place
        step, page = place.step, self.page
        with QSignalBlocker(self.notes), QSignalBlocker(self.answer):
            self.notes.setPlainText(page.notes)
            self.answer.setChecked(False)
        self.prediction.setText(page.prediction)
        self.number.setText(format_number(page.answers[-1]) if page.answers else "")
        self.x_name.setText(f"{x_label(step)[:1].upper()}{x_label(step)[1:]} =")
        self.x_value.setText(format_number(x_of(step, step.setup.scenarios[0])) if step.collect and step.setup else "")
        self.set_up.setText(set_up_label(place))
        is_noisy = bool(step.setup and any(each.model.noisy for each in step.setup.scenarios))
        self.x_name.setVisible(step.asks_for_x)
        self.x_value.setVisible(step.asks_for_x)
        self.set_up.setVisible(step.setup is not None)
        self.again.setVisible(is_noisy and not step.collect)
        self.answer.setVisible(bool(step.answer))
        self.results.show_place(place)
        self._show_options()
        self.option.choose(_index_of(page.choices[-1] if page.choices else "", step.check))
        self._show_texts()

    def focus_first(self) -> None:
        """Focus the field that the step asks for next, so that typing goes there and not to the window's shortcuts."""
        if not (self.prediction.isHidden() or self.page.is_predicted):
            self.prediction.setFocus()
        elif self.place.step.asks_for_x:
            self.x_value.setFocus()

    def keep_result(self) -> None:
        self._steps.keep(self.place, self._charts_on_show())

    def _show_options(self) -> None:
        step = self.place.step
        for widget, question in ((self.predicted_option, step.predict), (self.option, step.check)):
            widget.show_options([self._texts.with_names(option.text) for option in _options(question)])

    def _show_texts(self) -> None:
        lesson, number, step = self.place.lesson, self.place.number, self.place.step
        self._texts.show(
            self.text,
            lesson.introduction if number == 0 else "",
            f"**Step {number + 1} of {len(lesson.steps)}: {step.title or 'untitled'}**",
            step.question,
            f"**Predict:** {step.predict.ask}" if step.predict else "",
        )
        self._texts.show(self.task, f"**Measure:** {step.measure}" if step.measure else "")
        self._show_options()
        self._show_prediction()
        self._show_check()

    def _show_results(self) -> None:
        self.results.show_place(self.place)

    def _show_prediction(self) -> None:
        page, question = self.page, self.place.step.predict
        index = _index_of(page.prediction, question)
        # A prediction in words may be left from an earlier revision of the lesson, which offered no options.
        is_in_words = not _options(question) or (page.is_predicted and index is None)
        self.prediction.setVisible(question is not None and is_in_words)
        self.prediction.setReadOnly(page.is_predicted)
        self.predicted_option.setVisible(not is_in_words)
        self.predicted_option.choose(index)
        if page.is_predicted:
            self.predicted_option.show_only_the_choice(len(_options(question)))
        for widget in (self.prediction, self.predicted_option):
            widget.setToolTip(tooltip("A prediction stands once you have looked." if page.is_predicted else ""))
        has_predicted = bool(page.prediction.strip()) if is_in_words else index is not None
        waits = question is not None and not has_predicted
        for button in (self.set_up, self.again, self.answer):
            button.setEnabled(not waits)
        self.set_up.setToolTip(tooltip("Make your prediction first." if waits else ""))

    def _show_check(self) -> None:
        """The question to check stays hidden until the prediction is final, since it may give the outcome away."""
        step = self.place.step
        check = step.check if step.predict is None or self.page.is_predicted or step.setup is None else None
        self._texts.show(self.asked, f"**Check:** {check.ask}" if check else "")
        self.option.setVisible(isinstance(check, Question))
        self.number.setVisible(isinstance(check, Check))
        self.check.setVisible(check is not None)
        self.verdict.setVisible(check is not None)
        self._show_verdict()

    def _show_verdict(self) -> None:
        step = self.place.step
        verdict = Verdict(step, self.page)
        chosen = None if self.option.index is None else _options(step.check)[self.option.index]
        last = verdict.tries[-1] if verdict.tries else Try("", "")
        is_checked = bool(last.verdict) and (chosen is None or chosen.text == last.answer)
        self.verdict.setText(f"That is {last.verdict}." if is_checked else "")
        earlier_counts = is_checked and verdict.is_right and last.verdict != verdict.verdict
        self.check.setEnabled(isinstance(step.check, Check) or chosen is not None)
        may_cost_the_mark = step.check is not None and not verdict.is_right
        self.answer.setText("Show the answer (noted in your report)" if may_cost_the_mark else "Show the answer")
        is_revealed = self.answer.isChecked()
        about_prediction = _about_prediction(verdict)
        self._texts.show(
            self.feedback,
            chosen.feedback if chosen and is_checked else "",
            "Your earlier answer was right, and it still counts." if earlier_counts else "",
            about_prediction if verdict.is_right and not is_revealed else "",
        )
        is_earned = verdict.is_right and verdict.revealed == AFTERWARDS
        recorded = _ABOUT_LOOKING if step.check and not is_earned else ""
        self._texts.show(self.solution, *((step.answer, about_prediction, recorded) if is_revealed else ()))

    def _predict(self, text: str) -> None:
        if not self.page.is_predicted:
            self._teaching.write(self.place, prediction=text)
        self._show_prediction()

    def _fix_prediction(self) -> None:
        """From now on the prediction cannot be changed, because the student has seen the outcome."""
        if self.place.step.predict and self.page.prediction and not self.page.is_predicted:
            self._teaching.write(self.place, is_predicted=True)
            self._show_prediction()
            self._show_check()

    def _reveal(self, shown: bool) -> None:
        page, step = self.page, self.place.step
        if shown and page.tries_before_reveal is None:
            self._teaching.note(
                self.place,
                tries_before_reveal=len(Verdict(step, page).tries),
                revealed_before_run=step.setup is not None and not (page.has_run or page.results),
            )
        if shown:
            self._fix_prediction()
            self.part_wanted.emit(self.solution)
        self._show_verdict()

    def _set_up(self, *_: object, with_new_seed: bool) -> None:
        step = self.place.step
        if not (step.setup and self.set_up.isEnabled()):
            return
        # "New seed", and every run of a step that collects points, draws a new seed. Otherwise the student's personal
        # seed is used if the step asks for one. None leaves the seed as the lesson sets it.
        own_seed = (self.page.seed or new_seed()) if step.own_seed else None
        try:
            shown = setup_for(step, new_seed() if with_new_seed or step.collect else own_seed, self.x_value.text())
        except InputError as error:
            self._notices.refuse(str(error))
            return
        if not self._steps.begin_step(self.place, shown):
            return
        self._teaching.note(self.place, has_run=True, seed=own_seed)
        self._fix_prediction()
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
        check, page = self.place.step.check, self.page
        if isinstance(check, Check):
            try:
                number = check.number_in(self.number.text())
            except InputError as error:
                self.verdict.clear()
                self._texts.show(self.feedback, *as_text([str(error)]))
                self.part_wanted.emit(self.feedback)
                return
            # The box shows a stored answer rounded, and checking that again is no new try.
            if not page.answers or format_number(number) != format_number(page.answers[-1]):
                self._teaching.write(self.place, answers=(*page.answers, number))
        elif self.option.index is not None:
            text = _options(check)[self.option.index].text
            if (text,) != page.choices[-1:]:
                self._teaching.write(self.place, choices=(*page.choices, text))
        self._fix_prediction()
        self._show_verdict()
        self.part_wanted.emit(self.check if self.feedback.isHidden() else self.feedback)


def _options(question: Check | Question | None) -> tuple[Option, ...]:
    return question.options if isinstance(question, Question) else ()


def _index_of(text: str, question: Check | Question | None) -> int | None:
    return next((index for index, option in enumerate(_options(question)) if option.text == text), None)


def _about_prediction(verdict: Verdict) -> str:
    question = verdict.step.predict
    option = question.option(verdict.prediction) if question and verdict.page.is_predicted else None
    if option is None or not (verdict.prediction_verdict or option.feedback):
        return ""
    heading = f"Your prediction was {verdict.prediction_verdict}." if verdict.prediction_verdict else "Your prediction:"
    return f"**{heading}** {option.feedback}"


def _line(name: str) -> QLineEdit:
    field = QLineEdit()
    field.setAccessibleName(name)
    field.setAcceptDrops(False)
    return field
