"""Saves a chart as a table (CSV) or a figure (PNG, SVG, PDF), with a record of what made it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.io.files import replacing, write_file
from engine.render.charts.chart import Chart, ChartMaker
from engine.render.charts.choices import SIZES, Choices, as_chosen, with_chosen_curves
from engine.render.charts.records import metadata_of, write_records
from engine.render.charts.tables import write_table

FORMATS = ("csv", "png", "svg", "pdf")
_DEFAULT_CHOICES = Choices(size="page")
"""What the commands and the library use, since they have no dialog."""


def export_chart(chart: Chart, path: Path, choices: Choices | None = None) -> list[Path]:
    """Gives the paths of the scenario files that were written beside a table."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot save a plot as {path.name}: the name must end in .{', .'.join(FORMATS)}.")
    if kind != "csv":
        write_file(path, _figure(chart, choices, kind, metadata=metadata_of(chart, kind)))
        return []
    with replacing(path) as draft:
        write_table(with_chosen_curves(chart, choices or _DEFAULT_CHOICES), draft)
        return write_records(chart.records, path)


@dataclass(frozen=True, eq=False)
class FigurePreview:
    make_chart: ChartMaker
    """The function that made `chart`. A dialog knows its own previews by it."""
    chart: Chart
    png: bytes = b""
    """Empty if the chart is empty, or if the choices do not suit it."""

    @classmethod
    def of(cls, make_chart: ChartMaker, choices: Choices, width: int) -> "FigurePreview":
        """Make the chart, and a picture of it that is about `width` pixels wide."""
        chart = make_chart()
        with suppress(InputError):  # the dialog reports this fault itself, once it has the complete chart
            if not chart.is_empty:
                return cls(make_chart, chart, _figure(chart, choices, "png", dpi=width / SIZES[choices.size].inches[0]))
        return cls(make_chart, chart)


def _figure(
    chart: Chart, choices: Choices | None, kind: str, dpi: float = 0, metadata: dict[str, str] | None = None
) -> bytes:
    """The contents of the figure's file.

    Text between dollar signs is typeset only if there are `choices`. Those come from the dialog, whose preview lets the
    user see when a dollar sign in a name is mistaken for a formula.
    """
    from engine.render.charts.figures import figure_file  # loads matplotlib

    chosen = choices or _DEFAULT_CHOICES
    size = SIZES[chosen.size]
    options = {"with_markers": chosen.with_markers, "has_formulas": choices is not None}
    return figure_file(as_chosen(chart, chosen), kind, size.inches, size.points, dpi or size.dpi, metadata, **options)
