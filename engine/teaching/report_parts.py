"""The pieces that a lab report is made of: text, tables and pictures, in the HTML that Qt can print too."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import zip_longest
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token
from PIL import Image

from engine.render.field.look import with_names
from engine.render.symbols import as_html
from engine.render.text.equations import FORMULA, typeset
from engine.render.text.spoken import in_words
from engine.teaching.workbook import Figure, Table

PAGE_WIDTH = 680
"""In the pixels of the HTML."""
_TALLEST_PICTURE = 260
_FORMULA_PIXELS, _PIXELS_TO_ONE = 48, 4
"""A formula is typeset four times as large as it is shown, so that it prints sharply."""
_MARK = "\ue000"
"""A character for private use. It holds the place of a formula while the Markdown is read."""


@dataclass(frozen=True)
class LessonText:
    """Turns the Markdown of a lesson into HTML. Any HTML in it stays text, and only the lesson's own pictures show."""

    species: Sequence[str]
    """The names that stand for "species 1" and so on."""
    pictures: Mapping[str, bytes]

    def paragraphs(self, markdown: str) -> str:
        return self._html(markdown, is_inline=False)

    def phrase(self, markdown: str) -> str:
        return self._html(markdown, is_inline=True)

    def _html(self, markdown: str, is_inline: bool) -> str:
        pieces: list[str] = []

        def place_holder(html: str) -> str:
            pieces.append(html)
            return f"{_MARK}{len(pieces) - 1}{_MARK}"

        marked = FORMULA.sub(lambda match: place_holder(_formula(match[1])), markdown.replace(_MARK, ""))
        # Names are the user's text, so their punctuation must not be read as Markdown.
        names = [re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", name) for name in self.species]
        marked = with_names(marked, names)
        reader = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
        reader.add_render_rule("image", lambda _, tokens, index, *__: self._picture(tokens[index]))
        html: str = reader.renderInline(marked) if is_inline else reader.render(marked)

        def filled_in(match: re.Match[str]) -> str:
            """Put a formula's picture where its place holder is. A match is a place holder or a whole HTML tag."""
            if match[1] is None:  # a tag, in whose attributes a formula has no place
                return re.sub(rf"{_MARK}\d*", "", match[0])
            return pieces[int(match[1])] if int(match[1]) < len(pieces) else ""

        return re.sub(rf"<[^>]*>|{_MARK}(\d{{1,6}}){_MARK}", filled_in, html)

    def _picture(self, token: Token) -> str:
        wanted = unquote(str(token.attrGet("src")))
        for name, data in self.pictures.items():
            if unquote(name) == wanted:
                return image(Figure(title=token.content, png=data), PAGE_WIDTH / 2, _TALLEST_PICTURE)
        return escape(token.content)


def _formula(tex: str) -> str:
    ink = typeset(tex, _FORMULA_PIXELS)
    if ink is None:
        return escape(f"${tex}$")
    data = io.BytesIO()
    black = Image.new("L", ink.shape[::-1])
    Image.merge("LA", (black, Image.fromarray(ink))).save(data, "PNG")
    return image(Figure(title=in_words(tex), png=data.getvalue()), PAGE_WIDTH, len(ink) / _PIXELS_TO_ONE)


def image(figure: Figure, most_width: float, most_height: float, align: str = "middle") -> str:
    """A picture, as large as fits. `align` says which part of it is level with the rest of its line."""
    try:
        with Image.open(io.BytesIO(figure.png), formats=["PNG", "JPEG"]) as picture:
            (width, height), media_type = picture.size, picture.get_format_mimetype()
    except (OSError, Image.DecompressionBombError):
        return f"[{escape(figure.title)}: the picture is damaged]"
    scale = min(most_width / width, most_height / height)
    size = f'width="{width * scale:.0f}" height="{height * scale:.0f}" style="vertical-align: {align}"'
    source = f"data:{media_type};base64,{base64.b64encode(figure.png).decode()}"
    return f'<img alt="{escape(figure.title)}" {size} src="{source}">'


def written(label: str, html: str) -> str:
    """A paragraph that is the student's own, or nothing if it is blank."""
    return f'<p class="written"><b>{label}:</b> {html}</p>' if html.strip() else ""


def grid(
    headings: Iterable[str], rows: Iterable[Iterable[str]], attributes: str = "", percents: Sequence[int] = ()
) -> str:
    """A table whose cells are HTML already. `percents` may give the widths of its columns."""
    widths = [f' width="{percent}%"' for percent in percents]
    lines = [
        "".join(f'<th align="left"{width}>{cell}</th>' for cell, width in zip_longest(headings, widths, fillvalue=""))
    ]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return f"<table {attributes}>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def table(plain: Table) -> str:
    return grid(map(as_html, plain.headings), (map(as_html, row) for row in plain.rows))


def in_a_line(heading: str, rows: Iterable[Sequence[str]]) -> str:
    """Names and their values as running text, which takes much less room than a table."""
    pairs = "; ".join(as_html(": ".join(row)) for row in rows)
    return f'<p class="values"><i>{escape(heading)}.</i> {pairs}{"." if pairs else ""}</p>'
