"""Sweeps: their plan, their runs, their table and its summary."""
