"""The title and description of what is shown."""

from rpsgui.control.controller import Controller
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.markdown import MarkdownView


class NotesPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Notes", controller)
        self.heading, self.text = plain_label(wrap=True, bold=True), MarkdownView("Notes")
        self.heading.setMinimumWidth(50)
        self.column.addWidget(self.heading)
        self.column.addWidget(self.text)
        controller.scenario_changed.connect(self.invalidate)

    def refresh(self) -> None:
        shown = self.controller.now.shown
        self.heading.setText(" ".join(shown.title[:200].split()))
        self.text.show_markdown(shown.description)
