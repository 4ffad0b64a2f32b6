"""The lab report: one page that needs no other file. It keeps to the HTML that Qt can print too."""

import base64
import io
from collections.abc import Callable
from html import escape

from PIL import Image

from engine.render.field.look import palette_for, with_names
from engine.render.text.equations import FORMULA, typeset
from engine.scenario import Scenario
from engine.scenario.numbers import format_number
from engine.teaching.collecting import collected_chart, collected_table
from engine.teaching.handed_in import html_attachment
from engine.teaching.lesson import Step
from engine.teaching.results import plot_figure
from engine.teaching.workbook import FREE_WORK, Figure, Page, Result, Table, Workbook
from engine.version import __version__

Progress = Callable[[float], object]
"""Is told what share of the work is done."""
PAGE_WIDTH = 680
"""In the pixels of the HTML."""
_FIGURE_HEIGHT = 178
HEAD = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
html {{ font-family: system-ui, sans-serif; max-width: {PAGE_WIDTH}px; margin: 2em auto; zoom: 1.3; background: white }}
body {{ font-size: 12px; color: #1c1f24 }} h1 {{ font-size: 22px }} .muted {{ color: #666c78 }}
th, td {{ text-align: left; vertical-align: top; padding: 0 9px 0 0; font-size: 10px }}
.values {{ font-size: 10px; margin: 3px 0 }} table {{ margin: 4px 0 }}
.written {{ white-space: pre-wrap; background: #eef1f6 }} pre {{ white-space: pre-wrap }}
</style>
"""


def report_title(work: Workbook) -> str:
    titles = [str(chapter.lesson.get("title")) for chapter in work.chapters.values()]
    return f"Lab report: {titles[0]}" if len(titles) == 1 else "Lab report"


def report_html(work: Workbook, palette: str, progress: Progress = lambda _: None) -> str:
    head = f"{HEAD}<title>{escape(report_title(work))}</title></head><body>"
    blocks = report_blocks(work, palette, True, progress)
    return "\n".join([head, *blocks, html_attachment(work), "</body></html>\n"])


def report_blocks(work: Workbook, palette: str, with_sources: bool, progress: Progress) -> list[str]:
    """Pieces of HTML. A page break should not fall within a piece."""
    total = 1 + len(work.pages()) + len(work.results())
    student = f"<h3>{escape(work.student)}</h3>" if work.student else ""
    blocks = [
        f"<h1>{escape(report_title(work))}</h1>{student}"
        f'<p class="muted">Made with RPS Lab {__version__}. Open this file there to replay any result.</p>'
    ]
    for key, lesson in work.lessons().items():
        heading = f"<h2>{escape(lesson.title)}</h2>" if len(work.chapters) > 1 else ""
        for number, step in enumerate(lesson.steps):
            if (page := work.page(key, number)) != Page():
                names = palette_for(step.setup.scenarios[0] if step.setup else Scenario(), palette).names
                asked = heading + "".join(
                    _step(number, step, page, names) if lesson != FREE_WORK else _written("Notes", page.notes)
                )
                blocks.append(asked)
                for index, each in enumerate(page.results, 1):
                    blocks.append(_result(f"Result {number + 1}.{index}", each, with_sources))
                    progress(len(blocks) / total)
                heading = ""
    return blocks


def _written(label: str, text: str) -> list[str]:
    """A paragraph that the student wrote, or nothing if it is blank."""
    if not text.strip():
        return []
    return [f'<p class="written"><b>{label}:</b> {escape(text)}</p>']


def _step(number: int, step: Step, page: Page, names: tuple[str, ...]) -> list[str]:
    def asked(text: str) -> list[str]:
        return [f"<p>{_with_formulas(each)}</p>" for each in with_names(text, names).split("\n\n") if each]

    parts = [
        f"<hr><h3>Step {number + 1}: {escape(step.title)}</h3>",
        *asked(step.question),
    ]
    if step.predict:
        parts += asked(f"Predict: {step.predict}")
    parts += _written("Prediction", page.prediction)
    if step.collect and any(result.points for result in page.results):
        plot = _image(plot_figure(collected_chart(step, page)), 230)
        parts.append(f"<table><tr><td>{_table(collected_table(step, page))}</td><td>{plot}</td></tr></table>")
    if step.check and page.answers:
        tries = (f"{format_number(each)} ({step.check.verdict(each)})" for each in page.answers)
        parts += asked(step.check.ask) + _written("Answer", ", then ".join(tries))
    return parts + _written("Notes", page.notes)


def _result(name: str, result: Result, with_source: bool) -> str:
    source = f"<details><summary>As a file, to replay</summary><pre>{escape(result.history)}</pre></details>"
    return "\n".join(
        [
            f'<p><b>{name}: {escape(result.title)}</b> <span class="muted">kept {escape(result.kept)}</span><br>',
            *(_image(figure, _FIGURE_HEIGHT) for figure in result.figures),
            "</p>",
            *(_listed(table) if table.headings[1:] == ("",) else _table(table) for table in result.tables),
            source if with_source else "",
        ]
    )


def _listed(table: Table) -> str:
    """A single run's values need no columns."""
    pairs = "; ".join(escape(": ".join(row)) for row in table.rows)
    return f'<p class="values"><b>{escape(table.headings[0])}.</b> {pairs}.</p>'


def _table(table: Table) -> str:
    lines = ["".join(f'<th align="left">{escape(cell)}</th>' for cell in table.headings)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in table.rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _with_formulas(text: str) -> str:
    parts = FORMULA.split(text)
    for index, part in enumerate(parts):
        is_formula = index % 2 == 1
        ink = typeset(part, 48) if is_formula else None
        if ink is None:
            parts[index] = escape(f"${part}$" if is_formula else part)
        else:
            data = io.BytesIO()
            Image.fromarray(255 - ink).save(data, "PNG")
            parts[index] = _image(Figure(title=part, png=data.getvalue()), len(ink) / 4)
    return "".join(parts)


def _image(figure: Figure, height: float) -> str:
    """An image of the given height, or smaller if it would be wider than the page."""
    try:
        with Image.open(io.BytesIO(figure.png), formats=["PNG"]) as image:
            across, down = image.size
    except (OSError, Image.DecompressionBombError):
        return f"[{escape(figure.title)}: the picture is damaged]"
    scale, source = min(height / down, PAGE_WIDTH / across), base64.b64encode(figure.png).decode()
    size = f'width="{across * scale:.0f}" height="{down * scale:.0f}" style="vertical-align: middle"'
    return f'<img alt="{escape(figure.title)}" {size} src="data:image/png;base64,{source}">'
