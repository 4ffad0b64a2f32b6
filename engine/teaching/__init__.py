"""Lessons and the lab report."""
