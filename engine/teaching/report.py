"""The lab report, as one web page that needs no other file. It has a summary, then the steps, then an appendix.

It is made as a list of *blocks*. Each is a piece of HTML within which a printed page should not break.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape

from engine.render.field.look import palette_for
from engine.scenario import Scenario
from engine.scenario.numbers import format_number
from engine.teaching.collecting import about_uncounted, collected_chart, collected_table, reasons_not_to_count, x_label
from engine.teaching.handed_in import html_attachment
from engine.teaching.lesson import Lesson, Step
from engine.teaching.own_runs import is_own_result
from engine.teaching.questions import Check, Question
from engine.teaching.report_parts import PAGE_WIDTH, LessonText, grid, image, in_a_line, table, written
from engine.teaching.results import plot_figure
from engine.teaching.verdicts import AFTERWARDS, Verdict
from engine.teaching.workbook import AT_THE_START, FREE_WORK, MODEL_TITLE, Page, Result, Table, Workbook, key_of
from engine.version import __version__

Progress = Callable[[float], object]
"""Is told what share of the work is done."""
PAGE_BREAK = '<div style="break-after: page"></div>'
"""A block that ends a printed page."""
_PLOT_SIZE = PAGE_WIDTH / 2 - 8, 420
_FIELD_SIZE = PAGE_WIDTH, 250
_MODEL_SIZE = PAGE_WIDTH, 600
_SMALL_FIELDS_IN_A_ROW = 5
_LONGEST_IN_SUMMARY = 200
"""A longer prediction is cut short in the summary. It stands whole under its step."""
HEAD = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
html {{ font-family: system-ui, sans-serif; max-width: {PAGE_WIDTH}px; margin: 2em auto; zoom: 1.3; background: white }}
body {{ font-size: 12px; color: #1c1f24 }} h1 {{ font-size: 22px }} .muted {{ color: #666c78 }}
p {{ margin: 6px 0 }} table {{ margin: 4px 0 }}
th, td {{ text-align: left; vertical-align: top; padding: 0 9px 0 0; font-size: 10px }}
.summary {{ border-collapse: collapse }} .summary th {{ background: #eef1f6 }}
.summary th, .summary td {{ padding: 4px; font-size: 11px; border: 1px solid #c9ced8 }}
.values {{ font-size: 10px; margin: 2px 0 }}
.written {{ white-space: pre-wrap; background: #eef1f6 }} pre {{ white-space: pre-wrap }}
</style>
"""


def report_title(work: Workbook) -> str:
    lessons = [chapter for key, chapter in _with_work(work).chapters.items() if key != key_of(FREE_WORK)]
    chapters = lessons or list(work.chapters.values())
    return f"Lab report: {chapters[0].lesson.get('title')}" if len(chapters) == 1 else "Lab report"


def report_html(work: Workbook, palette: str, progress: Progress = lambda _: None) -> str:
    head = f"{HEAD}<title>{escape(report_title(work))}</title></head><body>"
    blocks = report_blocks(work, palette, True, progress)
    return "\n".join([head, *blocks, html_attachment(work), "</body></html>\n"])


def report_blocks(work: Workbook, palette: str, with_sources: bool, progress: Progress) -> list[str]:
    """`with_sources` adds each result's history as text, which a web page can fold away."""
    work = _with_work(work)
    student = f"<h3>{escape(work.student)}</h3>" if work.student else ""
    summary = [
        f"<h1>{escape(report_title(work))}</h1>{student}"
        f'<p class="muted">Made with RPS Lab {__version__}. Open this file there to replay any result.</p>'
    ]
    steps: list[str] = []
    appendix: list[str] = []
    pages_done = 0
    for key, lesson in work.lessons().items():
        heading = f"<h2>{escape(lesson.title)}</h2>" if len(work.chapters) > 1 else ""
        pages = [work.page(key, number) for number in range(len(lesson.steps))]
        summary.append(heading + _summary(lesson, pages, palette))
        of_steps: list[str] = []
        of_appendix: list[str] = []
        for number, (step, page) in enumerate(zip(lesson.steps, pages, strict=True)):
            if not page.is_blank:
                of_steps += step_blocks(step, number, page, palette, dict(lesson.pictures))
                of_appendix += _appendix_blocks(step, number, page, with_sources)
                pages_done += 1
                progress(pages_done / (len(work.pages()) + 1))
        steps += _beginning_with(heading, [block for block in of_steps if block])
        appendix += _beginning_with(heading.replace("h2>", "h3>"), of_appendix)
    appendix = _beginning_with("<hr><h2>Appendix: parameters and histories</h2>", appendix)
    return [*summary, PAGE_BREAK, *steps, *appendix]


def _with_work(work: Workbook) -> Workbook:
    """The workbook without the lessons that the student has only looked into, and with their own experiments last."""
    begun = {key for (key, _), page in work.pages().items() if not page.is_blank}
    in_order = sorted((key for key in work.chapters if key in begun), key=lambda key: key == key_of(FREE_WORK))
    return work.model_copy(update={"chapters": {key: work.chapters[key] for key in in_order}})


