"""The parts of a figure, which `charts.figures` puts together. All of them import matplotlib, which is slow."""
