"""Lets the lecturer zoom, pan and paint on a field of the slide."""

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from engine.render.pictures.marks import FieldPlace
from engine.run.moments import Moment
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.stage.pane import Pane
from rpsgui.widgets.tools import Tools


class SlidePane(Pane):
    """A transparent pane that lies exactly over a field of the slide. It takes the mouse, and draws only the tools."""

    def __init__(self, parent: QWidget, index: int, run: RunControl, view: ViewControl, tools: Tools) -> None:
        super().__init__(index, run, view, tools)
        self.viewport_changed.disconnect()  # it needs no pictures of its own
        self.setParent(parent)
        self.setMinimumSize(1, 1)
        self.setBackground(None)
        self.setStyleSheet("background: transparent")
        self.hide()

    def lie_over(self, field: FieldPlace, picture: QRectF, scale: float, moment: Moment) -> None:
        """`picture` is where the slide lies in the parent, and `scale` the factor by which it is enlarged there."""
        left, top = field.corner
        corner = picture.left() + scale * left, picture.top() + scale * top
        self.setGeometry(QRectF(*corner, scale * field.viewport.width, scale * field.viewport.height).toRect())
        self.moment = moment
        self.set_grid(field.shape)
        self.aim(self._view.look.zoom, self._view.look.centre)
        self.show()
        self.redraw_changing()

    def redraw(self) -> None:
        self.redraw_changing()

    def redraw_changing(self) -> None:
        self.set_changing_shapes(self._line(self._scene().size) + self._rings())
