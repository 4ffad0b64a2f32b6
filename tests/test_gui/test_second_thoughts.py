"""Taking back, stopping and going back, while a talk is prepared and given."""

from PySide6.QtCore import QPoint
from PySide6.QtGui import QCursor

from rpsgui.forms.form_dialog import FormDialog


def test_undo_and_redo_say_which_step_they_took(lab, make):
    lab.open(make("lattice"), at=1)
    lab.controller.editing.set_movie(lab.controller.run.movie.model_copy(update={"caption": "Now"}))
    lab.until(lambda: lab.controller.run.movie.caption)
    lab.controller.editing.undo()
    lab.until(lambda: lab.window.status.notice == "Undid the movie settings")
    lab.controller.editing.redo()
    lab.until(lambda: lab.window.status.notice == "Redid the movie settings")


def test_pressing_record_again_stops_the_recording(lab, make, tmp_path):
    lab.open(make("lattice"), at=1)
    lab.controller.recording.record(tmp_path / "a.h5", 1, True, False)
    lab.until(lambda: lab.window.tasks.lines)
    lab.do("data")
    lab.until(lambda: "Saved" in lab.window.status.notice)
    assert not lab.window.findChildren(FormDialog)


def test_in_a_talk_home_goes_to_the_marked_stretch_and_the_controls_cover_nothing(lab, make):
    lab.open(make("lattice", **{"movie.start": 2}), at=4)
    lab.do("present")
    lab.do("rewind")
    lab.until(lambda: lab.time == 2)
    podium = lab.window.presentation.podium
    lab.until(lambda: podium.slide.picture)
    QCursor.setPos(QCursor.pos() + QPoint(5, 5))
    lab.until(podium.controls.isVisible)
    assert not podium.slide.geometry().intersects(podium.controls.geometry())
    lab.do("leave")
    lab.do("rewind")
    lab.until(lambda: lab.time == 0)
