"""One field for each position of a window that slides through time."""
