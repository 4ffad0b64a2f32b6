"""Marks a whole class from the files that its students handed in. Those files are only ever read."""
