"""The title and description of what is shown."""

from engine.render.field.look import with_names
from rpsgui.control.controller import Controller
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.markdown import MarkdownView, as_text


class NotesPanel(Panel):
    has_heading = True

    def __init__(self, controller: Controller) -> None:
        super().__init__("Notes", controller)
        self.heading, self.text = (
            plain_label(wrap=True, bold=True),
            MarkdownView("Notes", controller.teaching.ask_to_typeset),
        )
        self.heading.setMinimumWidth(50)
        self.column.addWidget(self.heading)
        self.column.addWidget(self.text)
        controller.teaching.typeset.connect(self.text.use_inks)
        controller.scenario_changed.connect(self.invalidate)
        controller.look_changed.connect(self.invalidate)

    def refresh(self) -> None:
        shown = self.controller.now.shown
        self.heading.setText(" ".join(shown.title[:200].split()))
        self.text.show_markdown(with_names(shown.description, as_text(self.controller.names())))
