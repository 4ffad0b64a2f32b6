"""Densities on a grid, by finite differences. There are three models, which share one kernel:

- the DRDE, the deterministic reaction-diffusion equation;
- the SPDE, the stochastic partial differential equation, which adds demographic noise;
- the CGLE, the complex Ginzburg–Landau equation.

The equations are in `cycle_terms`, `web_terms` and `noise`, and the Runge–Kutta method is in `stage`. The layout in
memory is in `strips`, and the order of the work is in `wave_front`. `stepper` and `amplitude` drive the kernel.
"""
