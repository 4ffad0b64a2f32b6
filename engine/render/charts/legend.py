"""What a chart's legend says. The window and the figures each find their own room for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.render.charts.chart import Chart, ColourScale, Curve
from engine.render.charts.pens import NO_PEN, Pen, pens_of
from engine.render.field.look import Colour


@dataclass(frozen=True, eq=False)
class Entry:
    text: str
    colour: Colour | None = None
    curve: Curve | None = None
    """The first curve that it stands for. An entry without one shows a patch of its colour, if it has a colour."""
    pen: Pen = NO_PEN


@dataclass(frozen=True, eq=False)
class Legend:
    entries: tuple[Entry, ...]
    title: str = ""
    """What all entries have in common, such as what the colours of a map show."""
    scale: ColourScale | None = None

    def shortened(self, most_entries: int, most_letters: int = 200) -> "Legend":
        """The legend cut down for a small space. If entries are left out, a last entry says how many."""
        entries = [replace(entry, text=_elided(entry.text, most_letters)) for entry in self.entries]
        if len(entries) > most_entries:
            kept = entries[: most_entries - 1]
            entries = [*kept, Entry(f"and {len(entries) - len(kept)} more")]
        return replace(self, entries=tuple(entries))


def legend_of(chart: Chart, pens: Sequence[Pen] | None = None) -> Legend:
    """`pens` are those that the curves are drawn with. By default, they are the pens for the screen."""
    entries: dict[str, Entry] = {}
    if chart.map:
        entries = {name: Entry(name, colour) for name, colour in chart.map.phases().items()}
    elif chart.picture:
        entries = {name: Entry(name, colour) for name, colour in chart.picture.colours.items()}
    drawn = zip(chart.curves, pens or pens_of(chart), strict=True)
    for curve, pen in sorted(drawn, key=lambda pair: not pair[0].name):  # what is only decoration comes last
        if curve.legend_text:
            entries.setdefault(curve.legend_text, Entry(curve.legend_text, curve.colour, curve, pen))
    background = chart.map or chart.picture
    if background is None:
        return Legend(tuple(entries.values()), chart.legend_title)
    return Legend(tuple(entries.values()), background.label, background.scale)


def _elided(text: str, most_letters: int) -> str:
    """The middle is left out, since names often differ only at the end."""
    if len(text) <= most_letters:
        return text
    half = (most_letters - 1) // 2
    return f"{text[:half]}…{text[-half:]}"
