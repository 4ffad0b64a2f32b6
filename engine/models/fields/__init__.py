"""Densities on a grid: the deterministic and the stochastic reaction-diffusion equation, and the CGLE."""
