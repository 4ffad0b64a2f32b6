"""Measurements of a run, the logbook that keeps them over time, and the theory."""
