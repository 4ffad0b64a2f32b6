"""The Theory panel beyond the papers' game."""

from engine import Scenario

BISTABLE = """
model.kind = "drde"
space.shape = [200]
mobility = { unit = "bond", exchange = 4 }
species.names = ["A"]
parameters.threshold = 0.25
reaction = [{ rule = "2 A + empty -> 3 A", rate = 1 }, { rule = "A + empty -> 2 empty", rate = "threshold" }]
"""


def test_it_shows_the_equations_and_follows_a_parameter(lab):
    panel = lab.window.panels["theory"]
    panel.raise_()
    lab.until(lambda: panel.point.text())
    assert panel.states is None and not panel.equations.isVisible()
    lab.open(Scenario.from_toml(BISTABLE), at=0)
    lab.until(lambda: panel.states.choice.count() == 3 and "threshold" in panel.equations.toPlainText())
    assert "$" not in panel.equations.toPlainText() and not panel.readings.isVisible()
    assert "State 1 advances into state 3 at 0.003536" in panel.states.fronts.text()
    panel.states.choice.setCurrentIndex(1)
    lab.controller.editing.change(lambda _: {"parameters.threshold": 0.75})
    lab.until(lambda: "State 3 advances into state 1" in panel.states.fronts.text())
    assert panel.states.verdict.text() == "This state is unstable. It has A 0.75."
    assert panel.states.box.plot.chart.curves[-1].y[0] == 0.75 * 0.25
