"""Every command of the menus. `table.py` lists them all."""
