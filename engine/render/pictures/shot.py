"""What changes from one frame to the next, apart from the run: the camera, the caption and the marks."""

from dataclasses import dataclass

from engine.render.field.look import Look
from engine.render.pictures.marks import ShownMark, is_on_panel
from engine.scenario.movie import Movie


@dataclass(frozen=True)
class Shot:
    """The settings of a picture that may change from frame to frame."""

    look: Look
    caption: str = ""
    caption_opacity: float = 1.0
    title_opacity: float = 0.0
    """The opacity of the title card, with which a movie may open."""
    marks: tuple[ShownMark, ...] = ()
    panel_looks: tuple[Look, ...] = ()
    """A look for each panel of a comparison. It is empty if they all share one camera."""

    def look_of(self, panel: int) -> Look:
        return self.panel_looks[panel] if self.panel_looks else self.look

    def marks_of(self, panel: int) -> list[ShownMark]:
        return [shown for shown in self.marks if is_on_panel(shown.mark, panel)]


def caption_at(movie: Movie, time: float) -> str:
    """Of several captions that hold at one time, the one that began last is shown."""
    return next((text for at, until, text in reversed(movie.captions) if at <= time <= until), movie.caption)


def shot_at(movie: Movie, look: Look, time: float) -> Shot:
    """The shot for a single moment, in which nothing is fading. A movie gets its shots from its schedule."""
    marks = tuple(ShownMark(mark) for mark in movie.marks if mark.at <= time <= mark.until)
    return Shot(look, caption_at(movie, time), marks=marks)
