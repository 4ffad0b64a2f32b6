"""A report as a PDF, by Qt's own writer. It needs no widget, so a worker can do it."""

import time

from PySide6.QtCore import QBuffer, QEventLoop, QIODevice, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)

from engine.teaching.handed_in import pdf_with_attachment
from engine.teaching.report import HEAD, PAGE_BREAK, Progress, report_blocks, report_title
from engine.teaching.report_parts import PAGE_WIDTH
from engine.teaching.workbook import Workbook

_WIDTH = PAGE_WIDTH + 8
_FOOT = 24
"""The height of the page's footer."""
_SECONDS_OF_REST = 0.03
"""Qt holds Python's lock while it paints a piece. Without a rest, typing would reach the workbook seconds late."""
Piece = tuple[QTextDocument, QRectF, float]
"""A text, the rectangle of it that is printed, and how far down the page that rectangle goes."""


def report_pdf(work: Workbook, palette: str, progress: Progress) -> bytes:
    """There are three passes: writing the HTML, breaking it into pages, and painting, which takes longest."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(report_title(work))
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(15, 15, 15, 12), QPageLayout.Unit.Millimeter)
    scale = writer.width() / _WIDTH
    sheet = QSizeF(_WIDTH, writer.height() / scale - _FOOT)
    loop = QEventLoop()  # laying out a text starts timers, and those need an event loop in their thread
    blocks = report_blocks(work, palette, with_sources=False, progress=lambda share: progress(0.05 * share))
    pages = _pages(blocks, sheet, lambda share: progress(0.05 + 0.1 * share))
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        font = painter.font()
        font.setPixelSize(9)
        for number, pieces in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            for piece in pieces:
                _print(painter, *piece)
                time.sleep(_SECONDS_OF_REST)
            painter.setFont(font)
            foot = QRectF(0, sheet.height(), _WIDTH, _FOOT), Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
            painter.drawText(*foot, f"{work.student[:80]}     {number} of {len(pages)}")
            progress(0.15 + 0.85 * number / len(pages))
    del pages, pieces, loop  # the texts must go before the event loop that their timers use
    return pdf_with_attachment(bytes(buffer.data().data()), work)


def _pages(blocks: list[str], sheet: QSizeF, progress: Progress) -> list[list[Piece]]:
    """A block that does not fit begins a new page. Only one that is longer than a page is split."""
    pages: list[list[Piece]] = [[]]
    used = 0.0
    blocks = [block for block in blocks if block]
    for number, block in enumerate(blocks):
        progress(number / len(blocks))
        if block == PAGE_BREAK:
            used = sheet.height()
            continue
        document = QTextDocument()
        document.setUseDesignMetrics(True)
        document.setHtml(f"{HEAD}</head><body>{block}</body></html>")
        document.setTextWidth(sheet.width())
        if (height := document.size().height()) <= sheet.height():
            parts = [QRectF(0, 0, sheet.width(), height)]
        else:
            document.setPageSize(sheet)
            parts = [QRectF(QPointF(0, each * sheet.height()), sheet) for each in range(document.pageCount())]
        for part in parts:
            if used and used + part.height() > sheet.height():
                pages.append([])
                used = 0
            pages[-1].append((document, part, used))
            used += part.height()
    return pages


def _print(painter: QPainter, document: QTextDocument, part: QRectF, top: float) -> None:
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = part
    context.palette.setColor(QPalette.ColorRole.Text, Qt.GlobalColor.black)  # whatever the window's theme
    painter.save()
    painter.translate(0, top - part.top())
    painter.setClipRect(part)
    document.documentLayout().draw(painter, context)
    painter.restore()
