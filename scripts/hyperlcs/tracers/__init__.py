"""Tracers in a flow: sweeps through time, and the trajectories, gradients and curves they give."""
