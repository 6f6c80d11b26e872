"""Hyperbolic LCS. `method` is the paper's four steps, and the other modules add to them."""
