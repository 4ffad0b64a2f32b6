"""The version of each model's kernel, which is saved with results. This file is quick to import."""

KERNEL_VERSIONS = {"lattice": 1, "metapopulation": 1, "spde": 1, "drde": 1, "cgle": 1}
"""Raise a model's number only when the same seed gives it a different history than before."""
