"""One script for each figure. They draw stored results, and compute nothing."""
