"""Sweeps: many runs over a grid of values, here or on a cluster; and the papers' figures."""
