"""Plots as plain data, and how they become shapes, figures and tables."""
