"""Quantities on a tracer grid, and the one driver that computes them in parts."""
