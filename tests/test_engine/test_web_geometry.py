"""The diagram of who beats whom and the simplex agree."""

import numpy as np
import pytest

from engine.render.charts.run_charts import simplex_chart
from engine.render.drawing.rule import rule_shapes
from engine.render.drawing.shapes import DARK, Dots
from engine.render.field.look import palette_for


@pytest.mark.parametrize("count", [3, 4, 5, 8])
def test_each_species_lies_the_same_way_in_the_rule_and_in_the_simplex(make, count):
    scenario = make("drde", count=count)
    palette = palette_for(scenario, "rgb")
    discs = [each for each in rule_shapes(scenario, palette, (0, 0, 600, 600), 14, DARK) if isinstance(each, Dots)]
    in_the_rule = np.vstack([disc.points for disc in discs if disc.colour in palette.field]) * (1, -1)
    alone = (simplex_chart(np.array([[0, *row]]), palette).curves[-1] for row in np.eye(count))
    in_the_simplex = np.array([(dot.x[0], dot.y[0]) for dot in alone])
    rule, simplex = (points - points.mean(axis=0) for points in (in_the_rule, in_the_simplex))
    np.testing.assert_allclose(rule / np.linalg.norm(rule), simplex / np.linalg.norm(simplex), atol=1e-9)
    assert rule[0, 1] > 0 and rule[1, 0] > 0  # the first at the top, and the second to its right
