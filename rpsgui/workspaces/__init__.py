"""Explore, Learn and Measure: three arrangements of the panels."""
