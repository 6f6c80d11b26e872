"""One module for each topic of the audit: its measurement, criteria, controls and drawings."""
