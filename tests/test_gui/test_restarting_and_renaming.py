from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QTabBar

from engine import Scenario
from rpsgui.widgets.timeline import Timeline

SMALL = Scenario().changed({"seed": 1, "space.shape": (16, 16), "model.kind": "drde", "title": "σ = 1"})


def test_restart_offers_a_dropped_ramp_and_draws_it_falling(lab):
    lab.open(SMALL, at=1)
    lab.controller.editing.ramp({"rates.selection": 0.5}, 2, "linear")
    lab.step_to(2)
    assert [mark.falls for mark in lab.window.findChild(Timeline).marks] == [True]
    lab.do("restart")
    offer = lab.window.banners.offer
    lab.until(offer.isVisible)
    lab.click(offer.button)
    lab.until(lambda: lab.controller.run.histories[0].script and lab.time == 0)
    assert lab.controller.run.histories[0].at(3).rates.selection[0] == 0.5
    assert not offer.isVisible()


def test_a_run_is_renamed_and_its_title_follows_an_edit(lab, monkeypatch):
    lab.open(SMALL, at=1)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Mine: σ = 1", True))
    lab.do("rename panel")
    lab.until(lambda: lab.scenario.title == "Mine: σ = 1" and lab.time == 1)
    lab.controller.editing.change({"rates.selection": 2})
    lab.until(lambda: "Mine: σ = 2" in lab.window.windowTitle())


def test_the_names_of_many_tabs_stay_whole(lab):
    for name in lab.window.panels:
        lab.window.workspaces.show_panel(name)
    bars = lab.window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    lab.until(lambda: all(bar.elideMode() == Qt.TextElideMode.ElideNone for bar in bars))
    assert max(bar.count() for bar in bars) >= 5
