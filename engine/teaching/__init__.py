"""Lessons, their equations, and the lab report."""
