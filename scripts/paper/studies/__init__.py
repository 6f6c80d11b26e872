"""The studies: whether the results depend on what the paper left open."""
