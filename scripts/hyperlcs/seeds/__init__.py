"""The trajectories from which LCS grow (step 3): grid extrema, filtered, and perhaps refined."""
