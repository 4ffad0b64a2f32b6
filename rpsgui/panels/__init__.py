"""One file for each panel, and `table.py`, which lists them. No panel knows another."""
