"""Forced two-dimensional turbulence on [0, 2π]², the velocity data of the paper's section 4.2.

`equation`, `forcing` and `stepper` know nothing of each other's insides, `simulation` puts them
together, and `recording` alone touches files.
"""
