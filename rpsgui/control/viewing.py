"""How the field is shown: colours, camera and overlays. The painter's thread makes the pictures."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.render.field.look import WINDOW_PALETTE, Look, Viewport, palette_for
from engine.render.pictures.style import Style
from engine.run.moments import Moment, Moments
from rpsgui.control.messages import Busy, Picture, Pictures, Problem
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.runner import Runner
from rpsgui.control.workers import Mailbox, Worker
from rpsgui.theme import BACKDROP

_BACKDROP = tuple(bytes.fromhex(BACKDROP[1:]))


class ViewControl(QObject):
    look_changed = Signal()
    """The look or the overlays have changed."""
    painted = Signal(object)
    """A Picture of one run."""
    busy = Signal(str)
    """What the picture is waiting for, in words. The text is empty once the wait is over."""

    def __init__(
        self, parent: QObject, runner: Runner, painter: Worker, mailbox: Mailbox, run: RunControl, player: PlayControl
    ) -> None:
        super().__init__(parent)
        self._runner, self._painter = runner, painter
        self._run, self._player = run, player
        self.look = Look(palette=WINDOW_PALETTE, volume="cutaway")
        self.overlays = frozenset({"time", "scale"})
        self._viewports: dict[int, Viewport] = {}
        self._is_painting = True
        self._runner_waits_for = ""
        self._awaits_first_picture = False
        mailbox.arrived.connect(self._receive)
        run.began.connect(self._await_first_picture)
        run.updated.connect(self._follow_run)
        player.paused.connect(self._paint)  # a playing run is painted in haste, and a paused one with care

    def as_keys(self) -> dict[str, object]:
        """The speed and the camera, as the keys of a scenario's [view]."""
        return {"view.speed": self._player.pace.speed, **self.look.camera()}

    def style(self) -> Style:
        """The style of a picture that looks like the field on the screen."""
        return Style(self.look, self.overlays, follows_script=False)

    def species_names(self) -> tuple[str, ...]:
        """The selected run's species. Unless the scenario names them, they are named after their colours."""
        return palette_for(self._run.scenario, self.look.palette).names

    def set_look(self, look: Look) -> None:
        if look.palette != self.look.palette:
            self._runner.submit(lambda driver: setattr(driver.session, "palette", look.palette))
        self.look = look
        self.look_changed.emit()
        self._paint()

    def show_overlay(self, name: str, shown: bool) -> None:
        self.overlays = self.overlays | {name} if shown else self.overlays - {name}
        self.look_changed.emit()

    def set_viewport(self, index: int, viewport: Viewport) -> None:
        self._viewports = self._viewports | {index: viewport}  # a new dict, since the painter may be reading the old
        self._paint()

    def set_painting(self, is_wanted: bool) -> None:
        """During a talk nobody sees the window's own fields, so they are not painted."""
        self._is_painting = is_wanted
        self._paint()

    def _paint(self) -> None:
        if self._is_painting and (moments := self._run.now.members):
            self._painter.submit(partial(_pictures_of, moments, self.look, self._viewports, self._player.pace.playing))

    def _follow_run(self, earlier: Moments, began: bool) -> None:
        """Where the script moves the camera or changes the speed, follow it. At other times both are the user's."""
        view = self._run.scenarios[0].view
        before = earlier.shown.scenarios[0].view
        if view != before:
            look = self.look.following(view, before)
            if look is not self.look:
                self.set_look(look)
            if view.speed != before.speed and not began:
                self._player.set_speed(view.speed)
        self._paint()

    def _await_first_picture(self) -> None:
        self._set_waiting(self._runner_waits_for, for_first_picture=True)

    def _receive(self, message: object) -> None:
        match message:
            case Pictures(number, pictures) if self._run.moment and number == self._run.moment.run:
                self._set_waiting(self._runner_waits_for, for_first_picture=False)
                for picture in pictures:
                    self.painted.emit(picture)
            case Busy(text):
                self._set_waiting(text, self._awaits_first_picture)
            case Problem():
                self._set_waiting(self._runner_waits_for, for_first_picture=False)

    def _set_waiting(self, text: str, for_first_picture: bool) -> None:
        if (text, for_first_picture) != (self._runner_waits_for, self._awaits_first_picture):
            self._runner_waits_for, self._awaits_first_picture = text, for_first_picture
            self.busy.emit(text or ("Preparing the picture." if for_first_picture else ""))


def _pictures_of(moments: Sequence[Moment], look: Look, viewports: Mapping[int, Viewport], hasty: bool) -> Pictures:
    """This runs on the painter's thread."""
    from engine.render.field.painting import paint_field  # loads numba

    pictures = []
    for moment in moments:
        if viewport := viewports.get(moment.index):
            pictures.append(Picture(moment, viewport, paint_field(moment.snapshot, look, viewport, hasty, _BACKDROP)))
    return Pictures(moments[0].run, tuple(pictures))
