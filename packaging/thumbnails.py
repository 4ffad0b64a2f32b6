"""Makes the gallery's thumbnails with our own engine: `python packaging/thumbnails.py [PRESET...]`."""

import sys

import numpy as np
from PIL import Image

from engine import Scenario, Simulation, resources
from engine.measuring.logs import PopulationLog
from engine.render import raster
from engine.render.chart_shapes import chart_shapes
from engine.render.charts import simplex_chart
from engine.render.look import PALETTES
from engine.render.still import still
from engine.render.style import Style

SIDE = 160


def thumbnail(preset: resources.Preset) -> Image.Image:
    """The field; for a line its history from the top down; for one cell its path in the simplex."""
    scenario = Scenario.load(preset.path)
    with Simulation(scenario) as simulation:
        if scenario.space.cells == 1:
            log, image = PopulationLog(scenario), Image.new("RGBA", (SIDE, SIDE), "black")
            simulation.advance(preset.thumbnail_time, [log])
            raster.draw(image, chart_shapes(simplex_chart(log.series.table(), PALETTES["rgb"]), (0, 0, SIDE, SIDE), 16))
            return image.convert("RGB")
        if len(scenario.space.shape) > 1:
            simulation.advance(preset.thumbnail_time)
            return still(simulation.snapshot(), Style(), (SIDE, SIDE))
        rows = []
        for _ in range(SIDE):
            simulation.advance(preset.thumbnail_time / SIDE)
            rows.append(np.asarray(still(simulation.snapshot(), Style(), (SIDE, SIDE // 8)))[SIDE // 16])
        return Image.fromarray(np.array(rows))


if __name__ == "__main__":
    for name in sys.argv[1:] or resources.presets():
        chosen = resources.presets()[name]
        thumbnail(chosen).quantize(128, dither=Image.Dither.NONE).save(chosen.thumbnail, optimize=True)
        print(name, flush=True)
