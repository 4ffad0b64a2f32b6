"""Every measurement of one moment. To add one, add a file here that defines `MEASURE`."""

from importlib import import_module

from engine.analysis.measure import Measure
from engine.io.resources import measurement_names

MEASURES: dict[str, Measure] = {name: import_module(f"{__name__}.{name}").MEASURE for name in measurement_names()}
