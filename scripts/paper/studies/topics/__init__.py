"""One module for each study: its measurement, its text and its figure."""
