"""Densities on a grid: the deterministic (DRDE) and the stochastic (SPDE) reaction-diffusion equation."""
