"""Files that are whole or absent, name their format, and let a killed run resume."""
