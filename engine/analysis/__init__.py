"""Measurements, as pure functions of densities (3, *shape). Lengths are in box units: the box is 1 wide in x."""
