"""One module for each figure, with `draw` and `caption`. They compute nothing."""
