"""One file for each claim or check: its measurement, criterion, control and figure."""
