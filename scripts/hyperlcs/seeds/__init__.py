"""The seeds of LCS (step 3): extrema on the grid, the radius filter, and refinement."""
