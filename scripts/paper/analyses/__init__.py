"""What the figures show. Each module has functions to import, and is the script of one rule."""
