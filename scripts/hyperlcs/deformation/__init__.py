"""The flow map's gradient on a grid of tracers, and its singular values (steps 1 and 2)."""
