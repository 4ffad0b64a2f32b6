"""An honest student's result must match, whatever they did to the run before they kept it."""

from dataclasses import replace

import numpy as np

from engine.render.pictures.style import Style
from engine.scenario import Scenario
from engine.teaching.marking.marking import mark_class
from engine.teaching.results import result_of


def test_results_that_were_changed_by_hand_and_wound_back_match(lab, walled_by, tmp_path):
    editing, teaching = lab.controller.editing, lab.controller.teaching
    walls = np.zeros((24, 24), bool)
    walls[8:12, 4:20] = True
    lab.open(Scenario().changed({"space.shape": [24, 24], "space.walls": walled_by(walls)["walls"]}), at=2)

    def keep():
        count = len(teaching.book.work.results())
        lab.do("keep")
        lab.until(lambda: len(teaching.book.work.results()) > count)

    lab.do("stir")
    lab.step_to(5)
    editing.change({"rates.selection": 2})
    lab.do("stir")
    lab.until(lambda: sum(entry.at == 5 for entry in lab.controller.run.moment.history.script) == 2)
    keep()  # at the very time of two edits
    lab.controller.player.seek(3)
    lab.until(lambda: lab.time == 3)
    keep()  # with edits still ahead
    on_its_way = result_of(replace(lab.controller.run.now, heading=5), Style())
    assert on_its_way.to_replay().scenarios[0].history.time == 3
    lab.do("add drde")
    lab.until(lambda: len(lab.controller.run.now.members) == 2)
    lab.controller.player.play(False)
    lab.until(lambda: not lab.controller.player.pace.playing)
    lab.controller.player.step(1)
    keep()

    teaching.book.work.save(tmp_path / "work.rpswork")
    (student,) = mark_class(tmp_path / "work.rpswork", replay_minutes=1).students
    assert (student.replay, student.files[0].replay.remarks) == ("matches", ())