def _beginning_with(heading: str, blocks: list[str]) -> list[str]:
    """A heading is part of the first block, so that it is never left alone at the foot of a page."""
    return [heading + blocks[0], *blocks[1:]] if blocks else []


def _text_of(step: Step, palette: str, pictures: Mapping[str, bytes]) -> LessonText:
    return LessonText(palette_for(step.setup.scenarios[0] if step.setup else Scenario(), palette).names, pictures)


def _summary(lesson: Lesson, pages: Sequence[Page], palette: str) -> str:
    if lesson == FREE_WORK:
        return f"<p>Results kept outside a lesson: {len(pages[0].results)}.</p>"
    rows = []
    for number, (step, page) in enumerate(zip(lesson.steps, pages, strict=True), 1):
        verdict, text = Verdict(step, page), _text_of(step, palette, {})
        answer = text.phrase(verdict.answer) if page.choices else escape(verdict.answer)
        rows.append(
            (
                f"<b>{number}. {text.phrase(step.title)}</b>",
                _under_its_question(step.predict, _prediction(verdict, text, _LONGEST_IN_SUMMARY), text),
                _under_its_question(step.check, answer, text),
                f"<b>{escape(verdict.words)}</b>",
                _count_of_results(verdict),
            )
        )
    headings = "Step", "Prediction", "Answer", "Verdict", "Results"
    revision = f'<p class="muted">Revision {lesson.revision} of the lesson.</p>' if lesson.revision > 1 else ""
    filled = ([cell or "–" for cell in row] for row in rows)
    # The five numbers are the widths of the columns, in per cent.
    return grid(headings, filled, 'class="summary" width="100%"', (19, 28, 28, 15, 10)) + revision


def _under_its_question(question: Check | Question | None, answer: str, text: LessonText) -> str:
    if question is None or not answer:
        return answer
    return f'<span class="muted">{text.phrase(question.ask)}</span><br>{answer}'


def _prediction(verdict: Verdict, text: LessonText, longest: int | None = None) -> str:
    question, prediction = verdict.step.predict, verdict.prediction
    if question and question.option(prediction):
        return text.phrase(prediction) + (f" ({verdict.prediction_verdict})" if verdict.prediction_verdict else "")
    shown = prediction[:longest]
    return escape(shown if shown == prediction else f"{shown} …")


def _count_of_results(verdict: Verdict) -> str:
    kept = len(verdict.page.results)
    if verdict.step.collect and kept:
        counted = reasons_not_to_count(verdict.step, verdict.page).count("")
        return str(kept) if counted == kept else f"{counted} of {kept} count"
    others = kept - verdict.own_results
    return f"{kept}, of which {others} from another experiment" if others else str(kept)


def step_blocks(
    step: Step, number: int, page: Page, palette: str, pictures: Mapping[str, bytes] | None = None
) -> list[str]:
    """What a step asks, what the student answered, and the results. `number` counts from 0."""
    blocks = [_asked_and_answered(Verdict(step, page), number, _text_of(step, palette, pictures or {}))]
    if step.collect and page.results:
        return blocks + list(_collected_blocks(step, number, page))
    for index, result in enumerate(page.results):
        remark = "" if is_own_result(step, result) or result.is_sweep else " It is not this step's experiment."
        blocks += _result_blocks(_result_heading(step, number, index, result, remark), result, _tables_of(result)[0])
    return blocks


def _asked_and_answered(verdict: Verdict, number: int, text: LessonText) -> str:
    step, page = verdict.step, verdict.page
    if step == FREE_WORK.steps[0]:
        return written("Notes", escape(page.notes))
    parts = [f"<hr><h3>Step {number + 1}: {text.phrase(step.title)}</h3>", text.paragraphs(step.question)]
    if step.predict:
        parts.append(text.paragraphs(f"**Predict:** {step.predict.ask}"))
    parts.append(written("Prediction", _prediction(verdict, text)))
    if step.measure:
        parts.append(text.paragraphs(f"**Measure:** {step.measure}"))
    if step.check:
        parts.append(text.paragraphs(f"**Check:** {step.check.ask}"))
    tries = []
    for each in verdict.tries:
        answer = text.phrase(each.answer) if isinstance(step.check, Question) else escape(each.answer)
        tries.append(f"{answer} ({each.verdict or 'to another revision of the question'})")
    parts.append(written("Answer", ", then ".join(tries)))
    if verdict.revealed not in ("", AFTERWARDS):
        parts.append(f"<p><b>The lesson's answer was shown {verdict.revealed}.</b></p>")
    return "".join([*parts, written("Notes", escape(page.notes))])


def _result_number(step: Step, number: int, index: int) -> str:
    """Such as 2.1 for the first result of step 2, and E1 for the first of the student's own experiments."""
    return f"E{index + 1}" if step == FREE_WORK.steps[0] else f"{number + 1}.{index + 1}"


def _result_heading(step: Step, number: int, index: int, result: Result, remark: str = "") -> str:
    name = f"Result {_result_number(step, number, index)}: {escape(result.title)}"
    return f'<p><b>{name}</b> <span class="muted">kept {escape(result.kept)}.</span>{remark}</p>'


