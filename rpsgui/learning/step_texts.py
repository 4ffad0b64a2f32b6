"""Shows the texts of a lesson's step, with their formulas, their pictures and the names of the species."""

from engine.render.field.look import palette_for, with_names
from rpsgui.control.teaching import Place, TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.widgets.markdown import MarkdownView, as_text


class StepTexts:
    def __init__(self, view: ViewControl, teaching: TeachingControl) -> None:
        self._view, self._teaching = view, teaching
        self.place = Place()

    def new_view(self, name: str) -> MarkdownView:
        view = MarkdownView(name, self._teaching.ask_to_typeset, fits_its_text=True)
        view.picture_named = self._picture_named
        self._teaching.typeset.connect(view.use_inks)
        return view

    def with_names(self, markdown: str) -> str:
        setup = self.place.step.setup
        names = palette_for(setup.scenarios[0], self._view.look.palette).names if setup else self._view.species_names()
        return with_names(markdown, as_text(names))

    def show(self, view: MarkdownView, *paragraphs: str) -> None:
        """A view without text is hidden."""
        view.show_markdown(self.with_names("\n\n".join(filter(None, paragraphs))))
        view.setVisible(any(paragraphs))

    def _picture_named(self, name: str) -> bytes | None:
        return dict(self.place.lesson.pictures).get(name)
