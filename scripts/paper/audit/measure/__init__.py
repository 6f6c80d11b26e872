"""Measurements. They return plain numbers, and know nothing of the criteria."""