def _result_blocks(heading: str, result: Result, findings: Sequence[Table]) -> list[str]:
    """The field and the measurements come first, and then the plots, two in a row."""
    fields, plots = ((), result.figures) if result.is_sweep else (result.figures[:1], result.figures[1:])
    models = [figure for figure in plots if figure.title.startswith(MODEL_TITLE)]
    plots = tuple(figure for figure in plots if figure not in models)
    pictures = "".join(image(figure, *_FIELD_SIZE) for figure in fields)
    tables = "".join(map(table, findings))
    is_single_run = bool(fields and findings) and len(findings[0].headings) == 2
    if is_single_run:
        pictures = image(fields[0], _PLOT_SIZE[0], _FIELD_SIZE[1])
        opening = f"{heading}<table><tr><td>{pictures}</td><td>{tables}</td></tr></table>"
    else:
        opening = f"{heading}<p>{pictures}</p>{tables}"
    rows = [
        f"<p>{' '.join(image(figure, *_PLOT_SIZE, 'top') for figure in plots[first : first + 2])}</p>"
        for first in range(0, len(plots), 2)
    ]
    rows += [f"<p><i>{escape(each.title)}</i></p><p>{image(each, *_MODEL_SIZE)}</p>" for each in models]
    return _beginning_with(opening, rows or [""])


def _collected_blocks(step: Step, number: int, page: Page) -> Iterator[str]:
    """The table and the plot of a step's runs, and a small picture of each run."""
    chart = collected_chart(step, page)
    plot = "" if chart.note else image(plot_figure(chart), *_PLOT_SIZE)
    reasons = "".join(f"<p>{escape(sentence)}</p>" for sentence in about_uncounted(step, page))
    yield f"<table><tr><td>{plot}</td><td>{table(collected_table(step, page))}</td></tr></table>{reasons}"
    cells = []
    width = PAGE_WIDTH / _SMALL_FIELDS_IN_A_ROW - 12
    for index, (result, reason) in enumerate(zip(page.results, reasons_not_to_count(step, page), strict=True)):
        if len(result.points) == 1 and result.figures:
            caption = "not counted" if reason else f"{x_label(step)} = {format_number(result.points[0].x, 4)}"
            picture = image(result.figures[0], width, width)
            cells.append(f"<td><p>{picture}</p><p><b>{number + 1}.{index + 1}</b> {escape(caption)}</p></td>")
        else:  # a comparison or a sweep, which a small picture would not show
            yield from _result_blocks(_result_heading(step, number, index, result), result, _tables_of(result)[0])
    for first in range(0, len(cells), _SMALL_FIELDS_IN_A_ROW):
        yield f"<table><tr>{''.join(cells[first : first + _SMALL_FIELDS_IN_A_ROW])}</tr></table>"


def _tables_of(result: Result) -> tuple[Sequence[Table], Sequence[Table]]:
    """A result's tables in two groups: what was measured, and how the run began and what was done to it."""
    first_headings = [each.headings[:1] for each in result.tables]
    start = first_headings.index((AT_THE_START,)) if (AT_THE_START,) in first_headings else len(result.tables)
    return result.tables[:start], result.tables[start:]


def _appendix_blocks(step: Step, number: int, page: Page, with_sources: bool) -> Iterator[str]:
    first_settings: Table | None = None
    for index, result in enumerate(page.results):
        findings, history = _tables_of(result)
        parts = [_result_heading(step, number, index, result)]
        if step.collect and len(result.points) == 1:  # under its step, such a result has only a small picture
            parts += map(_compact, findings)
        if history:
            parts.append(_settings(history[0], first_settings, _result_number(step, number, 0)))
            parts += (in_a_line(" ".join(each.headings).strip(), each.rows) for each in history[1:])
            first_settings = history[0] if index == 0 else first_settings
        if with_sources:
            parts.append(
                f"<details><summary>As a file, to replay</summary><pre>{escape(result.history)}</pre></details>"
            )
        yield "".join(parts)


def _settings(settings: Table, first: Table | None, first_name: str) -> str:
    """A result's settings as HTML. Only what differs from `first`, those of the step's first result, is listed.

    All are listed if `first` is None, as for the first result itself, or if it has other rows.
    """
    if first is None or [row[:1] for row in first.rows] != [row[:1] for row in settings.rows]:
        return _compact(settings)
    differing = tuple(row for row in settings.rows if row not in first.rows)
    heading = f"At the start, {'unlike' if differing else 'as in'} result {first_name}"
    return _compact(Table(headings=(heading, *settings.headings[1:]), rows=differing))


def _compact(plain: Table) -> str:
    """What all panels have in common goes into a line of text. Only what differs between them needs a table."""
    common = [row[:2] for row in plain.rows if len(set(row[1:])) <= 1]
    differing = tuple(row for row in plain.rows if len(set(row[1:])) > 1)
    line = in_a_line("".join(plain.headings[:1]), common)
    return line + (table(Table(headings=("", *plain.headings[1:]), rows=differing)) if differing else "")
